import json
from hashlib import sha256

import pytest


def test_a_new_key_is_printed_once_and_only_its_hash_is_kept(ibr, tmp_path, monkeypatch):
    path = tmp_path / "keys.json"
    first = ibr("keys", "new", "shop", "--models", "sales-*,a", "--models", "b", "--file", path)
    monkeypatch.setenv("IBR_KEYS_FILE", str(path))
    second = json.loads(ibr("keys", "new", "ops", "--rights", "write", "--json").stdout)
    key = first.stdout.strip()
    digests = [sha256(each.encode()).hexdigest() for each in (key, second["key"])]
    assert json.loads(path.read_text()) == [
        {
            "name": "shop",
            "sha256": digests[0],
            "rights": "predict",
            "models": ["sales-*", "a", "b"],
        },
        {"name": "ops", "sha256": digests[1], "rights": "write", "models": ["*"]},
    ]
    assert first.output.count(key) == 1


def test_without_a_file_the_entry_is_printed(ibr):
    key, entry = ibr("keys", "new", "shop").stdout.splitlines()
    assert json.loads(entry)["sha256"] == sha256(key.encode()).hexdigest()


@pytest.mark.parametrize(
    ("arguments", "content", "cause"),
    [
        (["shop"], "[{", "not JSON"),
        (["shop", "--models", "a/b"], "[]", "'models'"),
        (["shop", "--models", ""], "[]", "'models'"),
        (["a/b"], "[]", "'name'"),
    ],
)
def test_a_refusal_leaves_the_file_and_shows_no_key(ibr, tmp_path, arguments, content, cause):
    (path := tmp_path / "keys.json").write_text(content)
    refused = ibr("keys", "new", *arguments, "--file", path, code=3)
    assert cause in refused.stderr
    assert (refused.stdout, path.read_text()) == ("", content)


def test_a_taken_name_and_an_absent_folder_are_refused(ibr, tmp_path):
    command = ("keys", "new", "shop", "--file")
    ibr(*command, tmp_path / "keys.json")
    assert "has a key named 'shop'" in ibr(*command, tmp_path / "keys.json", code=3).stderr
    assert "No such file" in ibr(*command, tmp_path / "absent" / "keys.json", code=1).stderr


def test_a_service_without_keys_allows_everything(ibr):
    assert ibr("keys", "show").stdout.split() == ["name", "-", "rights", "write", "models", "*"]
