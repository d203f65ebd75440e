"""The weights of rows on which a model is evaluated."""

import numpy as np

from ibr_core.columns.schema import Schema
from ibr_core.dataset.observing import observe
from ibr_core.dataset.targets import has_target
from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.cells import Column
from ibr_core.tables.frames import with_flags_as_numbers
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Reading, Table, note, quote


def read_weights(
    given: str | Column, table: Table, y: Floats, schema: Schema, reading: Reading | None
) -> Floats:
    """A column's, or values beside the table. A row without a target needs none, and gets 0."""
    if isinstance(given, str):
        table = with_flags_as_numbers(table, table.find([given]))
    kept, weights = has_target(y), np.zeros(len(y))
    parser = Parser(table, list(table.columns), reading, schema.reading)
    weights[kept] = observe({"weights": given}, kept, parser).weights
    return weights


def trained_weights(
    column: str | None, table: Table, y: Floats | None, schema: Schema, reading: Reading | None
) -> tuple[Floats | None, list[FitWarning]]:
    """From the column that training had. Rows without a usable one count alike, with a warning."""
    if column is None or y is None or np.isnan(y).all():
        return None, []
    # Bare rows that hold the features alone have them under other columns' numbers.
    is_whole = table.named or len(table.columns) > len(schema.names) or column in schema.names
    reason = "The rows lack that column."
    if is_whole and table.has_any([column]):
        try:
            return read_weights(column, table, y, schema, reading), []
        except DataError as refusal:
            reason = refusal.message
    message = (
        f"The model was fitted with weights={quote(column)}, but these rows count alike, so their "
        f"errors do not compare with cv_rmse. {reason}"
    )
    return None, [note("weights_ignored", message)]
