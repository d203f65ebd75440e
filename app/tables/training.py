"""A training table, split into features and target, with the schema learned from it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from app.errors import InvalidInputError
from app.notice import Notice
from app.readers.json.pieces import Floats
from app.readers.options import Limits, Reading
from app.tables.features import Feature, rows_at
from app.tables.inference import infer
from app.tables.schema import Schema, filled, pack_mask
from app.tables.table import Table, listing, quote, require_distinct
from app.tables.values import Values

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe|gesamt", re.IGNORECASE)


@dataclass(frozen=True)
class TrainingSet:
    """`X` is (rows, the schema's matrix columns) and `y` is (rows,); both are finite."""

    X: Floats
    y: Floats
    schema: Schema

    @property
    def notes(self) -> tuple[Notice, ...]:
        return self.schema.notes


def split_target(
    table: Table,
    target: str | None,
    features: Sequence[str] | None,
    reading: Reading,
    limits: Limits,
) -> TrainingSet:
    """Predict the column `target` from `features`, by default from all the others."""
    if target is None:
        raise InvalidInputError(
            "missing_target",
            f"Name the column to predict with target=. The columns are {listing(table.columns)}.",
        )
    [target] = table.find([target])
    others = [name for name in table.columns if name != target and name.strip()]
    features = others if features is None else [table.find([name])[0] for name in features]
    if target in features:
        raise InvalidInputError(
            "invalid_features",
            f"The target {quote(target)} is also among the features. Take it out of features.",
        )
    _refuse_totals(table)
    values = Values(table, [*features, target], reading, Reading())
    y = values.numbers(target, "; a target must hold numbers")
    return _learn(values, features, y, target, limits)


def with_target(table: Table, y: Floats, reading: Reading, limits: Limits) -> TrainingSet:
    """Predict `y` from every column."""
    if len(y) != table.rows:
        raise InvalidInputError(
            "length_mismatch",
            f"X has {table.rows} rows, but y has {len(y)} values. Give one value for each row.",
        )
    names = list(table.columns)
    return _learn(Values(table, names, reading, Reading()), names, y, None, limits)


def read_target(table: Table, reading: Reading) -> Floats:
    """A table's only column, with NaN where it has no value."""
    [name] = table.columns
    return Values(table, [name], reading, Reading()).numbers(name)


def refit_target(y: Floats, schema: Schema, fitted_rows: int) -> Floats:
    """A new target for the fitted rows, from one for them or for the whole training table."""
    kept = schema.kept_rows(fitted_rows)
    if len(y) == fitted_rows:
        kept = np.arange(fitted_rows)
    elif len(y) != (sent := fitted_rows + schema.dropped_rows):
        whole = f", or for each of the {sent} that were sent" if schema.dropped_rows else ""
        raise InvalidInputError(
            "length_mismatch",
            f"y has {len(y)} values. Give one for each of the {fitted_rows} fitted rows{whole}.",
        )
    if (gaps := np.isnan(y[kept])).any():
        raise InvalidInputError(
            "missing_value",
            f"y has no value in row {kept[gaps.argmax()]} (counting from 0). A refit cannot "
            "drop a row: give it a value, or train a new version.",
        )
    return np.asarray(y[kept])


def _learn(
    values: Values, names: Sequence[str], y: Floats, target: str | None, limits: Limits
) -> TrainingSet:
    require_distinct(names, "features")
    for name in [*names, *filter(None, [target])]:
        _require_usable(name)
    notes = list(values.table.notes)
    kept = _rows_with_target(values, y, target or "y", notes)
    columns = _learn_columns(values, names, kept, notes)
    schema = Schema(
        features=tuple(feature for feature, _ in columns),
        target=target,
        dropped_rows=int((~kept).sum()),
        dropped_mask=pack_mask(~kept),
        reading=_settled(values),
        unnamed_width=None if values.table.named or not target else len(values.table.columns),
        notes=tuple(notes),
    )
    require_distinct(schema.matrix_names, "the columns that categories expand to")
    shape = int(kept.sum()), len(schema.matrix_names)
    limits.check(*shape, "With its categories expanded, the table")
    X = np.empty(shape)
    for span in reversed(schema.spans):
        feature, read = columns.pop()
        X[:, span] = feature.expand(read)
    return TrainingSet(X, y[kept], schema)


def _rows_with_target(values: Values, y: Floats, target: str, notes: list[Notice]) -> np.ndarray:
    dropped = np.isnan(y)
    if dropped.all():
        raise InvalidInputError(
            "missing_value", f"The target {quote(target)} has no value in any row. Fill it in."
        )
    if dropped.any():
        message = f"The target {quote(target)} has no value {rows_at(values, dropped)}."
        notes.append(Notice("rows_dropped", f"{message} Such rows are dropped."))
    return np.asarray(~dropped)


def _learn_columns(
    values: Values, names: Sequence[str], kept: np.ndarray, notes: list[Notice]
) -> list[tuple[Feature, Floats]]:
    categorical = {values.table.find([name])[0] for name in values.given.categorical}
    columns = []
    for name in names:
        if learned := infer(values, name, kept, name in categorical, notes):
            feature, read = learned
            gaps = np.isnan(read) & kept
            feature = feature.model_copy(update={"missing": int(gaps.sum())})
            columns.append((feature, filled(feature, read, gaps, values, notes)[kept]))
    if not columns:
        reasons = "".join(f" {note.message}" for note in notes[:5])
        raise InvalidInputError(
            "invalid_features",
            f"There is no feature. Send at least one column beside the target.{reasons}",
        )
    return columns


def _settled(values: Values) -> Reading:
    given, found = values.given, values.decimals
    return Reading(
        decimal=given.decimal or (next(iter(found)) if len(found) == 1 else None),
        encoding=given.encoding,
        header=given.header,
        missing=given.missing,
    )


def _refuse_totals(table: Table) -> None:
    """A spreadsheet's last row would pass for one enormous observation."""
    for name, column in table.columns.items():
        if table.lines is None or not isinstance(column, pl.Series) or column.dtype != pl.String:
            continue
        if _TOTAL.fullmatch((label := column[-1] or "").strip()) and (column == label).sum() == 1:
            raise InvalidInputError(
                "totals_row",
                f"Column {quote(name)} has {quote(label)} in {table.locate(table.rows - 1)}, "
                "which seems to hold totals. Remove that row, or rename the value.",
            )


def _require_usable(name: str) -> None:
    """Names are stored as UTF-8 in SQL, which has no room for NUL or half a surrogate pair."""
    if not name.strip():
        fault = "A column has no name"
    elif any(char == "\0" or "\ud800" <= char <= "\udfff" for char in name):
        fault = f"The column name {quote(name)} is not valid text"
    else:
        return
    raise InvalidInputError(
        "invalid_column_name", f"{fault}. Name it anew, or list the other columns in features."
    )
