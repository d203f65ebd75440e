"""How far a low-rank fit is from the exact one, measured by the exact pilot on a few rows.

It is an estimate: the exact fit has a β of its own, and only some points are probed.
"""

from collections.abc import Callable

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, sample_rows
from ibr_core.numerics.weighting import counted, weighed
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.lowrank.landmarks import stray_points
from ibr_core.solvers.lowrank.streaming import sum_vectors
from ibr_core.solvers.spectrum import Solution, Spectrum

# Half the 1e-4 that is promised, because the error is an estimate.
TOLERATED_ERROR = 5e-5
# A spline's error is spread among its knots, and its polynomial takes up some of the probes.
_SPLINE_PROBES = 256
_STRAY_PROBES = 48


def penalised_gaps(
    radial: Callable[[Floats, Floats], Floats],
    unpenalised: Callable[[Floats], Floats],
    spectrum: FactoredSpectrum,
    solution: Solution,
) -> Floats:
    """`approximation_gaps` of a pilot with these radial and unpenalised functions."""
    terms = unpenalised(spectrum.points[:1]).shape[1]
    assert spectrum.penalty is not None
    points, probes = spectrum.points, probe_points(spectrum, _SPLINE_PROBES + 4 * terms)
    of_rows = weighed(solution.beta - solution.fitted, spectrum.weights) / spectrum.penalty
    exact = sum_vectors(
        lambda rows: of_rows[rows] @ radial(points[rows], probes),
        len(points),
        len(probes),
    )
    gaps = exact - spectrum.basis.combine(probes, solution.coefficients)
    # The exact fit's polynomial is not known here, so any polynomial is projected out of the gaps.
    trends = np.linalg.qr(unpenalised(probes)).Q
    return np.asarray(gaps - trends @ (gaps @ trends))


def probe_points(spectrum: FactoredSpectrum, typical_rows: int) -> Floats:
    points, hardest = counted(spectrum.points, spectrum.weights), spectrum.hardest_rows
    if spectrum.weights is not None:
        hardest = hardest[spectrum.weights[hardest] > 0]
    typical = points[sample_rows(len(points), typical_rows)]
    return np.vstack([typical, spectrum.points[hardest], stray_points(points, _STRAY_PROBES, 0)])


def rank_warnings(spectrum: Spectrum, error: float) -> tuple[FitWarning, ...]:
    if error <= TOLERATED_ERROR:
        return ()
    cause, remedy = (
        ("is capped at", "Raise 'rank' to come closer")
        if spectrum.capped
        else (
            "is too coarse for so many iterations at",
            "Fit anew with these options, or with solver=dense",
        )
    )
    message = (
        f"The fit uses an approximation, which {cause} rank {len(spectrum.eigenvalues)}: "
        f"predictions may differ from an exact fit's by up to about {error:.2g} standard "
        f"deviations of the target. {remedy}."
    )
    return (FitWarning(code="rank_limited", message=message),)
