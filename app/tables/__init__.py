"""A `Schema` turns a `Table` into a matrix, in training and prediction."""

from app.readers.json.pieces import Floats
from app.tables.schema import Matrix, Outline, Schema
from app.tables.table import Table
from app.tables.training import TrainingSet, read_target, refit_target, split_target, with_target

__all__ = [
    "Floats",
    "Matrix",
    "Outline",
    "Schema",
    "Table",
    "TrainingSet",
    "read_target",
    "refit_target",
    "split_target",
    "with_target",
]
