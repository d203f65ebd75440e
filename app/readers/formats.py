"""Which reader a body needs."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from app.errors import InvalidInputError
from app.readers.foreign import UNPACK, not_read, refuse_foreign
from app.readers.json.lines import is_json_lines, read_json_lines
from app.readers.json.mlflow import is_mlflow
from app.readers.json.parsing import LongArray, parse_json
from app.readers.json.shapes import read_data, read_rows
from app.readers.limits import Limits
from app.readers.packed.archives import Unpacked, decompress, is_compressed, read_zip
from app.readers.packed.isolation import read_apart
from app.readers.packed.parquet import read_parquet
from app.readers.packed.workbook import read_workbook
from app.readers.rows.expected import Expected
from app.readers.text.arff import is_arff, read_arff
from app.readers.text.delimited import read_csv
from app.readers.text.encoding import to_utf8
from ibr_core import FitWarning
from ibr_core.hosting import Reading, Table

_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\{|\[\s*[\[\]{"])')
_ZIP = (b"PK\3\4", b"PK\5\6")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_MOST_LAYERS = 3
_UNKNOWN = Expected()


def is_json(body: bytes, content_type: str) -> bool:
    """The content decides unless the type names JSON or CSV: curl calls everything a form."""
    media_type = content_type.partition(";")[0].strip().lower()
    if not body or body.isspace():
        raise InvalidInputError(
            "empty_body", "The request has no body. Send JSON, or a file with --data-binary @file."
        )
    if media_type == "application/json":
        return True
    return media_type != "text/csv" and _JSON_START.match(body) is not None


def read_body(
    body: bytes, as_json: bool, reading: Reading, limits: Limits, expected: Expected = _UNKNOWN
) -> Table | dict[str, Any]:
    """A file's table, or a JSON document that holds one under `X`, `data` or MLflow's keys."""
    notes: tuple[FitWarning, ...] = ()
    for _ in range(_MOST_LAYERS + 1):
        content = _read_layer(body, as_json, reading, limits, expected)
        if not isinstance(content, Unpacked):
            return _with_notes(content, notes)
        body, notes = content.body, notes + content.notes
        as_json = _JSON_START.match(body) is not None
    raise not_read(f"packed more than {_MOST_LAYERS} times over", UNPACK)


def _read_layer(
    body: bytes, as_json: bool, reading: Reading, limits: Limits, expected: Expected
) -> Table | dict[str, Any] | Unpacked:
    # A small prediction is spared the look at other formats.
    if not body.startswith((b"{", b"[")):
        if body.startswith(_ZIP):
            return read_apart(partial(read_zip, body, reading, limits, expected), limits)
        if body.startswith(_COMPOUND_FILE):
            return read_apart(
                partial(read_workbook, body, "xls", reading, limits, expected), limits
            )
        if is_compressed(body):
            return read_apart(partial(decompress, body, limits), limits)
        refuse_foreign(body)
    if reading.sheet is not None:
        raise InvalidInputError(
            "invalid_parameter", "sheet applies to a workbook, but this body is none. Leave it out."
        )
    if body.startswith(b"PAR1") and (body.endswith(b"PAR1") or b"\0" in body[:256]):
        return read_apart(partial(read_parquet, body, limits), limits)
    text, notes = to_utf8(body, reading.encoding, expected.reading.encoding, limits)
    if text is not body:
        refuse_foreign(text)
    if as_json or (text is not body and _JSON_START.match(text)):
        return _with_notes(read_json(text, limits, expected), notes)
    if is_arff(text):
        return _with_notes(read_arff(text, limits), notes)
    return _with_notes(read_csv(text, reading, limits, expected), notes)


def _with_notes(
    content: Table | dict[str, Any], notes: tuple[FitWarning, ...]
) -> Table | dict[str, Any]:
    if notes and isinstance(content, Table):
        return replace(content, notes=notes + content.notes)
    return content


def read_json(text: bytes, limits: Limits, expected: Expected = _UNKNOWN) -> Table | dict[str, Any]:
    if is_json_lines(text):
        return read_json_lines(text, limits)
    document = parse_json(text, limits)
    if isinstance(document, (list, LongArray)):
        holds_rows = isinstance(next(iter(document), None), list)
        return read_rows(document, limits) if holds_rows else read_data(document, limits)
    if not isinstance(document, dict):
        return read_data(document, limits)
    if "X" in document or "data" in document or not document:
        return document
    nested = [isinstance(value, (list, dict, LongArray)) for value in document.values()]
    if all(nested) and not is_mlflow(document, expected.schema):
        return read_data(document, limits)
    return document if any(nested) else read_data([document], limits)
