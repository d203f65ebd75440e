"""Bytes become a `Table`; a `Schema` turns a table into a matrix, in training and prediction."""

from app.tables.formats import is_json, read_body, read_json
from app.tables.json_reader import read_data, read_rows, read_vector
from app.tables.json_text import parse_json
from app.tables.mlflow_reader import read_mlflow
from app.tables.pieces import Floats
from app.tables.reading import Limits, Reading
from app.tables.schema import Matrix, Outline, Schema
from app.tables.table import Table
from app.tables.training import TrainingSet, read_target, refit_target, split_target, with_target

__all__ = [
    "Floats",
    "Limits",
    "Matrix",
    "Outline",
    "Reading",
    "Schema",
    "Table",
    "TrainingSet",
    "is_json",
    "parse_json",
    "read_body",
    "read_data",
    "read_json",
    "read_mlflow",
    "read_rows",
    "read_target",
    "read_vector",
    "refit_target",
    "split_target",
    "with_target",
]
