"""JSON text, parsed a piece at a time.

A parser holds the interpreter's lock throughout, and so do the garbage collector and the freeing
of its result. Parsed whole, a large body would stop every other request three times over.
"""

import codecs
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import orjson

from app.errors import InvalidInputError
from app.readers.json.depth import check_depth
from app.readers.limits import Limits
from app.readers.text.passes import count_newlines

# About half a millisecond of parsing.
PIECE_BYTES = 64 << 10
_LARGEST_ITEM_BYTES = 4 << 20
# The body's members, and the columns in "data", may be long arrays.
_OPEN_LEVELS = 2
# An error this near a window's end may come from the cut.
_LONGEST_TOKEN = 16

_SPACE = re.compile(rb"[ \t\n\r]*")
_CLOSERS = {b"[": b"]", b"{": b"}"}
_DECODER = json.JSONDecoder()


@dataclass(frozen=True, repr=False)
class LongArray:
    """An array of valid JSON, left as text until a piece of it is needed."""

    body: bytes
    spans: Sequence[slice]

    def pieces(self) -> Iterator[list[Any]]:
        return (loads(b"[%b]" % self.body[span]) for span in self.spans)

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(self.pieces())

    def __repr__(self) -> str:
        return "a long list"


def parse_json(
    body: bytes,
    limits: Limits | None = None,
    *,
    columns_in: str = "",
    remedy: str = "Correct it, or send CSV as text/csv.",
) -> object:
    """The document, with a `LongArray` in place of each list that is longer than a piece.

    `columns_in` names a member that lists an object for each column, whose lists may be long too.
    """
    if limits:
        check_depth(body, limits.json_depth)
    try:
        return (
            loads(body) if len(body) <= PIECE_BYTES else _Walk(body, limits, columns_in).document()
        )
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError as error:
        cause = str(error)
    raise InvalidInputError("invalid_json", f"The body is not valid JSON: {cause}. {remedy}")


def loads(text: bytes) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        # The standard parser lets NaN through, which stands for a missing value.
        return json.loads(text)


class _Walk:
    """A cursor that follows the outline of a document, and leaves the rest to the parsers."""

    def __init__(self, body: bytes, limits: Limits | None, columns_in: str) -> None:
        self._body, self._limits, self._columns_in = body, limits, columns_in
        self._at = len(codecs.BOM_UTF8) if body.startswith(codecs.BOM_UTF8) else 0

    def document(self) -> object:
        value = self._value(_OPEN_LEVELS)
        if self._peek():
            raise self._fault("Extra data")
        return value

    def _value(self, levels: int) -> object:
        if self._take(b"["):
            return self._array()
        return self._object(levels) if levels and self._take(b"{") else self._item()

    def _object(self, levels: int) -> dict[str, object]:
        members: dict[str, object] = {}
        while not self._take(b"}"):
            if members:
                self._expect(b",")
            if self._peek() != b'"':
                raise self._fault("Expecting property name enclosed in double quotes")
            name = self._item()
            self._expect(b":")
            if levels == _OPEN_LEVELS and name and name == self._columns_in and self._take(b"["):
                members[name] = self._columns()
            else:
                members[name] = self._value(0 if name == "options" else levels - 1)
        return members

    def _columns(self) -> list[object]:
        columns: list[object] = []
        while not self._take(b"]"):
            if columns:
                self._expect(b",")
            columns.append(self._value(1))
            if self._limits:
                self._limits.check(0, len(columns))
        return columns

    def _array(self) -> list[Any] | LongArray:
        spans: list[slice] = []
        while not self._take(b"]"):
            if spans:
                self._expect(b",")
            spans.append(self._guessed_piece() or self._walked_piece())
        array = LongArray(self._body, spans)
        is_long = spans and spans[-1].stop - spans[0].start > PIECE_BYTES
        return array if is_long else list(array)

    def _guessed_piece(self) -> slice | None:
        """Cut where an item seems to end. Only a true end leaves a piece that parses."""
        closer = _CLOSERS.get(self._peek())
        start, limit = self._at, self._at + PIECE_BYTES
        if closer:
            stop = self._body.rfind(closer, start, limit) + 1
        elif (stop := self._body.find(b"]", start, limit)) < 0:
            stop = self._body.rfind(b",", start, limit)
        if stop <= start:
            return None
        try:
            loads(b"[%b]" % self._body[start:stop])
        except ValueError:
            return None
        self._at = stop
        return slice(start, stop)

    def _walked_piece(self) -> slice:
        start = self._at
        self._item()
        while self._at - start < PIECE_BYTES and self._take(b","):
            self._item()
        return slice(start, self._at)

    def _item(self) -> Any:
        self._peek()
        start, length = self._at, self._item_length()
        try:
            item = loads(self._body[start : start + length])
        except UnicodeDecodeError:
            raise self._fault("The text is not UTF-8") from None
        self._at += length
        return item

    def _item_length(self) -> int:
        size = 256
        while size <= _LARGEST_ITEM_BYTES:
            # Latin-1 has a character for each byte, so that offsets carry over.
            window = self._body[self._at : self._at + size].decode("latin-1")
            certain = size - _LONGEST_TOKEN if len(window) == size else size
            try:
                if (length := _DECODER.raw_decode(window)[1]) <= certain:
                    return length
            except json.JSONDecodeError as error:
                reached = len(window) if error.msg.startswith("Unterminated") else error.pos
                if reached <= certain:
                    raise self._fault(error.msg, error.pos) from None
            size *= 4
        raise InvalidInputError(
            "invalid_body",
            f"The row or value at {self._place(self._at)} is longer than "
            f"{_LARGEST_ITEM_BYTES >> 20} MB. Look for a bracket too many around the table.",
        )

    def _peek(self) -> bytes:
        """The next character that is not a space; the cursor moves up to it."""
        while space := _SPACE.match(self._body, self._at, self._at + PIECE_BYTES):
            if self._limits:
                self._limits.check_time()
            if space.end() == self._at:
                break
            self._at = space.end()
        return self._body[self._at : self._at + 1]

    def _take(self, mark: bytes) -> bool:
        found = self._peek() == mark
        self._at += found
        return found

    def _expect(self, mark: bytes) -> None:
        if not self._take(mark):
            raise self._fault(f"Expecting {mark.decode()!r} delimiter")

    def _fault(self, message: str, ahead: int = 0) -> ValueError:
        return ValueError(f"{message}: {self._place(self._at + ahead)}")

    def _place(self, at: int) -> str:
        column = at - self._body.rfind(b"\n", 0, at)
        return f"line {1 + count_newlines(self._body, at)} column {column}"
