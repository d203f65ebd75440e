"""A prediction as JSON or CSV, as the `Accept` header prefers."""

import io
import re

import numpy as np
import orjson
import polars as pl
from fastapi import Response

from app.registry import Version
from app.serving import Prediction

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


def as_json(version: Version, prediction: Prediction) -> Response:
    """The shape is `PredictionView`, written straight from the arrays."""
    document = {
        "model": version.model,
        "version": version.number,
        "predictions": prediction.values,
        **prediction.bounds,
        "outside": prediction.outside.nonzero()[0],
        "warnings": [],
    }
    content = orjson.dumps(
        document, default=np.ascontiguousarray, option=orjson.OPT_SERIALIZE_NUMPY
    )
    return Response(content, media_type="application/json")


def as_csv(prediction: Prediction) -> Response:
    columns = {"prediction": prediction.values, **prediction.bounds, "outside": prediction.outside}
    content = io.BytesIO()
    pl.DataFrame(columns).write_csv(content)
    return Response(content.getvalue(), media_type="text/csv")
