"""A prediction as JSON or CSV, as the `Accept` header prefers."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import orjson
import polars as pl
from fastapi import Response
from fastapi.responses import StreamingResponse

from app.answer_columns import column_name, kept_names, quantile_name
from app.api.answers.kept import KeptColumn, inert
from app.registry import Version
from app.serving import Prediction
from ibr_core import FitWarning

# A longer answer is written as it is sent, in chunks of about a millisecond's work.
# A row counts once for each target.
ROWS_AT_ONCE = 16_384
_QUALITY = re.compile(r";\s*q=([01](?:\.\d*)?)")
_PLAIN_NAMES = re.compile(r"[\w.-]+")


def prefers_csv(accept: str) -> bool:
    accept = accept.lower()
    if "text/csv" not in accept:
        return False
    quality = {
        entry.partition(";")[0].strip(): float(found[1]) if (found := _QUALITY.search(entry)) else 1
        for entry in accept.split(",")
    }
    return quality.get("text/csv", 0) > quality.get("application/json", 0)


def as_json(
    version: Version,
    prediction: Prediction,
    notes: Sequence[FitWarning],
    kept: Mapping[str, KeptColumn] | None = None,
    targets: Sequence[str] = (),
) -> Response:
    """The shape is `PredictionView`, written straight from the arrays."""
    document = {
        "model": version.model,
        "version": version.number,
        "predictions": prediction.values,
        **prediction.bounds,
        "outside": prediction.outside.nonzero()[0],
        "warnings": [each.model_dump() for each in notes],
    }
    if targets:
        document["targets"] = targets
    if prediction.quantiles:
        document["quantiles"] = prediction.quantiles
    if kept:
        # It may be wide, however few its rows.
        chunks = json_chunks(document | {"kept": dict(kept)})
        return StreamingResponse(chunks, media_type="application/json")
    return json_response(document, prediction.values.size)


def json_response(document: Mapping[str, object], rows: int) -> Response:
    """A document whose arrays have so many rows."""
    if rows <= ROWS_AT_ONCE:
        return Response(_dumps(document), media_type="application/json")
    return StreamingResponse(json_chunks(document), media_type="application/json")


def as_csv(
    prediction: Prediction,
    notes: Sequence[FitWarning],
    kept: Mapping[str, KeptColumn] | None = None,
    targets: Sequence[str] = (),
) -> Response:
    """A sender's text starts a cell only in what is `kept`, where no spreadsheet can run it."""
    listed = {"IBR-Warnings": notes, "IBR-Routine": [note for note in notes if note.routine]}
    headers = {
        name: ", ".join(dict.fromkeys(note.code for note in some))
        for name, some in listed.items()
        if some
    }
    shares = {quantile_name(share): each for share, each in prediction.quantiles.items()}
    own = {"prediction": prediction.values, **prediction.bounds, **shares}
    if targets:
        own = {
            column_name(kind, target): values[:, at]
            for kind, values in own.items()
            for at, target in enumerate(targets)
        }
    frame = pl.DataFrame(own | {"outside": prediction.outside})
    chunks = _csv_chunks(frame, kept or {}, ROWS_AT_ONCE // (len(targets) or 1))
    if prediction.values.size <= ROWS_AT_ONCE:
        return Response("".join(chunks), headers=headers, media_type="text/csv")
    return StreamingResponse(chunks, headers=headers, media_type="text/csv")


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, default=np.ascontiguousarray, option=orjson.OPT_SERIALIZE_NUMPY)


def _dumps_any(values: Sequence[object]) -> bytes:
    """orjson refuses half a surrogate pair and a very long integer, which JSON allows."""
    try:
        return orjson.dumps(values)
    except orjson.JSONEncodeError:
        return json.dumps(json.loads(json.dumps(values), parse_constant=lambda _: None)).encode()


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
    elif isinstance(value, np.ndarray | KeptColumn) and len(value):
        step = ROWS_AT_ONCE // (value[0].size if isinstance(value, np.ndarray) else 1)
        for at in range(0, len(value), step):
            rows = slice(at, at + step)
            piece = (
                _dumps_any(value.values(rows))
                if isinstance(value, KeptColumn)
                else _dumps(value[rows])
            )
            yield (b"," if at else b"[") + piece[1:-1]
        yield b"]"
    else:
        yield _dumps(value)


def _csv_chunks(frame: pl.DataFrame, kept: Mapping[str, KeptColumn], step: int) -> Iterator[str]:
    names = [*kept_names(kept, frame.columns), *frame.columns]
    # As a row, since two names may be the same once one has an apostrophe.
    yield (
        pl.DataFrame([tuple(inert(pl.Series(names)))], orient="row").write_csv(include_header=False)
        if kept or not _PLAIN_NAMES.fullmatch("".join(names))
        else ",".join(names) + "\n"
    )
    for at in range(0, frame.height, step):
        rows = slice(at, at + step)
        sent = [each.for_spreadsheet(rows).alias(str(n)) for n, each in enumerate(kept.values())]
        yield pl.DataFrame([*sent, *frame[rows]]).write_csv(include_header=False)
