import bz2
import gzip
import lzma
import zipfile

import polars as pl
import pytest

from tests.app.readers.calls import LIMITS, codes, learn, matrix, table
from tests.app.readers.files import ods, workbook, written, xls, zipped
from tests.app.readers.refusals import refused

CSV = b"a,y\n1,2\n3,4\n"
ROWS = [["a", "y"], [1, 2], [3, 4]]
LITTER = {
    "data/": "",
    "__MACOSX/data/._a.csv": "\0\5\26\7",
    "data/.DS_Store": "\0",
    "data/~$a.xlsx": "lock",
    "README.txt": "About",
    "LICENSE": "MIT",
}
MEMBERS = {
    "a.CSV": CSV,
    "a.txt": CSV,
    "licenses.csv": CSV,
    "a.export": CSV,
    "a.csv.gz": gzip.compress(CSV),
    "a.zip": zipped({"a.csv": CSV}),
    "a.json": '[{"a": 1, "y": 2}, {"a": 3, "y": 4}]',
    "a.parquet": written(pl.DataFrame({"a": [1, 3], "y": [2, 4]}), "write_parquet"),
    "a.xls": xls(ROWS),
    "a.ods": ods(ROWS),
}
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda body: zipped({"a.csv": body}),
    "zip archive": lambda body: zipped({"a.csv": body}, zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("name", MEMBERS)
def test_the_one_table_of_a_zip_is_read(name):
    read = table(zipped(LITTER | {f"data/{name}": MEMBERS[name]}))
    assert (list(read.columns), read.rows, read.notes) == (["a", "y"], 2, ())


def test_parameters_reach_the_file_inside():
    book = workbook(one={"A1": ["a"], "A2": [1]}, two={"A1": ["b"], "A2": [1]})
    assert list(table(zipped({"a.xlsx": book}), sheet="two").columns) == ["b"]
    assert list(table(bz2.compress("ж\n1".encode("cp1251")), encoding="cp1251").columns) == ["ж"]


def test_a_file_that_is_passed_over_is_named():
    read = table(zipped({"a.names": "About", "a.data": CSV, "notes.txt": "More"}))
    assert codes(read) == ["files_skipped"]
    assert "'a.data' was read, and not 'a.names', 'notes.txt'" in read.notes[0].message


def test_several_tables_are_listed_and_each_can_be_chosen():
    body = zipped({"train.csv": CSV, "test.xls": xls(ROWS), "README": "About"})
    with refused("several_tables", "holds 'train.csv', 'test.xls'. Choose one with member="):
        table(body)
    assert [table(body, member=name).rows for name in ("train.csv", "test.xls")] == [2, 2]


@pytest.mark.parametrize("members", [{}, LITTER])
def test_a_zip_without_a_table_is_refused(members):
    with refused("empty_table", "zip archive"):
        table(zipped(members))


def test_an_encrypted_zip_is_named():
    body = bytearray(zipped({"a.csv": CSV}))
    body[body.index(b"PK\1\2") + 8] |= 1
    with refused("unsupported_format", "encrypted zip"):
        table(bytes(body))


@pytest.mark.parametrize("kind", PACKERS)
def test_packing_is_bounded_in_size_and_depth(kind):
    pack = PACKERS[kind]
    assert table(pack(pack(pack(CSV))), LIMITS._replace(unpacked_bytes=1000)).rows == 2
    with refused("unsupported_format", "more than 3 times"):
        table(pack(pack(pack(pack(CSV)))))
    with refused("table_too_large", "IBR_MAX_BODY_SIZE"):
        table(pack(CSV * 100), LIMITS._replace(unpacked_bytes=1000))
    with refused("unsupported_format", kind, "cut short"):
        table(pack(CSV)[:-9])


def test_the_file_that_has_the_columns_is_taken():
    body = zipped({"sites.csv": "site,height\nA,3\n", "notes": "\0\1", "in/values.txt": CSV})
    training = learn(body)
    assert (training.y.tolist(), codes(training)) == ([2, 4], ["files_skipped"])
    assert matrix(body, training.schema).X.tolist() == [[1], [3]]


def test_two_files_that_have_the_target_need_a_choice():
    body = zipped({"x/train.csv": CSV, "x/test.csv": "a,y\n5,6\n", "x/sites.csv": "a\n1\n"})
    with refused("several_tables", "holds 'x/train.csv', 'x/test.csv'. Choose"):
        learn(body)
    assert learn(body, member="TEST.csv").y.tolist() == [6]
    assert learn(zipped({"all.zip": body}), member="all.zip/x/test.csv").y.tolist() == [6]


def test_the_fault_of_a_file_that_may_have_the_target_is_told():
    with refused("several_tables", "Of 'b.csv': Line 3 has 1 fields"):
        learn(zipped({"a.csv": "a\n1\n", "b.csv": "a,y\n1,2\n3\n4,5\n"}))
