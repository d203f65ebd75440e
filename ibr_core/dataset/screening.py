"""Which columns carry information: not the constant, copied or collinear ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows
from ibr_core.numerics.blocks import qr_triangle, row_blocks

# A column is redundant when others explain it to within this share of its spread.
_REDUNDANT = 1e-9
_CORRELATED_ROWS = 5000
# In rows a column.
_WIDE = 10


@dataclass(frozen=True)
class Screening:
    used: Ints
    warnings: tuple[FitWarning, ...]


def screen_coded(
    X: Floats, names: Sequence[str], types: Sequence[str], features: Ints, y: Floats
) -> Screening:
    """For the learned pilot: only a number without gaps or details can be redundant.

    `features` has each column's feature. The features' leads come first, then their details.
    """
    leads = int(features.max()) + 1
    differs = _differ(X) & (np.array(types) != "bytes")
    details = leads + np.flatnonzero(differs[leads:])
    X, has_details = X[:, :leads], np.isin(np.arange(leads), features[details])
    is_plain = (np.array(types[:leads]) == "number") & ~np.isnan(X).any(axis=0) & ~has_details
    plain = X if is_plain.all() else np.where(is_plain, X, 0)
    found = screen_columns(plain, names[:leads], True, ~is_plain & differs[:leads] | has_details, y)
    is_idle = has_details[found.used] & ~differs[found.used]
    return Screening(np.append(found.used[~is_idle], details), found.warnings)


def screen_columns(
    X: Floats,
    names: Sequence[str],
    keep_indicators: bool,
    spared: Bools | None = None,
    y: Floats | None = None,
) -> Screening:
    """Leave out redundant columns, the later of each set.

    With `keep_indicators`, a two-valued column stays unless it copies a single other one: a
    category's indicators sum to one, but a kernel needs them all to treat its levels alike.
    The `spared` stay in any case. Given y, so does a total that says more of it than its parts.
    """
    low, high = X.min(axis=0), X.max(axis=0)
    # Values that differ only in their last bits are one value, rounded in two ways.
    varies = high - low > 4 * np.spacing(np.maximum(np.abs(low), np.abs(high)))
    spared = np.zeros_like(varies) if spared is None else spared
    if not (varies | spared).any():
        raise DataError(
            "no_usable_features", "Every feature is constant, so there is nothing to learn from."
        )
    factor = _unit_factor(X, np.where(varies, high - low, 1))
    # A repeated row adds nothing to span, as a heavier weight does not.
    is_wide = keep_indicators and len(X) <= _WIDE * X.shape[1]
    rows = len(np.unique(X, axis=0)) if is_wide else len(X)
    used: list[int] = []
    warnings = []
    span = np.empty((len(factor), 0))
    for column, name in enumerate(names):
        vector = factor[:, column]
        rest = vector - span @ (span.T @ vector)
        rest -= span @ (span.T @ rest)
        length = np.linalg.norm(rest)
        if spared[column]:
            used.append(column)
        elif not varies[column]:
            warnings.append(_left_out("constant_column", name, "it is constant"))
        elif length > _REDUNDANT:
            span = np.column_stack([span, rest / length])
            used.append(column)
        elif (twin := _copied(factor, used, vector)) is not None:
            warnings.append(_left_out("collinear_column", name, f"it copies {names[twin]!r}"))
        # Once the columns span every row, any further one is a combination, and means nothing.
        elif (
            span.shape[1] >= rows - 1
            or (keep_indicators and _two_valued(X[:, column]))
            or (y is not None and _outdoes_its_parts(X, y, factor, used, column))
        ):
            used.append(column)
        else:
            reason = "it is a linear combination of earlier columns"
            warnings.append(_left_out("collinear_column", name, reason))
    return Screening(np.array(used, dtype=np.int64), tuple(warnings))


def still_varying(sample: Floats, used: Ints) -> Ints:
    """Those of the used columns that are not constant in a sample of the rows."""
    return np.asarray(used[_differ(sample[:, used])])


def _differ(X: Floats) -> Bools:
    """A gap differs from a value."""
    gaps = np.isnan(X)
    return np.asarray(
        (np.fmin.reduce(X) < np.fmax.reduce(X)) | (gaps.any(axis=0) & ~gaps.all(axis=0))
    )


def _unit_factor(X: Floats, unit: Floats) -> Floats:
    """R of the centred columns' QR, with unit columns: their geometry in at most d rows."""

    def with_intercept(block: slice) -> Floats:
        # Shifting by a row of the data is exact, where subtracting a rounded mean is not.
        shifted = (X[block] - X[0]) / unit
        return np.column_stack([np.ones(len(shifted)), shifted])

    blocks = row_blocks(len(X), X.shape[1], max(2**18, 2 * X.shape[1] ** 2))
    centred = qr_triangle(map(with_intercept, blocks), X.shape[1] + 1)[1:, 1:]
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300))


def _copied(factor: Floats, used: list[int], vector: Floats) -> int | None:
    others = factor[:, used]
    distance = np.linalg.norm(vector[:, None] - others * (vector @ others), axis=0)
    return used[int(distance.argmin())] if distance.min() <= _REDUNDANT else None


def _outdoes_its_parts(X: Floats, y: Floats, factor: Floats, used: list[int], column: int) -> bool:
    shares = np.linalg.lstsq(factor[:, used], factor[:, column])[0]
    rows = sample_rows(len(y), _CORRELATED_ROWS)
    ranks = scipy.stats.rankdata(
        np.column_stack([X[rows][:, used][:, np.abs(shares) > 1e-6], X[rows, column]]), axis=0
    )
    ranks -= ranks.mean(axis=0)
    relevance = np.abs(scipy.stats.rankdata(y[rows]) @ ranks) / np.maximum(
        np.linalg.norm(ranks, axis=0), 1e-300
    )
    return bool(relevance.argmax() == len(relevance) - 1)


def _two_valued(values: Floats) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())


def _left_out(code: str, name: str, reason: str) -> FitWarning:
    return FitWarning(code=code, message=f"Column {name!r} is left out: {reason}.")
