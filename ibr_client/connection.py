"""Where the service is and how to talk to it; the same for both clients."""

import math
import os
import re
import time
from contextlib import suppress
from typing import Any

import httpx

from ibr_client.errors import InputError
from ibr_client.retries import Attempts
from ibr_client.steps import Call

_DEFAULT_URL = "http://127.0.0.1:8000"
_CONNECT_SECONDS = 10


class Connection:
    def __init__(
        self, url: str | None, api_key: str | None, timeout: float | None, retries: int
    ) -> None:
        self._url = _parse_url(url or os.environ.get("IBR_URL") or _DEFAULT_URL)
        self._headers = _authorization(
            os.environ.get("IBR_API_KEY") if api_key is None else api_key
        )
        self._timeout = timeout
        self._retries = retries
        self.address = str(self._url.copy_with(userinfo=b""))

    def client_arguments(self) -> dict[str, Any]:
        return {"base_url": self._url, "headers": self._headers}

    def request_arguments(self, call: Call) -> dict[str, Any]:
        seconds = self._timeout and self._timeout + call.hold
        return {
            "method": call.method,
            "url": call.path,
            "params": call.params,
            "headers": call.headers,
            "timeout": httpx.Timeout(seconds, connect=_CONNECT_SECONDS),
        }

    def attempts(self, call: Call) -> Attempts:
        patience = min(call.patience, self._timeout or math.inf) if self._retries else 0
        return Attempts(call, self._retries, self.address, time.monotonic() + patience)


def _parse_url(text: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        url = httpx.URL(text)
        if url.scheme in ("http", "https") and url.host and not url.query:
            return url
    raise InputError("invalid_url", f"Give the service's address (IBR_URL) as in {_DEFAULT_URL}.")


def _authorization(key: str | None) -> dict[str, str]:
    if not (key := (key or "").strip()):
        return {}
    # httpx would refuse it too, but would quote it.
    if not re.fullmatch("[!-~]+", key):
        raise InputError("invalid_key", "A key (IBR_API_KEY) is printable ASCII without spaces.")
    return {"Authorization": f"Bearer {key}"}
