"""Predictions and errors as the protocol's answers."""

import asyncio
import json
from collections.abc import Mapping, Sequence

import numpy as np
from fastapi import Response

from app.api.answers.predictions import ROWS_AT_ONCE, json_chunks, json_response
from app.api.kserve.messages import HEADER_LENGTH, OUTPUTS, InferenceRequest, OutputName
from app.registry import Version
from app.serving import Prediction
from ibr_core import FitWarning

BINARY_MEDIA_TYPE = "application/octet-stream"


async def encode(
    request: InferenceRequest, version: Version, prediction: Prediction, notes: Sequence[FitWarning]
) -> Response:
    """The shape is `InferenceResponse`, written straight from the arrays."""
    arrays: dict[str, np.ndarray] = {"prediction": prediction.values, "outside": prediction.outside}
    arrays |= prediction.bounds
    wanted, rows = request.wanted(), len(prediction.values)
    document = _heading(request, version, notes)
    document["outputs"] = [_tensor(name, arrays[name], binary) for name, binary in wanted.items()]
    appended = [arrays[name] for name, binary in wanted.items() if binary]
    if not appended:
        return json_response(document, rows)
    if rows <= ROWS_AT_ONCE:
        return _with_binary(document, appended)
    return await asyncio.to_thread(_with_binary, document, appended)


def encode_error(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None
) -> Response:
    return Response(json.dumps({"error": detail}), status, headers, "application/json")


def _heading(
    request: InferenceRequest, version: Version, notes: Sequence[FitWarning]
) -> dict[str, object]:
    heading: dict[str, object] = {"model_name": version.model, "model_version": str(version.number)}
    if request.id is not None:
        heading["id"] = request.id
    if notes:
        # A parameter cannot be a list.
        lines = (f"{note.code}: {note.message}" for note in notes)
        heading["parameters"] = {"warnings": "\n".join(lines)}
    return heading


def _tensor(name: OutputName, values: np.ndarray, binary: bool) -> dict[str, object]:
    content = {"parameters": {"binary_data_size": values.nbytes}} if binary else {"data": values}
    return {"name": name, "datatype": OUTPUTS[name], "shape": values.shape, **content}


def _with_binary(document: dict[str, object], arrays: Sequence[np.ndarray]) -> Response:
    text = b"".join(json_chunks(document))
    raw = (each.astype(each.dtype.newbyteorder("<"), copy=False).tobytes() for each in arrays)
    return Response(b"".join([text, *raw]), 200, {HEADER_LENGTH: str(len(text))}, BINARY_MEDIA_TYPE)
