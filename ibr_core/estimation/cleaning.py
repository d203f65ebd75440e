"""Setting wrong targets and near copies aside: their rows get no weight, and stay in place."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.screening import still_varying
from ibr_core.errors import FitWarning
from ibr_core.estimation.copying import copies_warning, near_copies
from ibr_core.estimation.estimate import Estimate
from ibr_core.estimation.request import Request
from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.solvers.pilot import Decomposition
from ibr_core.stopping.scoring import Scoring
from ibr_core.target import outliers, tuning
from ibr_core.target.aside import Aside
from ibr_core.target.occurrence import predictable
from ibr_core.target.transform import Transform

# Each costs a row of the kernel; more than these are no slips.
_MOST_SUSPECTS = 1000
_MOST_NEIGHBOURS = 20_000


def _no_rows() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True)
class Cleaning:
    """What has been found so far about the rows of a request."""

    request: Request
    codes: Ints
    """The rows whose target is a code for no value."""
    kept_codes: Ints
    """Those whose target looks like one, but occurs where the features tell."""
    copies: Ints
    originals: Ints
    slips: Ints
    kept_slips: Ints = field(default_factory=_no_rows)

    @classmethod
    def of(cls, request: Request) -> Self:
        """What shows without a fit. The slips are an earlier fit's, until `judged` again."""
        data, codes, kept = request.data, _no_rows(), _no_rows()
        rows = data.observations.counted_rows(len(data.y))
        if _sets_aside(request):
            y = data.y[rows]
            for value in np.unique(y[outliers.sentinels(y)]):
                if predictable(y == value, *_circumstances(data, rows)).any():
                    kept = np.union1d(kept, rows[y == value])
                else:
                    codes = np.union1d(codes, rows[y == value])
        copies, originals = near_copies(request, np.setdiff1d(rows, codes))
        slips = np.setdiff1d(np.array(request.suspects, np.int64), np.append(codes, copies))
        return cls(request, codes, kept, copies, originals, slips)

    @property
    def aside(self) -> Aside:
        data = self.request.data
        weights = data.observations.weights_of(np.arange(len(data.y)))
        return Aside(weights, np.union1d(self.codes, self.slips), self.copies, self.originals)

    @property
    def cleaned(self) -> Request:
        """The request to fit."""
        request, aside = self.request, self.aside
        if aside.is_empty:
            return request
        observations = aside.applied(request.data.observations)
        data = replace(request.data, y=aside.stand_ins(request.data.y), observations=observations)
        used = still_varying(data.matrix[observations.are_counted(len(data.y))], request.used)
        return replace(request, data=data, used=used if len(used) else request.used)

    @property
    def warnings(self) -> tuple[FitWarning, ...]:
        data = self.request.data
        sent, wrong = data.schema.kept_rows(len(data.y)), self.aside.wrong
        kept = np.setdiff1d(np.append(self.kept_codes, self.kept_slips), wrong)
        found = [outliers.outlier_warning(sent[wrong], data.y[wrong])] if len(wrong) else []
        found += [outliers.unusual_warning(sent[kept], data.y[kept])] if len(kept) else []
        found += [copies_warning(data, self.copies, self.originals)] if len(self.copies) else []
        return tuple(found)

    def judged(self, decomposition: Decomposition, result: Estimate, anew: bool) -> Self:
        """With the gross errors that the fit of `cleaned` shows.

        Unless they are judged `anew`, the slips so far stay slips, so that the rounds end.
        """
        if not _sets_aside(self.request):
            return self
        data = self.request.data
        counted = data.observations.counted_rows(len(data.y))
        rows = np.setdiff1d(counted, np.append(self.codes, self.copies))
        slips, kept = _gross_errors(self.request, rows, decomposition, result)
        return replace(
            self, slips=slips if anew else np.union1d(slips, self.slips), kept_slips=kept
        )


