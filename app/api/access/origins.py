"""Keeps web pages away from a service that has no keys.

A page on another site gives itself away by `Origin`. One whose own name has been pointed at this
machine (DNS rebinding) is of the same origin, and gives itself away by `Host`.
"""

import re
from functools import lru_cache
from ipaddress import ip_address

from app.api.access.listening import is_loopback
from app.errors import ForbiddenError
from app.settings import Settings
from ibr_core.hosting import quote

_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


class Origins:
    def __init__(self, settings: Settings) -> None:
        self._names = settings.host_names
        self._any_address = settings.allow_unauthenticated
        # Parsing an address takes microseconds, and clients repeat theirs. A refusal is not kept.
        self.check = lru_cache(maxsize=64)(self._check)

    def _check(self, host: bytes | None, origin: bytes | None) -> None:
        """No browser leaves out `Host`, so a request without one is not from a page."""
        authority = (host or b"").decode("latin-1").lower()
        if host is not None and not self._is_ours(authority):
            raise ForbiddenError(
                "foreign_host",
                f"Without keys, the service does not answer to the host {quote(authority)}. "
                "Use localhost, add the name to IBR_ALLOWED_HOSTS, or set IBR_API_KEYS.",
            )
        if origin is None:
            return
        page = origin.decode("latin-1").lower()
        if page not in (f"http://{authority}", f"https://{authority}"):
            raise ForbiddenError(
                "foreign_origin",
                f"Without keys, the service does not answer a page from {quote(page)}. "
                "Send the request from the service's own pages, or from outside a browser.",
            )

    def _is_ours(self, authority: str) -> bool:
        if not (parts := _AUTHORITY.fullmatch(authority)):
            return False
        name = parts[1] or parts[2]
        return is_loopback(name) or name in self._names or (self._any_address and _is_address(name))


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
