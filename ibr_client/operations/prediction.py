"""Predicting. A large table goes in chunks, which one version answers."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from typing import Literal

from ibr_client.errors import InputError
from ibr_client.files import is_file, open_upload
from ibr_client.paths import Reference, version_path
from ibr_client.results import Prediction
from ibr_client.steps import Call, Steps, fetch, work
from ibr_client.tables import Table, as_table, encode

_CHUNK_CELLS = 500_000


def predict(
    name: str,
    data: object,
    *,
    version: Reference = "latest",
    interval: Literal["prediction", "confidence"] | None = None,
    level: float | None = None,
    quantiles: Sequence[float | str] | None = None,
    keep: str | Sequence[str] | None = None,
    feature_names: Sequence[str] | None = None,
    chunk_rows: int | None = None,
    **reading: object,
) -> Steps[Prediction]:
    """Predict each row of a file or table. `reading` takes the service's reading parameters.

    `keep` names columns to return beside the predictions.
    A table goes in requests of `chunk_rows` rows; by default, of half a million values.
    """
    query = reading | {"interval": interval, "level": level, "quantiles": quantiles, "keep": keep}
    if is_file(data):
        if feature_names is not None or chunk_rows is not None:
            raise InputError("invalid_data", "A file takes neither feature_names nor chunk_rows.")
        with ExitStack() as stack:
            body = yield from work(lambda: open_upload(data, stack))
            return (yield from fetch(Prediction, Call("POST", _path(name, version), query, body)))
    if chunk_rows is not None and chunk_rows < 1:
        raise InputError("invalid_parameter", f"chunk_rows is {chunk_rows}. Give 1 or more.")
    table = as_table(data, feature_names)
    size = chunk_rows or max(1, _CHUNK_CELLS // max(1, table.width))
    parts: dict[int, Prediction] = {}
    for start in range(0, max(1, len(table)), size):
        parts[start] = yield from _chunk(_path(name, version), query, table, start, size)
        version = parts[start].version
    return parts[0] if len(parts) == 1 else _joined(parts)


def _path(name: str, version: Reference) -> str:
    return f"{version_path(name, version)}/predict"


def _chunk(
    path: str, query: Mapping[str, object], table: Table, start: int, size: int
) -> Steps[Prediction]:
    body = yield from work(lambda: encode(table.document(slice(start, start + size))))
    try:
        return (yield from fetch(Prediction, Call("POST", path, query, body)))
    except InputError as error:
        error.detail = _located(error.detail, start)
        raise


def _joined(parts: Mapping[int, Prediction]) -> Prediction:
    """The chunks, by their first rows, as one answer with one warning for each code."""
    messages: dict[str, list[str]] = defaultdict(list)
    for start, part in parts.items():
        for warning in part.warnings:
            messages[warning.code].append(_located(warning.message, start))
    joined: dict[str, object] = {
        field: [value for part in parts.values() for value in getattr(part, field)]
        for field in ("predictions", "lower", "upper")
        if getattr(parts[0], field) is not None
    }
    for field in ("quantiles", "kept"):
        if getattr(parts[0], field) is not None:
            joined[field] = _joined_columns(parts.values(), field)
    joined["outside"] = [start + row for start, part in parts.items() for row in part.outside]
    kinds = {warning.code: warning for part in parts.values() for warning in part.warnings}
    joined["warnings"] = [
        each.model_copy(update={"message": " ".join(messages[code])})
        for code, each in kinds.items()
    ]
    return parts[0].model_copy(update=joined)


def _joined_columns(parts: Collection[Prediction], field: str) -> dict[str, list[object]]:
    """The records of one chunk may all lack a column that others have."""
    names = dict.fromkeys(name for part in parts for name in getattr(part, field))
    return {
        name: [
            value
            for part in parts
            for value in getattr(part, field).get(name, [None] * len(part.predictions))
        ]
        for name in names
    }


def _located(message: str, start: int) -> str:
    return f"Counting row {start} as row 0: {message}" if start else message
