"""A prediction as JSON or CSV, as the `Accept` header prefers."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import orjson
import polars as pl
from fastapi import Response
from fastapi.responses import StreamingResponse

from app.registry import Version
from app.serving import Prediction
from ibr_core import FitWarning

# A longer answer is written as it is sent, in chunks of about a millisecond's work.
ROWS_AT_ONCE = 16_384
_QUALITY = re.compile(r";\s*q=([01](?:\.\d*)?)")


def prefers_csv(accept: str) -> bool:
    accept = accept.lower()
    if "text/csv" not in accept:
        return False
    quality = {
        entry.partition(";")[0].strip(): float(found[1]) if (found := _QUALITY.search(entry)) else 1
        for entry in accept.split(",")
    }
    return quality.get("text/csv", 0) > quality.get("application/json", 0)


def as_json(version: Version, prediction: Prediction, notes: Sequence[FitWarning]) -> Response:
    """The shape is `PredictionView`, written straight from the arrays."""
    document = {
        "model": version.model,
        "version": version.number,
        "predictions": prediction.values,
        **prediction.bounds,
        "outside": prediction.outside.nonzero()[0],
        "warnings": [each.model_dump() for each in notes],
    }
    return json_response(document, len(prediction.values))


def json_response(document: Mapping[str, object], rows: int) -> Response:
    """A document whose arrays have so many rows."""
    if rows <= ROWS_AT_ONCE:
        return Response(_dumps(document), media_type="application/json")
    return StreamingResponse(json_chunks(document), media_type="application/json")


def as_csv(prediction: Prediction, notes: Sequence[FitWarning]) -> Response:
    """Neither body nor headers hold a sender's text, which a spreadsheet might run as a formula."""
    codes = ", ".join(dict.fromkeys(note.code for note in notes))
    headers = {"IBR-Warnings": codes} if codes else None
    columns = {"prediction": prediction.values, **prediction.bounds, "outside": prediction.outside}
    chunks = _csv_chunks(pl.DataFrame(columns))
    if len(prediction.values) <= ROWS_AT_ONCE:
        return Response("".join(chunks), headers=headers, media_type="text/csv")
    return StreamingResponse(chunks, headers=headers, media_type="text/csv")


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, default=np.ascontiguousarray, option=orjson.OPT_SERIALIZE_NUMPY)


def json_chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, dict) and value:
        for index, (name, member) in enumerate(value.items()):
            yield (b"," if index else b"{") + _dumps(name) + b":"
            yield from json_chunks(member)
        yield b"}"
    elif isinstance(value, list) and value:
        for index, item in enumerate(value):
            yield b"," if index else b"["
            yield from json_chunks(item)
        yield b"]"
    elif isinstance(value, np.ndarray) and len(value):
        for at in range(0, len(value), ROWS_AT_ONCE):
            yield (b"," if at else b"[") + _dumps(value[at : at + ROWS_AT_ONCE])[1:-1]
        yield b"]"
    else:
        yield _dumps(value)


def _csv_chunks(frame: pl.DataFrame) -> Iterator[str]:
    for index, rows in enumerate(frame.iter_slices(ROWS_AT_ONCE)):
        yield rows.write_csv(include_header=index == 0)
