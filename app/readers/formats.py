"""Which reader a body needs."""

# Or each body would evaluate the annotations of the functions that are defined for it.
from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

from app.errors import InvalidInputError
from app.readers.expected import Expected
from app.readers.faults import with_all_faults
from app.readers.foreign import UNPACK, not_read, refuse_foreign
from app.readers.json.documents import read_json
from app.readers.limits import Limits
from app.readers.packed.archives import decompress, is_compressed, read_zip
from app.readers.packed.isolation import read_apart
from app.readers.packed.members import Content, Members, read_likeliest
from app.readers.packed.parquet import read_parquet
from app.readers.packed.workbook import read_workbook
from app.readers.rows.totals import refuse_totals
from app.readers.text.arff import is_arff, read_arff
from app.readers.text.delimited import read_csv
from app.readers.text.encoding import to_utf8
from ibr_core import FitWarning
from ibr_core.hosting import AS_FOUND, Reading, Table

_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\{|\[\s*[\[\]{"])')
_ZIP = (b"PK\3\4", b"PK\5\6")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_MOST_LAYERS = 3
_UNKNOWN = Expected()

_BY_LINES = "skip", "header_rows", "last_line"
_APPLIES_TO = {
    "sheet": "a workbook",
    "member": "a zip archive",
    "records": "JSON",
    **dict.fromkeys(_BY_LINES, "delimited text or a workbook"),
}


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
    body: bytes,
    as_json: bool,
    reading: Reading,
    limits: Limits,
    expected: Expected = _UNKNOWN,
    *,
    are_observations: bool = False,
) -> Content:
    """A file's table, or a JSON document that holds one under `X`, `data` or MLflow's keys.

    `are_observations` is for rows that are fitted or scored, among which totals must not be.
    """

    def read(reading: Reading) -> Content:
        content = _read_layer(body, as_json, reading, limits, expected, _MOST_LAYERS)
        if are_observations and isinstance(content, Table):
            refuse_totals(content)
            if expected.schema is None:
                for name in expected.needed:
                    content.find([name])
        return content

    return with_all_faults(read, reading)


def _read_layer(
    body: bytes, as_json: bool, reading: Reading, limits: Limits, expected: Expected, layers: int
) -> Content:
    def read_inner(inner: bytes, reading: Reading) -> Content:
        if not layers:
            raise not_read(f"packed more than {_MOST_LAYERS} times over", UNPACK)
        is_json = _JSON_START.match(inner) is not None
        return _read_layer(inner, is_json, reading, limits, expected, layers - 1)

    def read_member(name: str | None) -> Content:
        found = read_apart(partial(read_zip, body, name, reading, limits, expected), limits)
        if isinstance(found, Members):
            return read_likeliest(found, read_member, expected, limits)
        if isinstance(found, Table):
            _refuse_others(reading, "sheet", *_BY_LINES)
            return found
        return read_inner(found.body, reading.model_copy(update={"member": found.inner_member}))

    # A small prediction is spared the look at other formats.
    if not body.startswith((b"{", b"[")):
        if body.startswith(_ZIP):
            return read_member(reading.member)
        if body.startswith(_COMPOUND_FILE):
            _refuse_others(reading, "sheet", *_BY_LINES)
            return read_apart(
                partial(read_workbook, body, "xls", reading, limits, expected), limits
            )
        if is_compressed(body):
            return read_inner(read_apart(partial(decompress, body, limits), limits), reading)
        refuse_foreign(body)
    if body.startswith(b"PAR1") and (body.endswith(b"PAR1") or b"\0" in body[:256]):
        _refuse_others(reading)
        return read_apart(partial(read_parquet, body, limits), limits)
    text, notes = to_utf8(body, reading.encoding, expected, limits)
    if text is not body:
        refuse_foreign(text)
    if as_json or (text is not body and _JSON_START.match(text)):
        _refuse_others(reading, "records")
        return _with_notes(read_json(text, limits, expected, reading.records), notes)
    if is_arff(text):
        _refuse_others(reading)
        return _with_notes(read_arff(text, limits), notes)
    _refuse_others(reading, *_BY_LINES)
    return _with_notes(read_csv(text, reading, limits, expected), notes)


def _refuse_others(reading: Reading, *applying: str) -> None:
    """A parameter that says where the table is must not be ignored."""
    if reading is AS_FOUND:
        return
    faults = [
        f"{name} applies to {kind}, but this body is none. Leave it out."
        for name, kind in _APPLIES_TO.items()
        if name not in applying and getattr(reading, name) is not None
    ]
    if faults:
        raise InvalidInputError("invalid_parameter", " ".join(faults))


def _with_notes(content: Content, notes: tuple[FitWarning, ...]) -> Content:
    if notes and isinstance(content, Table):
        return replace(content, notes=notes + content.notes)
    return content
