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
from zipfile import BadZipFile, ZipFile

from app.errors import UnsupportedMediaError
from app.readers.expected import Expected
from app.readers.foreign import EXPORT, UNPACK, not_read
from app.readers.limits import Limits
from app.readers.packed.extents import check_ods_content, check_xlsx_part
from app.readers.packed.members import Members, find_member
from app.readers.packed.workbook import LOCKED, read_workbook
from ibr_core.hosting import Reading, Table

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
_WITHIN_ARCHIVE = re.compile(r"(?i)(.+?\.zip)/(.+)")
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument."


class Unpacked(NamedTuple):
    body: bytes
    inner_member: str | None
    """What is left of the `member` that was asked for, for an archive within the archive."""


def is_compressed(body: bytes) -> bool:
    return _COMPRESSED.match(body) is not None


def decompress(body: bytes, limits: Limits) -> bytes:
    kind = next(str(match.lastgroup) for match in _COMPRESSED.finditer(body))
    with _refusing_damage(f"{kind} file"), _OPENERS[kind](io.BytesIO(body)) as file:
        return _read_whole(file, limits)


def read_zip(
    body: bytes, member: str | None, reading: Reading, limits: Limits, expected: Expected
) -> Table | Unpacked | Members:
    """A workbook's table, an archive's `member` or only file, or else its files to choose from."""
    with _refusing_damage("zip archive or workbook"), ZipFile(io.BytesIO(body)) as archive:
        if any(entry.flag_bits & 1 for entry in archive.infolist()):
            raise not_read("an encrypted zip archive", UNPACK)
        if not (kind := _workbook_kind(archive)):
            return _unpack(archive, member, limits)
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


def _unpack(archive: ZipFile, member: str | None, limits: Limits) -> Unpacked | Members:
    entries = {e.filename.replace("\\", "/"): e for e in archive.infolist() if e.file_size}
    inner = None
    if member is None:
        if len((members := Members.among(entries)).files) > 1:
            return members
        [member] = members.files
    elif member not in entries and (nested := _WITHIN_ARCHIVE.fullmatch(member)):
        member, inner = nested.groups()
    entry = entries[find_member(list(entries), member)]
    limits.check_unpacked(entry.file_size, "The file")
    with archive.open(entry) as file:
        return Unpacked(_read_whole(file, limits), inner)
