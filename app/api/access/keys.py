"""Bearer keys."""

from hashlib import sha256
from hmac import compare_digest

from app.api.access.policy import Access
from app.errors import ForbiddenError, UnauthorizedError
from app.settings import Settings


class Keys:
    """Compares digests, and every one of them: the time tells no key's text, length or place."""

    def __init__(self, settings: Settings) -> None:
        grants = {Access.FULL: settings.full_keys, Access.READ: settings.read_only_keys}
        self._digests = [
            (sha256(key.encode()).digest(), access) for access in grants for key in grants[access]
        ]

    def check(self, authorization: bytes, needed: Access) -> None:
        if needed is Access.PUBLIC:
            return
        scheme, _, key = authorization.partition(b" ")
        if scheme.lower() != b"bearer":
            raise UnauthorizedError(
                "missing_key", "This request needs a key. Send 'Authorization: Bearer KEY'."
            )
        granted = self._granted(key.strip())
        if granted is Access.PUBLIC:
            raise UnauthorizedError(
                "invalid_key", "The key is unknown. Send one of IBR_API_KEYS or IBR_READ_KEYS."
            )
        if granted < needed:
            raise ForbiddenError(
                "read_only_key", "This key may only read and predict. Send one of IBR_API_KEYS."
            )

    def _granted(self, key: bytes) -> Access:
        offered, granted = sha256(key).digest(), Access.PUBLIC
        for digest, access in self._digests:
            if compare_digest(offered, digest):
                granted = access
        return granted
