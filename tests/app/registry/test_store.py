import pytest
from obstore.store import MemoryStore

from app.registry.store import FolderStore, MissingFileError, Store


@pytest.fixture(params=["folder", "objects"])
def store(request, tmp_path):
    return FolderStore(tmp_path) if request.param == "folder" else Store(MemoryStore())


def read(store, key):
    try:
        with store.local_file(key) as path:
            return path.read_bytes()
    except MissingFileError:
        return None


def test_a_copy_outlives_its_source(store):
    store.put("one/model", b"content")
    store.copy("one/model", "two/source")
    store.discard_version("one")
    assert (read(store, "one/model"), read(store, "two/source")) == (None, b"content")


def test_discarding_can_keep_the_artifact(store):
    store.put("one/input", b"data")
    store.put("one/model", b"content")
    store.discard_version("one", keep="one/model")
    assert (read(store, "one/input"), read(store, "one/model")) == (None, b"content")


def test_a_partial_file_goes_with_its_version(tmp_path):
    (tmp_path / "one").mkdir()
    (tmp_path / "one" / "model#1").touch()
    FolderStore(tmp_path).discard_version("one")
    assert list(tmp_path.iterdir()) == []
