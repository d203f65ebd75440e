"""multipart/form-data: one file, and short fields."""

import io
from dataclasses import dataclass, field
from typing import IO

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app.api.bodies.spool import PIECE_BYTES
from app.errors import InvalidInputError

_MOST_FIELDS = 10_000
_FIELD_BYTES = 1 << 20
_HOW = "Send one file and any parameters, as curl's -F file=@table.csv -F target=price does."


@dataclass
class Form:
    """`file_type` is the file's Content-Type, which may be empty."""

    fields: list[tuple[bytes, bytes]] = field(default_factory=list)
    file_type: bytes | None = None


def read_form(content_type: str, source: IO[bytes], file: IO[bytes]) -> Form:
    """Copy the form's file from `source` to `file`, and return the rest."""
    boundary = parse_options_header(content_type)[1].get(b"boundary")
    if not boundary:
        raise _invalid("has no boundary in its Content-Type, which is best left to the client")
    parts = _Parts(file)
    try:
        parser = parts.parser(boundary)
        while not parts.ended and (piece := source.read(PIECE_BYTES)):
            parser.write(piece)
    except FormParserError as error:
        raise _invalid(f"is malformed ({str(error)[:200]})") from None
    if not parts.ended:
        raise _invalid("ends before its last boundary")
    if parts.form.file_type is None:
        raise _invalid("has no file")
    return parts.form


class _Parts:
    """Collects what the parser reports."""

    def __init__(self, file: IO[bytes]) -> None:
        self.form = Form()
        self.ended = False
        self._file = file
        self._header = [b"", b""]
        self._headers: dict[bytes, bytes] = {}
        self._field: bytes | None = None
        self._value = io.BytesIO()
        self._field_bytes = 0

    def parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_part_begin": self._headers.clear,
                "on_header_field": lambda data, start, end: self._extend(0, data[start:end]),
                "on_header_value": lambda data, start, end: self._extend(1, data[start:end]),
                "on_header_end": self._end_header,
                "on_headers_finished": self._begin_content,
                "on_part_data": lambda data, start, end: self._write(data[start:end]),
                "on_part_end": self._end_part,
                "on_end": self._end,
            },
        )

    def _extend(self, side: int, text: bytes) -> None:
        self._header[side] += text

    def _end_header(self) -> None:
        name, value = self._header
        self._headers[name.lower()] = value
        self._header = [b"", b""]

    def _begin_content(self) -> None:
        _, disposition = parse_options_header(self._headers.get(b"content-disposition"))
        name = disposition.get(b"name", b"")
        if b"filename" not in disposition and name != b"file":
            self._field, self._value = name, io.BytesIO()
            self._count(name)
        elif self.form.file_type is None:
            self._field, self.form.file_type = None, self._headers.get(b"content-type", b"")
        else:
            raise _invalid("has more than one file")

    def _write(self, data: bytes) -> None:
        if self._field is None:
            self._file.write(data)
        else:
            self._count(data)
            self._value.write(data)

    def _count(self, text: bytes) -> None:
        self._field_bytes += len(text)
        if self._field_bytes > _FIELD_BYTES or len(self.form.fields) >= _MOST_FIELDS:
            raise _invalid(f"has over {_MOST_FIELDS:,} fields or {_FIELD_BYTES:,} bytes in them")

    def _end_part(self) -> None:
        if self._field is not None:
            self.form.fields.append((self._field, self._value.getvalue()))

    def _end(self) -> None:
        self.ended = True


def _invalid(fault: str) -> InvalidInputError:
    return InvalidInputError("invalid_form", f"The multipart form {fault}. {_HOW}")
