"""Files that no reader takes, known by their first bytes, and the way to convert each."""

import re

from app.errors import UnsupportedMediaError

_HEAD_BYTES = 2048


def to_csv(module: str, frame: str, in_r: str = "", package: str = "") -> str:
    """The remedy: `frame` is a pandas frame in Python, and `in_r` a data frame in R."""
    command = f"python -c \"import {module}; {frame}.to_csv('data.csv', index=False)\""
    packages = " ".join(sorted({"pandas", package or module}))
    other = f" Or in R: write.csv({in_r}, 'data.csv', row.names=FALSE)" if in_r else ""
    return f"Convert it to CSV, after pip install {packages}: {command}{other}"


EXPORT = "Copy its table into a spreadsheet, and send that."
UNLOCK = "Open it with its password, and save it without one."

UNPACK = "Unpack it, and send the table's own file."
_RESAVE = "Open it in a spreadsheet program, and save it as xlsx or CSV."
_RDS, _RDATA = "readRDS('data.rds')", "get(load('data.RData'))"
_MARKUP = rb"(?i)(\xef\xbb\xbf)?\s*+"
_KINDS = [
    (
        rb"<stata_dta>|[\x66-\x73][\0\1\2]\x01\0",
        "a Stata file",
        to_csv("pandas", "pandas.read_stata('data.dta')"),
    ),
    (
        rb"\$FL[23]@",
        "an SPSS file",
        to_csv("pyreadstat", "pyreadstat.read_sav('data.sav', apply_value_formats=True)[0]"),
    ),
    (
        rb".{40}ASCII SPSS PORT FILE",
        "an SPSS portable file",
        to_csv("pyreadstat", "pyreadstat.read_por('data.por')[0]"),
    ),
    (
        rb"\0{12}\xc2\xea\x81\x60",
        "a SAS data set",
        to_csv("pyreadstat", "pyreadstat.read_sas7bdat('data.sas7bdat')[0]"),
    ),
    (
        rb"HEADER RECORD\*{7}LIB",
        "a SAS transport file",
        to_csv("pyreadstat", "pyreadstat.read_xport('data.xpt')[0]"),
    ),
    (
        rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0",
        "an R file (rds)",
        to_csv("pyreadr", "pyreadr.read_r('data.rds')[None]", _RDS),
    ),
    (
        rb"RD[BX][23]\n[BX]\n",
        "an R file (RData)",
        to_csv("pyreadr", "[*pyreadr.read_r('data.RData').values()][0]", _RDATA),
    ),
    (
        rb"A\r?\n[23]\r?\n\d{6}\r?\n1(31840|97888)\r?\n",
        "an R file (rds) written as text",
        to_csv("rdata", "rdata.read_rds('data.rds')", _RDS),
    ),
    (
        rb"RDA[23]\r?\nA\r?\n",
        "an R file (RData) written as text",
        to_csv("rdata", "[*rdata.read_rda('data.RData').values()][0]", _RDATA),
    ),
    (
        _MARKUP + rb"<(\?xml|Workbook)\s.*urn:schemas-microsoft-com:office:spreadsheet",
        "an XML Spreadsheet 2003",
        _RESAVE,
    ),
    (
        _MARKUP + rb"(<[?!][^<>]*+>\s*+)*+<(html|head|body|meta|style|table|div)[\s>]"
        rb"|MIME-Version: .*multipart/related",
        "an HTML page",
        _RESAVE + " If it shows no table, download the file itself and not its page.",
    ),
    (_MARKUP + rb"<\?xml\s", "XML", _RESAVE),
    (rb"%PDF-\d", "a PDF document", EXPORT),
    (rb"ARROW1\0\0", "an Arrow (Feather) file", "Save it as Parquet."),
    (rb"SQLite format 3\0", "an SQLite database", "Export its table as CSV."),
    (rb".{257}ustar(\x0000|  \0)", "a tar archive", UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
]
_SIGNATURES = [(re.compile(start, re.DOTALL), kind, remedy) for start, kind, remedy in _KINDS]


def refuse_foreign(body: bytes) -> None:
    for signature, kind, remedy in _SIGNATURES:
        if signature.match(body, 0, _HEAD_BYTES):
            raise not_read(kind, remedy)


def not_read(kind: str, remedy: str) -> UnsupportedMediaError:
    return UnsupportedMediaError(
        "unsupported_format", f"The file is {kind}, which is not read. {remedy}"
    )