def _sets_aside(request: Request) -> bool:
    options, data = request.options, request.data
    asked = options.outliers == "auto" if options.outliers else request.recipe.cleans
    return asked and data.observations.are_counted(len(data.y)).sum() >= tuning.FEWEST_ROWS


def _circumstances(data: Dataset, rows: Ints) -> tuple[Floats, Bools]:
    """All that may tell where a value occurs, and which of those columns hold levels."""
    X, types, observations = data.X[rows], np.array(data.schema.coded_types), data.observations
    days = X[:, types == "date"]
    numbers = [X[:, np.isin(types, ("number", "date", "time"))], days % 1]
    levels = [X[:, types == "category"], np.floor(days) % 7]
    if observations.time is not None:
        numbers.append(observations.time[rows, None])
    if observations.groups is not None:
        levels.append(observations.groups[rows, None].astype(float))
    columns = np.hstack([np.zeros((len(rows), 1)), *numbers, *levels])
    is_category = np.arange(columns.shape[1]) > sum(each.shape[1] for each in numbers)
    # Idle columns would count as trials. The constant one remains only if no other varies.
    varying = still_varying(columns, np.arange(columns.shape[1]))
    varying = varying if len(varying) else np.zeros(1, np.int64)
    return columns[:, varying], is_category[varying]


def _gross_errors(
    request: Request, rows: Ints, decomposition: Decomposition, result: Estimate
) -> tuple[Ints, Ints]:
    """Of these rows, the slips, and those that are as far off but have a reason."""
    data, y, fitted = request.data, request.data.y, result.fitted
    transform = Transform.of(result.summary.transform, result.y)
    scoring = Scoring(decomposition, transform.forward(result.y), request.options)
    if transform.name != "none":
        fitted = fitted.clip(result.y.min())
        # A target that was set aside may be one for which the scale has no place.
        y = y.clip(min(result.y.min(), 1e-9 * result.y.max()))
    scaled = transform.forward(y)
    # A row that was set aside is held out already.
    errors = scaled - transform.forward(fitted)
    (left_out,) = scoring.leave_any_out.residuals(np.array([result.summary.iterations]))
    errors[scoring.leave_any_out.rows] = scoring.target.scale * left_out
    # A row of little weight is expected to be far off; one of much is not expected to be exact.
    weights = data.observations.weights_of(rows)
    noise = np.sqrt(np.maximum(weights.mean() / weights, 1))
    suspect = outliers.gross_errors(scaled[rows], errors[rows], noise)
    if transform.name != "none":
        # An extra zero is plainer in the target's own units.
        expected, usual = transform.inverse(scaled - errors)[rows], result.y[rows]
        sizes = noise * (expected + 0.2 * np.median(usual) + 1e-3 * usual.mean())
        suspect |= outliers.gross_errors(data.y[rows], data.y[rows] - expected, sizes)
    if not 0 < suspect.sum() <= _MOST_SUSPECTS:
        return _no_rows(), _no_rows()
    suspects = np.flatnonzero(suspect)
    nearest = _Neighbours(decomposition, data.matrix[rows], suspects)
    X, is_category = _circumstances(data, rows)
    slips, kept = outliers.judge(suspects, X, is_category, scaled[rows], errors[rows], nearest)
    return rows[slips], rows[kept]


class _Neighbours:
    """By the pilot's own distance."""

    def __init__(self, decomposition: Decomposition, X: Floats, suspects: Ints) -> None:
        pilot, self._suspects = decomposition.pilot, suspects
        self._rows = np.union1d(np.arange(0, len(X), len(X) // _MOST_NEIGHBOURS + 1), suspects)
        points, own = pilot.coordinates.apply(X[self._rows]), pilot.coordinates.apply(X[suspects])
        products, lengths = pilot.inner_products(points, own)
        # Squared distances, less each suspect's own squared length, which changes no order.
        self._distances = lengths - 2 * products.T

    def __call__(self, row: int, count: int) -> Ints:
        order = self._rows[np.argsort(self._distances[np.searchsorted(self._suspects, row)])]
        return np.asarray(order[order != row][:count])
