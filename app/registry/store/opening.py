"""The store that the settings name."""

import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from app.registry.store.aws import unread_profile
from app.registry.store.bucket import BucketStore
from app.registry.store.errors import MisconfiguredStoreError
from app.registry.store.files import Store
from app.registry.store.folder import FolderStore
from app.settings import Settings

logger = logging.getLogger(__name__)

_BUCKET = re.compile(r"(?P<user>.*@)?(?P<bucket>[\w.-]+)(?P<port>:\d*)?", re.ASCII)
_REGION = re.compile("[A-Za-z0-9_-]+")


def open_store(settings: Settings) -> Store:
    """Touches nothing: `StoreIdentity` finds out whether it is there, and whose it is."""
    url = settings.store_url
    if url is None:
        return FolderStore(settings.data_dir / "store")
    refusal = MisconfiguredStoreError("IBR_STORE_URL must be a folder or s3://BUCKET/PREFIX")
    try:
        parts = urlsplit(url)
    except ValueError:
        raise refusal from None
    if parts.scheme == "":
        return FolderStore(Path(url))
    if parts.scheme == "file":
        _warn_of_ignored({"parameters": parts.query, "fragment": parts.fragment})
        return FolderStore(Path(unquote(parts.netloc + parts.path)))
    found = _BUCKET.fullmatch(parts.netloc)
    if parts.scheme != "s3" or not found:
        raise refusal
    if warning := unread_profile(os.environ):
        logger.warning("%s", warning)
    return _open_bucket(parts, found)


def _open_bucket(parts: SplitResult, host: re.Match[str]) -> BucketStore:
    query = dict(parse_qsl(parts.query, keep_blank_values=True))
    region = query.pop("region") if _REGION.fullmatch(query.get("region", "")) else None
    _warn_of_ignored(
        {
            "user and password": host["user"],
            "port": host["port"],
            "parameters other than region=NAME": query,
            "fragment": parts.fragment,
        }
    )
    return BucketStore(f"s3://{host['bucket']}{parts.path}", region)


def _warn_of_ignored(pieces: Mapping[str, object]) -> None:
    """Names the pieces that are there, but not their values, which may be secrets."""
    if ignored := [name for name, value in pieces.items() if value]:
        logger.warning(
            "Ignoring the %s in IBR_STORE_URL. An S3 server and its keys go in AWS_ENDPOINT_URL, "
            "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
            " and the ".join(ignored),
        )
