"""The ways in which a store fails."""

from app.errors import UnavailableError


class StoreUnavailableError(UnavailableError):
    def __init__(self, cause: str) -> None:
        super().__init__("store_unavailable", f"The artifact store failed: {cause}.")


class MisconfiguredStoreError(StoreUnavailableError):
    """A fault of this process's settings, which someone must mend and others may not have."""


class WrongStoreError(MisconfiguredStoreError):
    """The store answers, and is not the service's own. No process starts on it."""


class MissingFileError(UnavailableError):
    def __init__(self, key: str) -> None:
        super().__init__(
            "file_missing",
            f"The store has lost the file {key}. Restore it, or train this version again.",
        )
