"""An S3 client from a bucket's URL and the AWS_* variables, which obstore checks late or never."""

import os
import re
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

from obstore.store import S3Store

from app.registry.store.errors import MisconfiguredStoreError

# The first that is set counts.
_ENDPOINTS = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")
_IN_HEADERS = ("AWS_ACCESS_KEY_ID", "AWS_SESSION_TOKEN")
_CREDENTIALS = re.compile("AWS_(ACCESS_KEY_ID|WEB_IDENTITY_TOKEN_FILE|CONTAINER_CREDENTIALS_.+)")
_CLIENT_OPTION = re.compile(
    "AWS_(ALLOW_(HTTP|INVALID_CERTIFICATES)|((CONNECT|READ|POOL_IDLE)_)?TIMEOUT|HTTP[12]_ONLY"
    "|HTTP2_(KEEP_ALIVE_(INTERVAL|TIMEOUT|WHILE_IDLE)|MAX_FRAME_SIZE)|POOL_MAX_IDLE_PER_HOST"
    "|PROXY_(URL|CA_CERTIFICATE|EXCLUDES)|DEFAULT_CONTENT_TYPE|RANDOMIZE_ADDRESSES|USER_AGENT)"
)
_TRUE = ("1", "true", "on", "yes", "y")


def connect(url: str, region: str | None, silence: str) -> S3Store:
    """A client that gives up after `silence`, unless AWS_READ_TIMEOUT says otherwise."""
    # Files are deleted one at a time, which every server can do.
    config: Any = {"disable_bulk_delete": "true"} | ({"region": region} if region else {})
    _check_variables(os.environ)
    # obstore would allow 30 s for a whole download. Any option that is passed to it displaces all
    # those of the environment, so they are passed too.
    options: Any = {"timeout": "30days", "read_timeout": silence} | {
        name.removeprefix("AWS_").lower(): value
        for name, value in os.environ.items()
        if _CLIENT_OPTION.fullmatch(name)
    }
    return S3Store.from_url(
        url,
        config=config,
        client_options=options,
        retry_config={"max_retries": 3, "retry_timeout": timedelta(seconds=10)},
    )


def unread_profile(variables: Mapping[str, str]) -> str | None:
    """A warning for an operator who seems to count on the files of Amazon's own tools."""
    has_keys = any(map(_CREDENTIALS.fullmatch, variables))
    has_files = "HOME" in variables and os.access(Path(variables["HOME"], ".aws"), os.R_OK)
    if variables.get("AWS_PROFILE") or (has_files and not has_keys):
        return (
            "AWS_PROFILE and ~/.aws are not read: "
            "set AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_REGION, or use a role"
        )
    return None


def _check_variables(variables: Mapping[str, str]) -> None:
    region = "AWS_REGION" if "AWS_REGION" in variables else "AWS_DEFAULT_REGION"
    for name in (*_IN_HEADERS, region):
        if not variables.get(name, "").isprintable():
            raise MisconfiguredStoreError(
                f"{name} holds a line break or another control character. Remove it"
            )
    for name in [name for name in _ENDPOINTS if name in variables][:1]:
        found = re.fullmatch(
            r"(https?)://(?:[\w.~%!$&'()*+,;=:-]*@)?([\w.-]+|\[[0-9a-f:.]+\])(?::(\d{1,5}))?(/[\w./~%-]*)?",
            variables[name],
            re.ASCII | re.IGNORECASE,
        )
        if not found or int(found[3] or 0) > 65535:
            raise MisconfiguredStoreError(
                f"{name} must be https://HOST or http://HOST, with a :PORT if it needs one"
            )
        if found[1].lower() == "http" and variables.get("AWS_ALLOW_HTTP", "").lower() not in _TRUE:
            raise MisconfiguredStoreError(
                f"{name} is plain HTTP. Use https://, or set AWS_ALLOW_HTTP=true"
            )
