"""The files of each version, in a local folder or an object store."""

import logging
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import IO
from urllib.parse import unquote, urlsplit
from uuid import uuid4

from obstore.exceptions import BaseError
from obstore.store import LocalStore, ObjectStore, from_url

from app.errors import UnavailableError
from app.settings import Settings

logger = logging.getLogger(__name__)


class StoreUnavailableError(UnavailableError):
    def __init__(self, cause: str) -> None:
        super().__init__("store_unavailable", f"The artifact store failed: {cause}.")


class MissingFileError(UnavailableError):
    def __init__(self, key: str) -> None:
        super().__init__(
            "file_missing",
            f"The store has lost the file {key}. Restore it, or train this version again.",
        )


def input_key(version_id: str) -> str:
    return f"{version_id}/input.npz"


def source_key(version_id: str) -> str:
    return f"{version_id}/source.npz"


def step_key(version_id: str) -> str:
    """A new one each time, so that no late writer can replace a file."""
    return f"{version_id}/step-{uuid4().hex}"


def artifact_key(version_id: str, attempt_id: str) -> str:
    return f"{version_id}/model-{attempt_id}.npz"


class Store:
    """Files by key. A write is durable when it returns, and is never seen half done."""

    def __init__(self, objects: ObjectStore) -> None:
        self._objects = objects

    def put(self, key: str, content: Path | IO[bytes] | bytes) -> None:
        with _reported():
            self._objects.put(key, content)
            self._sync(key)

    def copy(self, source: str, key: str) -> None:
        with _reported(reading=source):
            self._objects.copy(source, key)
            self._sync(key)

    @contextmanager
    def local_file(self, key: str, scratch: Path | None = None) -> Iterator[Path]:
        """A path to read the file at, until the block ends."""
        with _reported():
            download = tempfile.NamedTemporaryFile(dir=scratch)  # noqa: SIM115
        with download:
            with _reported(reading=key):
                download.writelines(self._objects.get(key))
                download.flush()
            yield Path(download.name)

    def discard(self, key: str) -> None:
        """Remove a file that nothing refers to. A failure costs only space, so it is logged."""
        with suppress(UnavailableError), _reported():
            self._delete(key)

    def discard_version(self, version_id: str, keep: str | None = None) -> bool:
        """Remove a version's files, and return whether they are gone."""
        with suppress(UnavailableError), _reported():
            for key in self._keys(version_id):
                if key != keep:
                    self._delete(key)
            return True
        return False

    def check(self) -> None:
        key = f"probe-{uuid4().hex}"
        self.put(key, b"ready")
        self.discard(key)

    def _delete(self, key: str) -> None:
        with suppress(FileNotFoundError):
            self._objects.delete(key)

    def _keys(self, version_id: str) -> list[str]:
        return [file["path"] for file in self._objects.list(version_id).collect()]

    def _sync(self, key: str) -> None:
        """An object store has made a write durable before it answers."""


class FolderStore(Store):
    """A store on a file system, whose files are read in place."""

    def __init__(self, root: Path) -> None:
        self._root = root.resolve()
        self._root.mkdir(parents=True, exist_ok=True)
        super().__init__(LocalStore(self._root))

    @contextmanager
    def local_file(self, key: str, scratch: Path | None = None) -> Iterator[Path]:
        with _reported(reading=key):
            (self._root / key).stat()
        yield self._root / key

    def discard_version(self, version_id: str, keep: str | None = None) -> bool:
        discarded = super().discard_version(version_id, keep)
        # Refused while the folder holds a file.
        with suppress(OSError):
            (self._root / version_id).rmdir()
        return discarded

    def _delete(self, key: str) -> None:
        (self._root / key).unlink(missing_ok=True)

    def _keys(self, version_id: str) -> list[str]:
        # obstore neither lists nor deletes the partial file of a writer that was killed.
        return [f"{version_id}/{path.name}" for path in (self._root / version_id).glob("*")]

    def _sync(self, key: str) -> None:
        # obstore renames a finished file into place, but syncs neither it nor its folders.
        for path in (Path(key), *Path(key).parents):
            descriptor = os.open(self._root / path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def open_store(settings: Settings) -> Store:
    url = settings.store_url
    if url is None:
        return FolderStore(settings.data_dir / "store")
    parts = urlsplit(url)
    if parts.scheme == "":
        return FolderStore(Path(url))
    if parts.scheme == "file":
        return FolderStore(Path(unquote(parts.netloc + parts.path)))
    if parts.scheme != "s3":
        raise StoreUnavailableError("IBR_STORE_URL must be a folder or s3://BUCKET/PREFIX")
    # obstore allows 30 s for a whole download: give up on silence instead. Set here because
    # `client_options` would displace every option of the environment, such as AWS_ALLOW_HTTP.
    os.environ.setdefault("AWS_TIMEOUT", "1h")
    os.environ.setdefault("AWS_READ_TIMEOUT", "30s")
    with _reported():
        return Store(
            from_url(url, retry_config={"max_retries": 3, "retry_timeout": timedelta(seconds=10)})
        )


@contextmanager
def _reported(reading: str | None = None) -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        if reading and isinstance(error, FileNotFoundError):
            raise MissingFileError(reading) from error
        cause = _cause(error)
        logger.warning("The artifact store failed: %s", cause)
        raise StoreUnavailableError(cause) from error


def _cause(error: Exception) -> str:
    text = str(error).partition("Debug source:")[0]
    # Only these two fields: the rest of S3's answer can hold the key's id and a signature.
    if fields := re.findall(r"<(?:Code|Message)>([^<]+)</", text):
        return " ".join(": ".join(fields[:2]).split()).rstrip(".")
    return text.partition("\n")[0]
