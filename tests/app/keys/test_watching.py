import os

import pytest

from app.keys.entries import KeysFileError
from app.keys.watching import WatchedKeys
from tests.app.keys.files import entry, write_keys


@pytest.fixture
def path(tmp_path):
    return write_keys(tmp_path / "keys.json", entry("old"))


def names_after_a_look(keys):
    keys.look()
    return [grant.name for grant in keys.grants.values()]


def test_a_change_that_keeps_the_size_and_the_time_is_seen(path):
    keys, before = WatchedKeys(path), path.stat()
    path.write_bytes(write_keys(path.with_name("next"), entry("new")).read_bytes())
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert names_after_a_look(keys) == ["new"]


def test_a_secret_is_followed_as_kubernetes_swaps_it(tmp_path):
    def publish(name):
        (tmp_path / name).mkdir()
        write_keys(tmp_path / name / "keys.json", entry(name))
        (tmp_path / "..data_tmp").symlink_to(name)
        (tmp_path / "..data_tmp").replace(tmp_path / "..data")

    publish("first")
    (tmp_path / "keys.json").symlink_to("..data/keys.json")
    keys = WatchedKeys(tmp_path / "keys.json")
    publish("second")
    assert names_after_a_look(keys) == ["second"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(lambda path: path.write_text(""), "not JSON"), (os.unlink, "No such file")],
)
def test_a_spoiled_file_keeps_the_last_keys_but_allows_no_start(path, caplog, spoil, cause):
    keys = WatchedKeys(path)
    spoil(path)
    assert names_after_a_look(keys) == names_after_a_look(keys) == ["old"]
    [line] = caplog.records
    assert line.levelname == "ERROR"
    assert all(part in line.message for part in (str(path), cause, "last good keys"))
    with pytest.raises(KeysFileError, match=cause):
        WatchedKeys(path)
    write_keys(path, entry("new"))
    assert names_after_a_look(keys) == ["new"]


def test_an_empty_list_takes_every_key_away(path, caplog):
    keys = WatchedKeys(path)
    write_keys(path)
    assert names_after_a_look(keys) == []
    assert [line.levelname for line in caplog.records] == ["WARNING"]
