"""Bytes become a `Table`; a `Schema` turns a table into a matrix, in training and prediction."""

from app.tables.csv_reader import read_csv
from app.tables.formats import is_json
from app.tables.json_reader import read_data, read_rows, read_vector
from app.tables.json_text import parse_json
from app.tables.numeric import to_vector
from app.tables.pieces import Floats
from app.tables.schema import Schema
from app.tables.table import Table
from app.tables.training import TrainingSet, split_target, with_target

__all__ = [
    "Floats",
    "Schema",
    "Table",
    "TrainingSet",
    "is_json",
    "parse_json",
    "read_csv",
    "read_data",
    "read_rows",
    "read_vector",
    "split_target",
    "to_vector",
    "with_target",
]
