from concurrent.futures import ThreadPoolExecutor

from app.keys.adding import add_entry
from app.keys.entries import Entry, parse_entries
from tests.app.keys.files import entry, write_keys


def test_writers_lose_no_entry_and_a_reader_sees_only_whole_files(tmp_path):
    path, names = write_keys(tmp_path / "keys.json"), {f"team-{n}" for n in range(16)}
    with ThreadPoolExecutor(8) as threads:
        adding = [threads.submit(add_entry, path, Entry(**entry(name))) for name in names]
        while not all(each.done() for each in adding):
            parse_entries(path.read_bytes())
    assert {each.name for each in parse_entries(path.read_bytes())} == names
    assert [*tmp_path.iterdir()] == [path]


def test_a_link_and_the_permissions_stay(tmp_path):
    real, link = write_keys(tmp_path / "real.json", entry("old")), tmp_path / "link.json"
    real.chmod(0o640)
    link.symlink_to(real)
    add_entry(link, Entry(**entry("new")))
    assert link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o640
    assert [each.name for each in parse_entries(real.read_bytes())] == ["old", "new"]
