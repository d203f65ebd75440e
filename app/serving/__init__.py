"""Ready versions, loaded into memory and asked for predictions."""

from app.serving.library import Library, Loaded
from app.serving.prediction import Interval, Prediction, is_quick, predict
from app.serving.references import References

__all__ = ["Interval", "Library", "Loaded", "Prediction", "References", "is_quick", "predict"]
