"""The part of a model that serving needs: S(x)'β_k, without the decomposition."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibr_core.columns.expansion import collapse, expand
from ibr_core.columns.frames import Rows, read_rows
from ibr_core.columns.schema import SCHEMA_KEY, Coded, Schema
from ibr_core.errors import ArtifactError, DataError, OptionError
from ibr_core.numerics.arrays import Bools, Floats, prediction_matrix
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.footprint import footprint
from ibr_core.pilots.basis import Basis
from ibr_core.pilots.coordinates import Coordinates
from ibr_core.pilots.learned.axes import Axes
from ibr_core.target.transform import Link
from ibr_core.uncertainty.calibration import Calibration

# Rows go to the pilot's coordinates this many cells at a time, so no batch is copied whole.
_BATCH_CELLS = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class Predictor:
    feature_names: tuple[str, ...]
    """The columns of an array: a table's, with each category expanded."""
    metadata: dict[str, Any]
    """Any JSON that the caller keeps with the model."""
    _coordinates: Coordinates
    _basis: Basis
    _coefficients: Floats
    _offset: float
    _low: Floats
    _high: Floats
    _calibration: Calibration
    _link: Link
    schema: Schema | None = None
    """How a table is read; None for a model that was fitted on an array."""

    def __post_init__(self) -> None:
        if self.schema and self.schema.matrix_names != self.feature_names:
            raise ValueError("the schema does not match the features")
        # Release 0.1.0 kept the schema in the metadata, where any other JSON may stand too.
        if self.schema is None and self.metadata.get(SCHEMA_KEY) is not None:
            with suppress(ArtifactError):
                kept = Schema.from_metadata(self.metadata, self.feature_names)
                object.__setattr__(self, "schema", kept)

    @property
    def cost(self) -> int:
        """Kernel evaluations for each predicted row."""
        return self._basis.size

    @property
    def nbytes(self) -> int:
        """Its arrays, and as much again for what it derives from them at first use."""
        return 2 * footprint(self)

    def predict(self, X: Rows) -> Floats:
        """The regression estimate at each row of X: a frame or (m, d) in, (m,) out."""
        return require_finite(self._means(self._matrix(X)))

    def interval(
        self, X: Rows, level: float = 0.9, kind: str = "prediction"
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for a new observation at each row. `Model` has the other kind too."""
        check_interval(level, kind, ("prediction",))
        matrix = self._matrix(X)
        centre = require_finite(self._smoothed(matrix))
        rows = np.column_stack([without_gaps(self._coordinates, matrix), centre])
        half_width = map_rows(
            lambda block: self._calibration.half_width(block[:, :-1], block[:, -1], level),
            rows,
            rows.shape[1],
        )
        lower, upper = (self._link.transform.inverse(centre + by * half_width) for by in (-1, 1))
        mean = self._link.mean(centre)
        return require_finite(np.minimum(lower, mean)), require_finite(np.maximum(upper, mean))

    def outside(self, X: Rows) -> Bools:
        """Which rows lie beyond the training range, or beyond a compact kernel's reach."""
        matrix = self._matrix(X)
        beyond = np.asarray(((matrix < self._low) | (matrix > self._high)).any(axis=1))
        if self._basis.compact:
            points = self._coordinates.apply(matrix)
            weight = map_rows(lambda rows: self._basis.values(rows).sum(axis=1), points, self.cost)
            beyond |= weight == 0
        return beyond

    def _matrix(self, X: Rows) -> Floats:
        """The matrix that the pilot takes."""
        rows, schema = read_rows(X, self.schema, self.feature_names), self.schema
        if schema and not schema.expanded:
            if isinstance(rows, Coded):
                return rows.values
            return collapse(schema.features, prediction_matrix(rows, self.feature_names))
        if isinstance(rows, Coded):
            rows = expand(schema.features, rows.values) if schema else rows.values
        return prediction_matrix(rows, self.feature_names)

    def _means(self, matrix: Floats) -> Floats:
        return self._link.mean(self._smoothed(matrix))

    def _smoothed(self, matrix: Floats) -> Floats:
        """S(x)'β_k, on the scale that was fitted."""
        step = max(1, _BATCH_CELLS // matrix.shape[1])
        if len(matrix) <= step:
            return self._centred(matrix) + self._offset
        batches = [self._centred(matrix[at : at + step]) for at in range(0, len(matrix), step)]
        return np.concatenate(batches) + self._offset

    def _centred(self, matrix: Floats) -> Floats:
        return self._basis.evaluate(self._coordinates.apply(matrix), self._coefficients)


def check_interval(level: float, kind: str, kinds: tuple[str, ...]) -> None:
    if kind not in kinds:
        raise OptionError("invalid_option", f"'kind' must be {' or '.join(kinds)}; got {kind!r}.")
    if not 0 < level < 1:
        raise OptionError("invalid_option", f"'level' must lie between 0 and 1; got {level}.")


def without_gaps(coordinates: Coordinates, matrix: Floats) -> Floats:
    return coordinates.filler.fill(matrix) if isinstance(coordinates, Axes) else matrix


def require_finite(values: Floats) -> Floats:
    finite = np.isfinite(values)
    if not finite.all():
        raise DataError(
            "too_far_outside",
            f"Row {int(finite.argmin())} (counting from 0) lies so far outside the training "
            "range that the result overflows. Check its values and their units.",
        )
    return values
