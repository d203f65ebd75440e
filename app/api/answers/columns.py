"""What training would make of each column, before a target is chosen."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from app.errors import InvalidInputError
from app.readers.rows.totals import refuse_totals
from ibr_core import DataError, FitWarning
from ibr_core.hosting import (
    Candidate,
    Feature,
    Floats,
    Number,
    Parser,
    Reading,
    Table,
    counter_note,
    detect,
    find_counters,
    note,
)

_ROWS_SHOWN = 5


class ColumnSurvey(BaseModel):
    name: str = Field(examples=["area"])
    type: Literal["number", "category", "text", "date", "time"] | None = Field(
        description="Null if training would leave the column out, or refuse it."
    )
    unit: str | None = Field(default=None, description="What is taken off its numbers.")
    reason: str | None = Field(description="Why it has no type.", examples=[None])


class Survey(BaseModel):
    rows: int = Field(examples=[400])
    columns: list[ColumnSurvey]
    rows_as_read: list[dict[str, float | str | None]] = Field(
        description="The first rows as training would read them, without the columns that have "
        "no type. Null is a missing value.",
        examples=[[{"area": 48}]],
    )
    warnings: list[FitWarning] = Field(description="About how it was read.", examples=[[]])


def survey(table: Table, reading: Reading) -> Survey:
    names = [name for name in table.columns if name.strip()]
    parser = Parser(table, names, reading)
    for declared in (*reading.categorical, *reading.text, *reading.numeric):
        table.find([declared])
    found = {name: _learn(parser, name) for name in names}
    usable = [each for each in found.values() if not isinstance(each, str)]
    found |= {name: counter_note(name).message for name in find_counters(usable, None)}
    columns = [_column(name, each) for name, each in found.items()]
    warnings = [*_totals(table), *parser.notes]
    typed = {name: each for name, each in found.items() if not isinstance(each, str)}
    first_rows = [
        {name: kind.show_cell(np.atleast_1d(codes[row])) for name, (kind, codes) in typed.items()}
        for row in range(min(table.rows, _ROWS_SHOWN))
    ]
    return Survey(rows=table.rows, columns=columns, rows_as_read=first_rows, warnings=warnings)


def _totals(table: Table) -> list[FitWarning]:
    """Training would refuse them. The columns are still worth showing."""
    try:
        refuse_totals(table)
    except InvalidInputError as error:
        return [note(error.code, error.detail)]
    return []


def _learn(parser: Parser, name: str) -> tuple[Feature, Floats] | str:
    """The feature and its values, or the reason why there is none."""
    notes: list[FitWarning] = []
    try:
        learned = detect(Candidate(parser, name, np.ones(parser.table.rows, bool), False, notes))
    except DataError as error:
        return str(error)
    return learned or notes[-1].message


def _column(name: str, learned: tuple[Feature, Floats] | str) -> ColumnSurvey:
    if isinstance(learned, str):
        return ColumnSurvey(name=name, type=None, reason=learned)
    feature = learned[0]
    unit = feature.unit if isinstance(feature, Number) else None
    return ColumnSurvey(name=name, type=feature.type, unit=unit, reason=None)
