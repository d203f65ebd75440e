"""A training table, split into features and target, with the schema learned from it."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.errors import InvalidInputError
from app.tables.numeric import to_vector
from app.tables.pieces import Floats
from app.tables.schema import Schema
from app.tables.table import Table, listing, quote, require_distinct


@dataclass(frozen=True)
class TrainingSet:
    """`X` is (rows, features) and `y` is (rows,); both are finite."""

    X: Floats
    y: Floats
    schema: Schema


def split_target(
    table: Table, target: str | None, features: Sequence[str] | None = None
) -> TrainingSet:
    """Predict the column `target` from `features`, by default from all the others."""
    if target is None:
        raise InvalidInputError(
            "missing_target",
            f"Name the column to predict with target=. The columns are {listing(table.columns)}.",
        )
    y = to_vector(table, target)
    if features is None:
        features = [name for name in table.columns if name != target]
    elif target in features:
        raise InvalidInputError(
            "invalid_features",
            f"The target {quote(target)} is also among the features. Take it out of features.",
        )
    return _learn(table, features, y, target)


def with_target(table: Table, y: Floats) -> TrainingSet:
    """Predict `y` from every column."""
    if len(y) != table.rows:
        raise InvalidInputError(
            "length_mismatch",
            f"X has {table.rows} rows, but y has {len(y)} values. Give one value for each row.",
        )
    return _learn(table, list(table.columns), y, None)


def _learn(table: Table, features: Sequence[str], y: Floats, target: str | None) -> TrainingSet:
    if not features:
        raise InvalidInputError(
            "invalid_features", "There is no feature. Send at least one column beside the target."
        )
    require_distinct(features, "features")
    for name in [*features, *filter(None, [target])]:
        _require_usable(name)
    schema = Schema.of_numbers(features, target)
    return TrainingSet(schema.matrix(table), y, schema)


def _require_usable(name: str) -> None:
    """Names are stored as UTF-8 in SQL, which has no room for NUL or half a surrogate pair."""
    if not name.strip():
        fault = "A column has no name (a saved index, perhaps)"
    elif any(char == "\0" or "\ud800" <= char <= "\udfff" for char in name):
        fault = f"The column name {quote(name)} is not valid text"
    else:
        return
    raise InvalidInputError(
        "invalid_column_name", f"{fault}. Name it anew, or list the other columns in features."
    )
