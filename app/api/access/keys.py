"""Bearer keys, from the settings and from the file."""

from base64 import b64decode
from contextlib import AbstractContextManager, nullcontext, suppress
from hashlib import sha256

from app.api.access.policy import Need, takes_password
from app.errors import ForbiddenError, UnauthorizedError
from app.keys.grants import Grant, Rights
from app.keys.watching import WatchedKeys
from app.settings import Settings


class WrongKeyError(UnauthorizedError):
    """What may be a guess, as a missing or empty key cannot."""


class Keys:
    """Looks up digests: the time that takes tells nothing of a key's text or length."""

    def __init__(self, settings: Settings) -> None:
        lists = {Rights.WRITE: settings.full_keys, Rights.READ: settings.read_only_keys}
        self._fixed = {
            sha256(key.encode()).digest(): Grant(rights)
            for rights in lists
            for key in lists[rights]
        }
        self._file = WatchedKeys(settings.keys_file) if settings.keys_file else None

    def watching(self) -> AbstractContextManager[None]:
        return self._file.watching() if self._file else nullcontext()

    def identify(self, authorization: bytes, path: str) -> Grant:
        if (key := _offered(authorization, path)) is None:
            raise UnauthorizedError(
                "missing_key", "This request needs a key. Send 'Authorization: Bearer KEY'."
            )
        digest = sha256(key).digest()
        if grant := self._fixed.get(digest) or (self._file and self._file.grants.get(digest)):
            return grant
        known = "IBR_KEYS_FILE, IBR_API_KEYS" if self._file else "IBR_API_KEYS"
        raise (WrongKeyError if key else UnauthorizedError)(
            "invalid_key", f"The key is unknown. Send one of {known} or IBR_READ_KEYS."
        )


def authorize(grant: Grant, need: Need, model: str | None) -> None:
    """Looks at nothing that is stored, so no refusal tells of it."""
    if grant.rights < need.rights:
        wanted = f"a key that may {need.rights.word}" if grant.name else "one of IBR_API_KEYS"
        if grant.rights is Rights.PREDICT:
            raise ForbiddenError("predict_only_key", f"This key may only predict. Send {wanted}.")
        raise ForbiddenError("read_only_key", f"This key may only read and predict. Send {wanted}.")
    if grant.covers_all:
        return
    if need.every_model:
        raise _beyond(grant, "Only a key for every model may ask for /metrics or an unknown route")
    if model is not None and not grant.covers(model):
        raise _beyond(grant, "The model's name is outside the key's patterns")


def _beyond(grant: Grant, cause: str) -> ForbiddenError:
    patterns = ", ".join(grant.models) or "no model"
    return ForbiddenError("model_not_allowed", f"{cause}. This key is for {patterns}.")


def _offered(authorization: bytes, path: str) -> bytes | None:
    scheme, _, credentials = authorization.partition(b" ")
    if scheme.lower() == b"bearer":
        return credentials.strip()
    if scheme.lower() == b"basic" and takes_password(path):
        with suppress(ValueError):
            return b64decode(credentials).partition(b":")[2]
    return None
