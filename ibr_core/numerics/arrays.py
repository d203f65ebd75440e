"""Array types, and the checks that turn users' input into them."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ibr_core.errors import DataError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

# Sums of squares of larger training values would overflow.
LARGEST_TRAINING_VALUE = 1e150


def training_matrix(
    X: ArrayLike, names: Sequence[str] | None, gaps: bool = False
) -> tuple[Floats, tuple[str, ...]]:
    """X as an (n, d) matrix, with a name for each column. A vector is one column."""
    matrix = _numbers(X, "X")
    if matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2 or matrix.size == 0:
        raise DataError(
            "bad_shape", f"X must have rows and columns, but its shape is {matrix.shape}."
        )
    labels = column_names(names, matrix.shape[1])
    _require_below(
        np.where(np.isnan(matrix), 0, matrix) if gaps else matrix, labels, LARGEST_TRAINING_VALUE
    )
    return matrix, labels


def target_vector(y: ArrayLike, rows: int) -> Floats:
    vector = _numbers(y, "y")
    if vector.ndim == 2 and vector.shape[1] == 1:
        vector = vector[:, 0]
    if vector.shape != (rows,):
        raise DataError(
            "bad_shape",
            f"y must hold one number for each of the {rows} rows, but its shape is {vector.shape}.",
        )
    _require_below(vector[:, None], ("y",), LARGEST_TRAINING_VALUE)
    return vector


def prediction_matrix(X: ArrayLike, names: Sequence[str]) -> Floats:
    matrix = _numbers(X, "X")
    if matrix.ndim == 1 and (len(names) == 1 or matrix.size == 0):
        matrix = matrix.reshape(-1, len(names))
    if matrix.ndim != 2 or matrix.shape[1] != len(names):
        raise DataError(
            "wrong_width",
            f"The model takes rows of {len(names)} columns, but X has shape {matrix.shape}.",
        )
    if not np.isfinite(matrix).all():
        _require_below(matrix, names, np.inf)
    return matrix


def sample_rows(rows: int, most: int, seed: int = 0) -> Ints:
    """All row numbers, or a sorted random sample when there are more than `most`."""
    if rows <= most:
        return np.arange(rows)
    return np.sort(np.random.default_rng(seed).choice(rows, most, replace=False))


def spread(values: Floats) -> Floats:
    """The sample standard deviation of each column, safe from underflow and overflow."""
    centred = values - values.mean(axis=0)
    unit = np.abs(centred).max(axis=0)
    return np.asarray(unit * (centred / np.where(unit > 0, unit, 1)).std(axis=0, ddof=1))


def read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def _numbers(values: ArrayLike, label: str) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError("complex numbers are not supported")
        return array.astype(np.float64, order="C", copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(
            "not_numeric", f"{label} must be real numbers in rows of equal length: {error}"
        ) from error


def column_names(names: Sequence[str] | None, columns: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"x{column}" for column in range(columns))
    labels = tuple(str(name) for name in names)
    if len(labels) != columns:
        raise DataError(
            "bad_feature_names", f"feature_names has {len(labels)} names for {columns} columns."
        )
    name, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise DataError("bad_feature_names", f"feature_names has {name!r} {count} times.")
    return labels


def _require_below(matrix: Floats, names: Sequence[str], limit: float) -> None:
    if -limit < matrix.min() and matrix.max() < limit:
        return
    row, column = np.argwhere(~(np.abs(matrix) < limit))[0]
    value = matrix[row, column]
    place = f"Row {row} (counting from 0) has {value} in {names[column]!r}"
    if np.isfinite(value):
        raise DataError("value_too_large", f"{place}; rescale it to below {limit:g}.")
    raise DataError("not_finite", f"{place}; every value must be a finite number.")
