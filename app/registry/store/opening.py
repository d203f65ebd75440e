"""The store that the settings name."""

import logging
import os
from pathlib import Path
from urllib.parse import unquote, urlsplit

from app.registry.store.aws import unread_profile
from app.registry.store.bucket import BucketStore
from app.registry.store.errors import MisconfiguredStoreError
from app.registry.store.files import Store
from app.registry.store.folder import FolderStore
from app.settings import Settings

logger = logging.getLogger(__name__)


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
    if parts.scheme == "file" and not parts.query:
        return FolderStore(Path(unquote(parts.netloc + parts.path)))
    if parts.scheme != "s3":
        raise refusal
    if warning := unread_profile(os.environ):
        logger.warning("%s", warning)
    return BucketStore(url)
