"""Setting wrong targets aside: their rows get no weight, and stay in place."""

from dataclasses import replace

import numpy as np

from ibr_core.estimation.estimate import Estimate
from ibr_core.estimation.request import Request
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.solvers.pilot import Decomposition
from ibr_core.stopping.scoring import Scoring
from ibr_core.target import outliers, tuning
from ibr_core.target.transform import Transform

# Each costs a row of the kernel; more than these are no slips.
_MOST_SUSPECTS = 1000
_MOST_NEIGHBOURS = 20_000


def sets_aside(request: Request) -> bool:
    options = request.options
    asked = options.outliers == "auto" if options.outliers else request.recipe.sets_outliers_aside
    return asked and len(_counted(request)) >= tuning.FEWEST_ROWS


def sentinel_rows(request: Request) -> Ints:
    rows = _counted(request)
    return np.asarray(rows[outliers.sentinels(request.data.y[rows])])


def slipped_rows(request: Request, decomposition: Decomposition, result: Estimate) -> Ints:
    """The gross errors that a fit shows. Larger ones may hide smaller ones until the next fit."""
    rows, y = _counted(request), request.data.y
    transform, fitted = Transform.of(result.summary.transform, y), result.fitted
    scaled = transform.forward(y)
    scoring = Scoring(decomposition, scaled, request.options)
    errors = scaled - transform.forward(
        fitted if transform.name == "none" else fitted.clip(y.min())
    )
    (left_out,) = scoring.leave_one_out.residuals(np.array([result.summary.iterations]))
    errors[scoring.leave_one_out.rows] = scoring.target.scale * left_out
    # A row of little weight is expected to be far off; one of much is not expected to be exact.
    weights = request.data.observations.weights_of(rows)
    noise = np.sqrt(np.maximum(weights.mean() / weights, 1))
    suspect = outliers.gross_errors(scaled[rows], errors[rows], noise)
    if transform.name != "none":
        # An extra zero is plainer in the target's own units.
        expected = transform.inverse(scaled - errors)[rows]
        sizes = noise * (expected + 0.2 * np.median(y[rows]) + 1e-3 * y[rows].mean())
        suspect |= outliers.gross_errors(y[rows], y[rows] - expected, sizes)
    if not 0 < suspect.sum() <= _MOST_SUSPECTS:
        return np.empty(0, np.int64)
    X, used = request.data.matrix[rows], request.used
    is_category = np.isin(np.array(request.data.types)[used], ("category", "text"))
    nearest = _Neighbours(decomposition, X, np.flatnonzero(suspect))
    found = outliers.unexplained(
        np.flatnonzero(suspect), X[:, used], is_category, scaled[rows], nearest
    )
    return np.asarray(rows[found])


def set_aside(request: Request, rows: Ints) -> Request:
    """Their target becomes the median, so that it cannot affect the scale or the limits."""
    if not len(rows):
        return request
    every = np.arange(len(request.data.y))
    weights, y = request.data.observations.weights_of(every), request.data.y.copy()
    weights[rows] = 0
    y[rows] = np.quantile(y[weights > 0], 0.5, method="lower")
    sent = request.data.schema.kept_rows(len(y))
    observations = replace(request.data.observations, weights=weights)
    return replace(
        request,
        data=replace(request.data, y=y, observations=observations),
        warnings=(*request.warnings, outliers.outlier_warning(sent[rows], request.data.y[rows])),
    )


def _counted(request: Request) -> Ints:
    return request.data.observations.counted_rows(len(request.data.y))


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
