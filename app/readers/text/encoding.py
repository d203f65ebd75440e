"""Text in any encoding becomes UTF-8 without a byte-order mark."""

import codecs
import io
import re
from collections.abc import Iterator

from app.errors import InvalidInputError, UnsupportedMediaError
from app.readers.expected import Expected
from app.readers.faults import RemediableError
from app.readers.limits import Limits
from app.readers.text.code_pages import SCRIPTS, evident_page, readings
from app.readers.text.passes import is_ascii, steps
from ibr_core import FitWarning
from ibr_core.hosting import note, quote

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_MARK = re.compile(b"|".join(_MARKS))
_CONTROL = bytes([*range(0x01, 0x09), *range(0x0E, 0x1A)])
_MEND = "The file's byte-order mark says that it is. Correct that line."
_NAME_IT = "Name the file's encoding with encoding=, or save it as UTF-8."


def to_utf8(
    body: bytes, given: str | None, expected: Expected, limits: Limits
) -> tuple[bytes, tuple[FitWarning, ...]]:
    """Training's encoding is tried for text that is not UTF-8 and does not say what it is."""
    marked = _MARKS[mark[0]] if (mark := _MARK.match(body)) else None
    if known := marked or given or _unmarked_utf16(body[:256]):
        return _recode(body, known, limits, _MEND if marked else _NAME_IT), ()
    head = body[:1024]
    if head.translate(None, _CONTROL) != head:
        raise UnsupportedMediaError(
            "unsupported_format",
            "The body is not CSV, TSV, JSON, JSON Lines, ARFF, Parquet, xlsx, xls or ods. "
            "Save it as one of them.",
        )
    if is_ascii(body):
        return body, ()
    try:
        for _ in _decoded(body, "utf-8"):
            pass
    except InvalidInputError as error:
        if usual := expected.reading.encoding:
            return _recode(body, usual, limits), ()
        if not (page := evident_page(body, expected.mentioned)):
            raise _unknown_page(body, error) from None
        message = (
            f"The file is not UTF-8, and was read as {SCRIPTS[page]} ({page}). "
            "If its letters come out wrong, name its code page with encoding=."
        )
        return _recode(body, page, limits), (note("encoding_assumed", message),)
    return body, ()


def _unknown_page(body: bytes, error: InvalidInputError) -> RemediableError:
    samples = readings(body)
    shown = ", ".join(f"encoding={page} reads {quote(text)}" for page, text in samples.items())
    remedy = {"encoding": next(iter(samples))}
    return RemediableError(error.code, f"{error} For example, {shown}.", remedy=remedy)


def _unmarked_utf16(head: bytes) -> str | None:
    if 0 not in head:
        return None
    for name, high, low in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if 2 * high.count(0) > len(high) > 3 and 8 * low.count(0) < len(low):
            return name
    return None


def _recode(body: bytes, encoding: str, limits: Limits, remedy: str = _NAME_IT) -> bytes:
    recoded = io.BytesIO()
    for text in _decoded(body, encoding, remedy):
        limits.check_time()
        recoded.write(text.encode(errors="replace"))
    return recoded.getvalue()


def _decoded(body: bytes, encoding: str, remedy: str = _NAME_IT) -> Iterator[str]:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for step in steps(body):
            yield (text := decoder.decode(step))
            line += text.count("\n")
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object.count(b"\n", 0, error.start)
        raise InvalidInputError(
            "invalid_encoding",
            f"Line {line} is not {encoding.removesuffix('-sig')} text. {remedy}",
        ) from None
