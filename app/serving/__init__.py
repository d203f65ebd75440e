"""Ready versions, loaded into memory and asked for predictions."""

from app.serving.batching import Batcher, compute
from app.serving.library import Library, Loaded
from app.serving.prediction import Interval, Prediction
from app.serving.references import References

__all__ = [
    "Batcher",
    "Interval",
    "Library",
    "Loaded",
    "Prediction",
    "References",
    "compute",
]
