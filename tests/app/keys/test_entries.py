import json
from hashlib import sha256

import pytest

from app.keys.entries import KeysFileError, grants_by_digest, parse_entries
from app.keys.grants import Grant, Rights
from tests.app.keys.files import entry, key_of

SHOP = entry("shop")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not JSON"),
        (b'[{"name": "shop"', "line 1 column 17"),
        (b"\xff\xfe\xfd", "not JSON"),
        pytest.param(b"[" * 100_000, "not JSON", id="deep"),
        (b'[{"rights": "predict", "rights": "write"}]', "same field twice"),
        (SHOP, "must be a JSON list"),
        (["s3cret"], "Entry 1 must be an object"),
        ([SHOP | {"key": "s3cret"}], "only name, sha256, rights, models"),
        ([SHOP, SHOP | {"sha256": "s3cret"}], "Entry 2 needs 'sha256'"),
        ([SHOP | {"sha256": sha256(b"").hexdigest()}], "an empty key"),
        ([SHOP | {"rights": "none"}], "predict, read or write"),
        ([SHOP | {"name": "two\nlines"}], "'name'"),
        ([SHOP | {"models": "sales-*"}], "'models' to be a list"),
        ([SHOP | {"models": ["^sales-.*$"]}], "'models'"),
        ([{name: SHOP[name] for name in ("name", "sha256", "rights")}], "'models'"),
        ([SHOP, SHOP | {"name": "b", "sha256": SHOP["sha256"].upper()}], "Entries 1 and 2"),
    ],
)
def test_a_fault_is_named_and_no_value_is_repeated(content, cause):
    with pytest.raises(KeysFileError, match=cause) as refusal:
        parse_entries(content if isinstance(content, bytes) else json.dumps(content).encode())
    assert "s3cret" not in str(refusal.value)


def test_a_file_from_another_editor_is_read():
    shouted = SHOP | {"sha256": SHOP["sha256"].upper()}
    grants = grants_by_digest(parse_entries(json.dumps([shouted]).encode("utf-8-sig")))
    assert grants[sha256(key_of("shop").encode()).digest()].name == "shop"


@pytest.mark.parametrize(
    ("patterns", "covered"),
    [
        (["sales-*"], {"sales-", "sales-eu"}),
        (["sales", "a.?"], {"sales", "a.b"}),
        (["*-eu"], {"sales-eu", "Sales-eu", "presales-eu"}),
        ([], set()),
    ],
)
def test_a_pattern_is_for_the_whole_name_in_its_own_case(patterns, covered):
    names = ["sales", "sales\n", "sales-", "sales-eu", "Sales-eu", "presales-eu", "a.b", "axb"]
    assert set(filter(Grant(Rights.READ, patterns).covers, names)) == covered
