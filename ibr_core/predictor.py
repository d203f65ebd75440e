"""The part of a model that serving needs: S(x)'β_k, without the decomposition."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ibr_core.columns.schema import SCHEMA_KEY, Coded, Schema
from ibr_core.dataset.frames import read_rows
from ibr_core.errors import ArtifactError, DataError, FitWarning, OptionError
from ibr_core.numerics.arrays import Bools, Floats, prediction_matrix
from ibr_core.numerics.footprint import footprint
from ibr_core.solvers.evaluator import Evaluator, PointFunction
from ibr_core.solvers.pilot import Coordinates
from ibr_core.tables.frames import Rows
from ibr_core.target.transform import Link
from ibr_core.uncertainty.calibration import USUAL_LEVEL, Intervals

# Rows go to the pilot's coordinates this many cells at a time, so no batch is copied whole.
BATCH_CELLS = 2**20
# What the calibration holds for a row at a time, besides its columns.
_CALIBRATION_CELLS = 256


class Answer(NamedTuple):
    means: Floats
    quantiles: Floats
    """(shares, rows). With several targets, it and `means` have a last axis for them."""
    outside: Bools

    def bounds(self) -> tuple[Floats, Floats]:
        """The first and last quantile, moved to hold a mean that a long tail has drawn past one."""
        return np.minimum(self.quantiles[0], self.means), np.maximum(self.quantiles[-1], self.means)


class BasePredictor:
    """What the predictors of one target and of several do alike: read rows, and warn."""

    @property
    def _reader(self) -> Schema:
        """The schema, or else one of plain numbers, told which features are looked at."""
        raise NotImplementedError

    @property
    def _is_of_table(self) -> bool:
        raise NotImplementedError

    def _shortfall(self, level: float, only_news: bool = True) -> tuple[FitWarning, ...]:
        raise NotImplementedError

    def _warn_of_few_rows(self, level: float) -> None:
        for each in self._shortfall(level):
            warnings.warn(each.message, stacklevel=3)

    def _coded(self, X: Rows) -> tuple[Floats, Rows]:
        """A column for each feature, and the rows in a form that needs no more reading."""
        rows = read_rows(X, self._reader, self._is_of_table)
        if isinstance(rows, Coded):
            return rows.values, rows
        return self._reader.collapsed(prediction_matrix(rows, self._reader.matrix_names)), X

    def _matrix(self, X: Rows) -> Floats:
        """The matrix that the pilot takes."""
        rows = read_rows(X, schema := self._reader, self._is_of_table)
        if isinstance(rows, Coded):
            matrix = schema.pilot_matrix(rows.values)
            return prediction_matrix(matrix, schema.matrix_names) if schema.expanded else matrix
        return schema.pilot_matrix_of_array(prediction_matrix(rows, schema.matrix_names))


@dataclass(frozen=True, eq=False, repr=False)
class Predictor(BasePredictor):
    """The part of a model that predicts. It is `Model.predictor`, or comes from `load_predictor`.

    >>> predictor = ibr_core.fit([1, 2, 3, 4], [2, 4, 6, 8], smoother="tps").predictor
    >>> predictor.predict([2.5]).round(3)
    array([5.])
    """

    feature_names: tuple[str, ...]
    """The columns of an array: a table's, with each category expanded."""
    metadata: dict[str, Any]
    """Any JSON that the caller keeps with the model."""
    _coordinates: Coordinates
    _evaluator: Evaluator
    _coefficients: Floats
    _offset: float
    _low: Floats
    _high: Floats
    _calibration: Intervals
    _link: Link
    schema: Schema | None = None
    """How a table is read; None for a model that was fitted on an array."""

    def __post_init__(self) -> None:
        if self.schema and self.schema.matrix_names != self.feature_names:
            raise ValueError("the schema does not match the features")
        # Format 1 kept the schema only in the metadata, where any other JSON may stand too.
        if self.schema is None and self.metadata.get(SCHEMA_KEY) is not None:
            with suppress(ArtifactError):
                kept = Schema.from_metadata(self.metadata, self.feature_names)
                object.__setattr__(self, "schema", kept)

    @property
    def cost(self) -> int:
        """Kernel evaluations for each predicted row."""
        return self._evaluator.size

    @property
    def nbytes(self) -> int:
        """Its arrays, and as much again for what it derives from them at first use."""
        return 2 * footprint(self)

    @cached_property
    def _reader(self) -> Schema:
        schema = self.schema or Schema.of_numbers(self.feature_names)
        return schema.using(self._coordinates.columns)

    @property
    def _is_of_table(self) -> bool:
        return self.schema is not None

    def predict(self, X: Rows) -> Floats:
        """The regression estimate at each row of X: a frame or (m, d) in, (m,) out."""
        return require_finite(self._means(self._matrix(X)))

    def interval(
        self, X: Rows, level: float = 0.9, kind: str = "prediction"
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for a new observation at each row. `Model` has the other kind too."""
        check_interval(level, kind, ("prediction",))
        self._warn_of_few_rows(level)
        return self._answer(X, tails(level)).bounds()

    def quantiles(self, X: Rows, shares: Sequence[float]) -> Floats:
        """Of a new observation at each row: (m, len(shares)). They never cross."""
        self._warn_of_few_rows(widest_level(shares))
        return self._answer(X, shares).quantiles.T

    def outside(self, X: Rows) -> Bools:
        """On which rows the model extrapolates."""
        return self._outside(self._matrix(X))

    def _outside(self, matrix: Floats) -> Bools:
        # Whether a row is outside does not depend on its prediction, so none is computed.
        return self._assessed(matrix, (), np.zeros(len(matrix)))[2]

    @property
    def _has_quick_intervals(self) -> bool:
        return self._calibration.is_quick

    def _shortfall(self, level: float, only_news: bool = True) -> tuple[FitWarning, ...]:
        """The fit has warned already if it cannot show the usual level, so that is no news."""
        return () if only_news and level <= USUAL_LEVEL else self._calibration.shortfall(level)

    def _answer(self, X: Rows, shares: Sequence[float] = ()) -> Answer:
        """Predictions, a new observation's quantiles and `outside`, from one pass over the rows."""
        return self._answer_at(self._matrix(X), shares)

    def _answer_at(
        self, matrix: Floats, shares: Sequence[float], centre: Floats | None = None
    ) -> Answer:
        centre, quantiles, outside = self._assessed(matrix, shares, centre)
        means = require_finite(self._link.mean(centre))
        if shares:
            quantiles = self._link.quantile(quantiles)
            require_finite(np.abs(quantiles).max(axis=0))
        return Answer(means, quantiles, outside)

    def _assessed(
        self, matrix: Floats, shares: Sequence[float], centre: Floats | None = None
    ) -> tuple[Floats, Floats, Bools]:
        """The centre, unless it is known, the quantiles and `outside`, on the fitted scale."""
        step = max(1, BATCH_CELLS // (matrix.shape[1] + _CALIBRATION_CELLS))
        if len(matrix) > step:
            # The local solver works best on many rows at once.
            centre = self._smoothed(matrix) if centre is None else centre
            parts = (slice(at, at + step) for at in range(0, len(matrix), step))
            batches = [self._assessed(matrix[rows], shares, centre[rows]) for rows in parts]
            _, quantiles, outside = (np.hstack(each) for each in zip(*batches, strict=True))
            return centre, quantiles, outside
        points = self._coordinates.apply(matrix)
        centre = self._centred(points) + self._offset if centre is None else centre
        # A row whose result overflows is refused later, under its number in the whole table.
        with np.errstate(over="ignore", invalid="ignore"):
            finite = np.where(np.isfinite(centre), centre, 0) if shares else centre
            quantiles, outside = self._calibration.assess(matrix, points, finite, np.array(shares))
        if np.count_nonzero(beyond := (matrix < self._low) | (matrix > self._high)):
            outside |= beyond.any(axis=1)
        outside |= self._evaluator.out_of_reach(points)
        return centre, quantiles, outside

    def _means(self, matrix: Floats) -> Floats:
        return self._link.mean(self._smoothed(matrix))

    def _smoothed(self, matrix: Floats) -> Floats:
        """S(x)'β_k, on the scale that was fitted."""
        step = max(1, BATCH_CELLS // matrix.shape[1])
        if len(matrix) <= step:
            return self._centred(self._coordinates.apply(matrix)) + self._offset
        starts = range(0, len(matrix), step)
        return np.concatenate([self._smoothed(matrix[at : at + step]) for at in starts])

    def _centred(self, points: Floats) -> Floats:
        return self._function(points)

    @cached_property
    def _function(self) -> PointFunction:
        return self._evaluator.function(self._coefficients)


def check_interval(level: float, kind: str, kinds: tuple[str, ...]) -> None:
    if kind not in kinds:
        raise OptionError("invalid_option", f"'kind' must be {' or '.join(kinds)}; got {kind!r}.")
    if not 0 < level < 1:
        raise OptionError("invalid_option", f"'level' must lie between 0 and 1; got {level}.")


def widest_level(shares: Sequence[float]) -> float:
    """Of the interval that reaches the outermost of these quantiles, which are checked."""
    try:
        values = np.array(shares, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not ((values > 0) & (values < 1)).all():
        raise OptionError(
            "invalid_option",
            f"Quantiles must be a list of numbers between 0 and 1; got {str(shares)[:80]}.",
        )
    return min(float(np.abs(2 * values - 1).max()), 1 - 2**-53)


def tails(level: float) -> tuple[float, float]:
    """The shares below an interval's two bounds."""
    return (1 - level) / 2, min((1 + level) / 2, 1 - 2**-53)


def require_finite(values: Floats) -> Floats:
    finite = np.isfinite(values)
    if np.count_nonzero(finite) < len(finite):
        raise DataError(
            "too_far_outside",
            f"Row {int(finite.argmin())} (counting from 0) lies so far outside the training "
            "range that the result overflows. Check its values and their units.",
        )
    return values
