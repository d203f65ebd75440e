"""Setting wrong targets aside: their rows get no weight, and stay in place."""

from dataclasses import replace

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import map_rows
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.stages.estimate import Estimate
from ibr_core.stages.request import Request
from ibr_core.stopping.scoring import Scoring
from ibr_core.target import outliers
from ibr_core.target.transform import Transform

# Each costs a row of the kernel; more than these are no slips.
_MOST_SUSPECTS = 1000
_MOST_NEIGHBOURS = 20_000


def sets_aside(request: Request) -> bool:
    options = request.options
    asked = options.outliers or ("auto" if options.implied_smoother == "auto" else "keep")
    return asked == "auto" and len(_counted(request)) >= outliers.FEWEST_ROWS


def sentinel_rows(request: Request) -> Ints:
    rows = _counted(request)
    return np.asarray(rows[outliers.sentinels(request.y[rows])])


def slipped_rows(request: Request, decomposition: Decomposition, result: Estimate) -> Ints:
    """The gross errors that a fit shows. Larger ones may hide smaller ones until the next fit."""
    rows, y = _counted(request), request.y
    transform, fitted = Transform.of(result.summary.transform, y), result.fitted
    scaled = transform.forward(y)
    scoring = Scoring(decomposition, scaled, request.options)
    errors = scaled - transform.forward(
        fitted if transform.name == "none" else fitted.clip(y.min())
    )
    (left_out,) = scoring.leave_one_out.residuals(np.array([result.summary.iterations]))
    errors[scoring.leave_one_out.rows] = scoring.target.scale * left_out
    # A row of little weight is expected to be far off; one of much is not expected to be exact.
    weights = request.observations.weights_of(rows)
    noise = np.sqrt(np.maximum(weights.mean() / weights, 1))
    suspect = outliers.gross_errors(scaled[rows], errors[rows], noise)
    if transform.name != "none":
        # An extra zero is plainer in the target's own units.
        expected = transform.inverse(scaled - errors)[rows]
        sizes = noise * (expected + 0.2 * np.median(y[rows]) + 1e-3 * y[rows].mean())
        suspect |= outliers.gross_errors(y[rows], y[rows] - expected, sizes)
    if not 0 < suspect.sum() <= _MOST_SUSPECTS:
        return np.empty(0, np.int64)
    X, used = request.X[rows], request.used
    is_category = np.array(request.types)[used] == "category"
    nearest = _Neighbours(decomposition, X, np.flatnonzero(suspect))
    found = outliers.unexplained(
        np.flatnonzero(suspect), X[:, used], is_category, scaled[rows], nearest
    )
    return np.asarray(rows[found])


def set_aside(request: Request, rows: Ints) -> Request:
    """The median stands in for their target, so that it sways no scale or limit either."""
    if not len(rows):
        return request
    every = np.arange(len(request.y))
    weights, y = request.observations.weights_of(every), request.y.copy()
    weights[rows] = 0
    y[rows] = np.quantile(y[weights > 0], 0.5, method="lower")
    sent = request.schema.kept_rows(len(y)) if request.schema else every
    return replace(
        request,
        y=y,
        observations=replace(request.observations, weights=weights),
        warnings=(*request.warnings, outliers.outlier_warning(sent[rows], request.y[rows])),
    )


def _counted(request: Request) -> Ints:
    return request.observations.counted_rows(len(request.y))


class _Neighbours:
    """By the pilot's own distance."""

    def __init__(self, decomposition: Decomposition, X: Floats, suspects: Ints) -> None:
        pilot, self._suspects = decomposition.pilot, suspects
        self._rows = np.union1d(np.arange(0, len(X), len(X) // _MOST_NEIGHBOURS + 1), suspects)
        points, own = pilot.coordinates.apply(X[self._rows]), pilot.coordinates.apply(X[suspects])
        # Each suspect's own length would add the same to all its distances.
        if isinstance(pilot, LearnedPilot):
            products = map_rows(pilot.kernel.against(own), points, len(own) + 500)
            lengths = map_rows(pilot.kernel.diagonal, points, 500)
        else:
            products, lengths = points @ own.T, np.vecdot(points, points)
        self._distances = lengths - 2 * products.T

    def __call__(self, row: int, count: int) -> Ints:
        order = self._rows[np.argsort(self._distances[np.searchsorted(self._suspects, row)])]
        return np.asarray(order[order != row][:count])
