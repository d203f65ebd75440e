"""Ready versions, loaded into memory and asked for predictions."""

from app.serving.batching import Batcher, is_quick
from app.serving.library import Library, Loaded
from app.serving.prediction import Interval, Prediction, predict
from app.serving.references import References

__all__ = [
    "Batcher",
    "Interval",
    "Library",
    "Loaded",
    "Prediction",
    "References",
    "is_quick",
    "predict",
]
