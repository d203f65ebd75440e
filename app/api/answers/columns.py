"""What training would make of each column, before a target is chosen."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from ibr_core import DataError, FitWarning
from ibr_core.columns.detection import detect
from ibr_core.columns.features import Number
from ibr_core.columns.parser import Parser
from ibr_core.columns.table import Reading, Table


class ColumnSurvey(BaseModel):
    name: str = Field(examples=["area"])
    type: Literal["number", "category", "date", "time"] | None = Field(
        description="Null if training would leave the column out, or refuse it."
    )
    unit: str | None = Field(default=None, description="What is taken off its numbers.")
    reason: str | None = Field(description="Why it has no type.", examples=[None])


class Survey(BaseModel):
    rows: int = Field(examples=[400])
    columns: list[ColumnSurvey]


def survey(table: Table, reading: Reading) -> Survey:
    names = [name for name in table.columns if name.strip()]
    parser = Parser(table, names, reading, Reading())
    categorical = {table.find([name])[0] for name in reading.categorical}
    columns = [_column(parser, name, name in categorical) for name in names]
    return Survey(rows=table.rows, columns=columns)


def _column(parser: Parser, name: str, categorical: bool) -> ColumnSurvey:
    notes: list[FitWarning] = []
    try:
        learned = detect(parser, name, np.ones(parser.table.rows, bool), categorical, False, notes)
    except DataError as error:
        return ColumnSurvey(name=name, type=None, reason=str(error))
    if learned is None:
        return ColumnSurvey(name=name, type=None, reason=notes[-1].message)
    feature = learned[0]
    unit = feature.unit if isinstance(feature, Number) else None
    return ColumnSurvey(name=name, type=feature.type, unit=unit, reason=None)
