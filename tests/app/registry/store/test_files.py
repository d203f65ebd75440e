import pytest

from app.registry.store import MissingFileError, open_store
from app.registry.store.folder import FolderStore

pytestmark = pytest.mark.both_backends


@pytest.fixture
def store(storage):
    return open_store(storage.settings())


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


def test_a_file_too_large_for_one_request_arrives_whole(store, tmp_path):
    content = bytes(range(256)) * 50_000
    (tmp_path / "large").write_bytes(content)
    store.put("one/model", tmp_path / "large")
    assert read(store, "one/model") == content
