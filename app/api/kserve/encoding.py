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
    request: InferenceRequest,
    version: Version,
    prediction: Prediction,
    notes: Sequence[FitWarning],
    targets: Sequence[str],
) -> Response:
    """The shape is `InferenceResponse`, written straight from the arrays."""
    arrays: dict[str, np.ndarray] = {"prediction": prediction.values, "outside": prediction.outside}
    arrays |= prediction.bounds
    wanted, rows = request.wanted(), prediction.values.size
    document = _heading(request, version, notes, targets)
    document["outputs"] = [_tensor(name, arrays[name], binary) for name, binary in wanted.items()]
    appended = [arrays[name] for name, binary in wanted.items() if binary]
    if not appended:
        return json_response(document, rows)
    if rows <= ROWS_AT_ONCE:
        return _with_binary(document, appended)
    return await asyncio.to_thread(_with_binary, document, appended)


def about_targets(targets: Sequence[str]) -> dict[str, str]:
    """Their names as one text, since a parameter cannot be a list."""
    return {"targets": json.dumps(targets, ensure_ascii=False)} if targets else {}


def encode_error(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None
) -> Response:
    return Response(json.dumps({"error": detail}), status, headers, "application/json")


def _heading(
    request: InferenceRequest, version: Version, notes: Sequence[FitWarning], targets: Sequence[str]
) -> dict[str, object]:
    heading: dict[str, object] = {"model_name": version.model, "model_version": str(version.number)}
    if request.id is not None:
        heading["id"] = request.id
    parameters = about_targets(targets)
    if notes:
        parameters["warnings"] = "\n".join(f"{note.code}: {note.message}" for note in notes)
    if parameters:
        heading["parameters"] = parameters
    return heading


def _tensor(name: OutputName, values: np.ndarray, binary: bool) -> dict[str, object]:
    content = (
        {"parameters": {"binary_data_size": values.nbytes}} if binary else {"data": values.ravel()}
    )
    return {"name": name, "datatype": OUTPUTS[name], "shape": values.shape, **content}


def _with_binary(document: dict[str, object], arrays: Sequence[np.ndarray]) -> Response:
    text = b"".join(json_chunks(document))
    raw = (each.astype(each.dtype.newbyteorder("<"), copy=False).tobytes() for each in arrays)
    return Response(b"".join([text, *raw]), 200, {HEADER_LENGTH: str(len(text))}, BINARY_MEDIA_TYPE)
