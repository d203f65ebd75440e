"""What a zip archive or a compressed file holds. Most workbooks are zip archives too."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile, ZipInfo

from app.errors import InvalidInputError, UnsupportedMediaError
from app.readers.foreign import EXPORT, UNPACK, not_read
from app.readers.limits import Limits, empty_table
from app.readers.packed.extents import check_ods_content, check_xlsx_part
from app.readers.packed.workbook import LOCKED, read_workbook
from app.readers.rows.expected import Expected
from ibr_core import FitWarning
from ibr_core.hosting import Reading, Table, listing, note, quote

_STEP_BYTES = 1 << 20
_COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9]1AY&SY)|(?P<xz>\xfd7zXZ\0)")
_OPENERS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}

_WORKBOOKS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb"}
_DOCUMENTS = {
    "word/document.xml": ("a Word document", EXPORT),
    "ppt/presentation.xml": ("a PowerPoint presentation", EXPORT),
    "Index/Document.iwa": ("a Numbers, Pages or Keynote file", "Export it as xlsx or CSV."),
}
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument."

_LITTER = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)|/$")
_PAPERWORK = re.compile(r"(?i)(^|/)[^/]*(read[-_ ]?me|licen[cs]e|copying|citation|changelog)[^/]*$")
_PACKED = r"(\.(gz|bz2|xz))?$"
_TABLE = re.compile(r"(?i)\.(csv|tsv|tab|data?|arff|xls[xmb]?|ods|parquet|jsonl|ndjson)" + _PACKED)
_MAYBE_TABLE = re.compile(r"(?i)(\.(txt|json|zip)|(^|/)[^./]+)" + _PACKED)


class Unpacked(NamedTuple):
    body: bytes
    notes: tuple[FitWarning, ...] = ()


def is_compressed(body: bytes) -> bool:
    return _COMPRESSED.match(body) is not None


def decompress(body: bytes, limits: Limits) -> Unpacked:
    kind = next(str(match.lastgroup) for match in _COMPRESSED.finditer(body))
    with _refusing_damage(f"{kind} file"), _OPENERS[kind](io.BytesIO(body)) as file:
        return Unpacked(_read_whole(file, limits))


def read_zip(body: bytes, reading: Reading, limits: Limits, expected: Expected) -> Table | Unpacked:
    """A workbook's table, or the one file of an archive that can hold a table."""
    with _refusing_damage("zip archive or workbook"), ZipFile(io.BytesIO(body)) as archive:
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise not_read("an encrypted zip archive", UNPACK)
        if not (kind := _workbook_kind(archive)):
            member, notes = _choose_member(archive)
            limits.check_unpacked(member.file_size, "The file")
            with archive.open(member) as file:
                return Unpacked(_read_whole(file, limits), notes)
        _check_workbook(archive, kind, limits)
    return read_workbook(body, kind, reading, limits, expected)


@contextmanager
def _refusing_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise not_read("a zip archive of a rare kind, such as Deflate64", UNPACK) from None
    except (
        BadZipFile,
        EOFError,
        ExpatError,
        LookupError,
        OSError,
        OverflowError,
        ValueError,
        lzma.LZMAError,
        zlib.error,
    ):
        raise UnsupportedMediaError(
            "unsupported_format",
            f"The body is no whole {kind}: it is damaged or cut short. "
            "Save it anew, and send it with curl's --data-binary.",
        ) from None


def _read_whole(file: IO[bytes], limits: Limits) -> bytes:
    whole = io.BytesIO()
    while whole.write(file.read(_STEP_BYTES)):
        limits.check_unpacked(whole.tell(), "The file")
    return whole.getvalue()


def _workbook_kind(archive: ZipFile) -> str | None:
    names = set(archive.namelist())
    for name in sorted(names & _WORKBOOKS.keys()):
        return _WORKBOOKS[name]
    for name in sorted(names & _DOCUMENTS.keys()):
        raise not_read(*_DOCUMENTS[name])
    if not names >= {"mimetype", "content.xml"}:
        return None
    with archive.open("mimetype") as file:
        if not file.read(_STEP_BYTES).startswith(_OPEN_DOCUMENT + b"spreadsheet"):
            raise not_read("an OpenDocument text or presentation", EXPORT)
    return "ods"


def _check_workbook(archive: ZipFile, kind: str, limits: Limits) -> None:
    limits.check_unpacked(sum(part.file_size for part in archive.infolist()), "The workbook")
    if kind == "ods":
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise not_read(*LOCKED)
        check_ods_content(archive.read("content.xml"), limits)
        return
    for part in archive.infolist():
        with archive.open(part) as file:
            check_xlsx_part(file, limits)


def _choose_member(archive: ZipFile) -> tuple[ZipInfo, tuple[FitWarning, ...]]:
    files = [
        name
        for member in archive.infolist()
        if member.file_size and not _LITTER.search(name := member.filename.replace("\\", "/"))
        if _TABLE.search(name) or not _PAPERWORK.search(name)
    ]
    tables = [*filter(_TABLE.search, files)] or [*filter(_MAYBE_TABLE.search, files)] or files
    if not tables:
        raise empty_table("The zip archive")
    if len(tables) > 1:
        raise InvalidInputError(
            "several_tables",
            f"The zip archive holds {listing(tables)}. Unpack it, and send one of them.",
        )
    [chosen] = tables
    member = next(each for each in archive.infolist() if each.filename.replace("\\", "/") == chosen)
    others = [name for name in files if name != chosen]
    message = f"Of the zip archive, {quote(chosen)} was read, and not {listing(others)}."
    return member, (note("files_skipped", message),) if others else ()
