"""Predicting several targets: those that share a pilot share each kernel evaluation too."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ibr_core.columns.schema import Schema
from ibr_core.errors import FitWarning
from ibr_core.multitarget.naming import merged, place_of
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.numerics.blocks import row_blocks
from ibr_core.numerics.caching import PicklesFieldsOnly
from ibr_core.numerics.footprint import footprint
from ibr_core.numerics.sameness import are_same
from ibr_core.predictor import (
    BATCH_CELLS,
    Answer,
    BasePredictor,
    Predictor,
    check_interval,
    require_finite,
    tails,
    widest_level,
)
from ibr_core.solvers.evaluator import PointFunction
from ibr_core.tables.frames import Rows

Member = TypeVar("Member")


@dataclass(frozen=True, eq=False, repr=False)
class MultiTargetPredictor(BasePredictor, PicklesFieldsOnly):
    """A `Predictor` of several targets. Its results have a last axis for them."""

    metadata: dict[str, Any]
    """Any JSON that the caller keeps with the model."""
    _schema: Schema
    _has_table: bool
    _predictors: tuple[Predictor, ...]

    def __getitem__(self, target: str | None) -> Predictor:
        """The predictor of one target."""
        return self._predictors[place_of(target, self.targets)]

    @property
    def targets(self) -> tuple[str, ...]:
        """Their names, in the order of the results."""
        return self._schema.target_names

    @property
    def schema(self) -> Schema | None:
        """How a table is read; None for a model that was fitted on an array."""
        return self._schema if self._has_table else None

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The columns of an array: a table's, with each category expanded."""
        return self._schema.matrix_names

    @property
    def cost(self) -> int:
        """Kernel evaluations for each predicted row."""
        return sum(self._predictors[group[0]].cost for group in self._groups)

    @property
    def nbytes(self) -> int:
        """Its arrays, and as much again for what it derives from them at first use."""
        return 2 * footprint(self)

    def predict(self, X: Rows) -> Floats:
        """Each target's estimate at each row of X: (m, targets)."""
        return self._means(self._matrix(X))

    def interval(
        self, X: Rows, level: float = 0.9, kind: str = "prediction"
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for a new observation, each (m, targets). The level holds for each."""
        check_interval(level, kind, ("prediction",))
        self._warn_of_few_rows(level)
        return self._answer(X, tails(level)).bounds()

    def quantiles(self, X: Rows, shares: Sequence[float]) -> Floats:
        """Of a new observation at each row: (m, len(shares), targets)."""
        self._warn_of_few_rows(widest_level(shares))
        return self._answer(X, shares).quantiles.swapaxes(0, 1)

    def outside(self, X: Rows) -> Bools:
        """On which rows the model extrapolates for any target."""
        return self._outside(self._matrix(X))

    @cached_property
    def _reader(self) -> Schema:
        columns = [each._coordinates.columns for each in self._predictors]
        return self._schema.using(np.unique(np.concatenate(columns)))

    @property
    def _is_of_table(self) -> bool:
        return self._has_table

    @property
    def _has_quick_intervals(self) -> bool:
        return False

    def _shortfall(self, level: float, only_news: bool = True) -> tuple[FitWarning, ...]:
        own = (each._shortfall(level, only_news) for each in self._predictors)
        return tuple(merged(dict(zip(self.targets, own, strict=True))))

    def _answer(self, X: Rows, shares: Sequence[float] = ()) -> Answer:
        matrix = self._matrix(X)
        if not shares:
            means = self._means(matrix)
            return Answer(means, np.empty((0, *means.shape)), self._outside(matrix))
        pairs = zip(self._predictors, self._centres(matrix), strict=True)
        found = [each._answer_at(matrix, shares, centre) for each, centre in pairs]
        means, quantiles, outside = (np.stack(each, -1) for each in zip(*found, strict=True))
        return Answer(means, quantiles, np.asarray(outside.any(axis=1)))

    def _means(self, matrix: Floats) -> Floats:
        pairs = zip(self._predictors, self._centres(matrix), strict=True)
        return np.array([require_finite(each._link.mean(centre)) for each, centre in pairs]).T

    def _outside(self, matrix: Floats) -> Bools:
        outside = np.zeros(len(matrix), bool)
        for first, *others in self._territories:
            outside |= first._outside(matrix)
            for rows in row_blocks(len(matrix), matrix.shape[1], BATCH_CELLS) if others else ():
                points = first._coordinates.apply(matrix[rows])
                for each in others:
                    if (unseen := each._calibration.unseen(points)) is not False:
                        outside[rows] |= unseen
        return outside

    def _centres(self, matrix: Floats) -> Floats:
        """(targets, rows): S(x)'β_k, on each target's fitted scale."""
        centres = np.empty((len(self._predictors), len(matrix)))
        for group, function in zip(self._groups, self._functions, strict=True):
            coordinates = self._predictors[group[0]]._coordinates
            for rows in row_blocks(len(matrix), matrix.shape[1], BATCH_CELLS):
                centres[group, rows] = function(coordinates.apply(matrix[rows])).T
        centres += [[each._offset] for each in self._predictors]
        return centres

    @cached_property
    def _groups(self) -> list[list[int]]:
        """The targets that share each pilot's functions, in whatever precision."""
        return _alike(
            (at, (each._coordinates, each._evaluator.in_single_precision() or each._evaluator))
            for at, each in enumerate(self._predictors)
        )

    @cached_property
    def _territories(self) -> list[list[Predictor]]:
        """The targets for which one search among the training rows tells how far a row lies."""
        members = (
            (n, self._predictors[at]) for n, group in enumerate(self._groups) for at in group
        )
        return _alike(
            (each, (n, each._low, each._high, each._calibration.territory)) for n, each in members
        )

    @cached_property
    def _functions(self) -> list[PointFunction]:
        return [_function([self._predictors[at] for at in group]) for group in self._groups]


def _alike(keyed: Iterable[tuple[Member, object]]) -> list[list[Member]]:
    groups: list[tuple[object, list[Member]]] = []
    for member, key in keyed:
        if (found := next((group for of, group in groups if are_same(of, key)), None)) is None:
            groups.append((key, found := []))
        found.append(member)
    return [group for _, group in groups]


def _function(predictors: Sequence[Predictor]) -> PointFunction:
    if len(predictors) == 1:
        return predictors[0]._function
    # Single precision serves only if it was shown to for every target.
    evaluators = [each._evaluator for each in predictors]
    exact = (each for each in evaluators if not are_same(each, each.in_single_precision()))
    coefficients = np.column_stack([each._coefficients for each in predictors])
    return next(exact, evaluators[0]).function(coefficients)
