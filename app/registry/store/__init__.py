"""The files of each version, in a local folder or an object store."""

from app.registry.store.errors import (
    MisconfiguredStoreError,
    MissingFileError,
    StoreUnavailableError,
    WrongStoreError,
)
from app.registry.store.files import Store
from app.registry.store.keys import artifact_key, input_key, is_step_key, source_key, step_key
from app.registry.store.opening import open_store

__all__ = [
    "MisconfiguredStoreError",
    "MissingFileError",
    "Store",
    "StoreUnavailableError",
    "WrongStoreError",
    "artifact_key",
    "input_key",
    "is_step_key",
    "open_store",
    "source_key",
    "step_key",
]
