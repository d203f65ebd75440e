"""pandas, pyreadstat, pyreadr, rdata and msoffcrypto wrote the samples, of one made-up table."""

import io
import tarfile

import pytest

from tests.app.readers.calls import table
from tests.app.readers.files import SAMPLES, ods, unzipped, xls, zipped
from tests.app.readers.refusals import refused

ROWS = [["x", "y"], [1, 2]]
HTML = "<table border=1>\n<tr><td>x</td><td>Größe</td></tr>\n</table>"
SPREADSHEET = (
    '<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n'
    '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">'
)


def tar():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return file.getvalue()


def locked_xls():
    """FilePass, with a key for XOR, takes the place of the two records after the first."""
    plain = b"\xe1\0\2\0\xb0\4\xc1\0\2\0\0\0"
    return xls(ROWS).replace(plain, b"\x2f\0\x08\0\1\0" + bytes(6))


@pytest.mark.parametrize(
    ("name", "kind", "remedy"),
    [
        ("v114.dta", "Stata", "read_stata"),
        ("v118.dta", "Stata", "read_stata"),
        ("a.sav", "SPSS", "read_sav"),
        ("a.zsav", "SPSS", "read_sav"),
        ("a.por", "SPSS portable", "read_por"),
        ("v5.xpt", "SAS transport", "read_xport"),
        ("v8.xpt", "SAS transport", "read_xport"),
        ("plain.rds", "R file (rds)", "readRDS"),
        ("ascii.rds", "R file (rds)", "readRDS"),
        ("xz.rds", "R file (rds)", "readRDS"),
        ("bz.RData", "R file (RData)", "load("),
        ("gz.RData", "R file (RData)", "load("),
        ("enc.xlsx", "encrypted workbook", "password"),
    ],
)
def test_a_file_of_another_program_is_named_bare_or_zipped(name, kind, remedy):
    body = (SAMPLES / "foreign" / name).read_bytes()
    for sent in body, zipped({name: body, "README.md": "About"}):
        with refused("unsupported_format", kind, remedy):
            table(sent)


KINDS = [
    ("SAS data set", bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")),
    ("HTML", HTML),
    ("HTML", HTML.encode("utf-16")),
    ("HTML", "<!DOCTYPE html>\n<!-- x -->\n<html>Привет".encode("cp1251")),
    ("HTML", '<html xmlns:x="urn:schemas-microsoft-com:office:spreadsheet">'),
    ("XML Spreadsheet", SPREADSHEET),
    ("Word", zipped({"word/document.xml": "<w/>", "docProps/app.xml": "<a/>"})),
    ("OpenDocument text", zipped({"mimetype": "application/x", "content.xml": "<a/>"})),
    ("encrypted", zipped(unzipped(ods(ROWS)) | {"META-INF/manifest.xml": "<encryption-data/>"})),
    ("encrypted", locked_xls()),
    ("tar archive", tar()),
    ("PDF", "%PDF-1.7\n"),
]


@pytest.mark.parametrize(("kind", "body"), KINDS, ids=[kind for kind, _ in KINDS])
def test_what_only_looks_like_a_table_is_named(kind, body):
    with refused("unsupported_format", kind):
        table(body)


@pytest.mark.parametrize("first", ["X", "A", "BZh9", "<b>", "<table_id>", "$FL2", "RDX2"])
def test_a_name_is_no_signature(first):
    assert list(table(f"{first}\n2\n3\n").columns) == [first]
