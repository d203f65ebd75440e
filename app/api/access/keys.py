"""Bearer keys."""

from base64 import b64decode
from contextlib import suppress
from hashlib import sha256
from hmac import compare_digest

from app.api.access.policy import Access, access_needed, takes_password
from app.errors import ForbiddenError, UnauthorizedError
from app.settings import Settings


class WrongKeyError(UnauthorizedError):
    """What may be a guess, as a missing or empty key cannot."""


class Keys:
    """Compares digests, and every one of them: the time tells no key's text, length or place."""

    def __init__(self, settings: Settings) -> None:
        grants = {Access.FULL: settings.full_keys, Access.READ: settings.read_only_keys}
        self._digests = [
            (sha256(key.encode()).digest(), access) for access in grants for key in grants[access]
        ]

    def check(self, authorization: bytes, method: str, path: str) -> None:
        if (needed := access_needed(method, path)) is Access.PUBLIC:
            return
        if (key := _offered(authorization, path)) is None:
            raise UnauthorizedError(
                "missing_key", "This request needs a key. Send 'Authorization: Bearer KEY'."
            )
        granted = self._granted(key)
        if granted is Access.PUBLIC:
            raise (WrongKeyError if key else UnauthorizedError)(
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


def _offered(authorization: bytes, path: str) -> bytes | None:
    scheme, _, credentials = authorization.partition(b" ")
    if scheme.lower() == b"bearer":
        return credentials.strip()
    if scheme.lower() == b"basic" and takes_password(path):
        with suppress(ValueError):
            return b64decode(credentials).partition(b":")[2]
    return None
