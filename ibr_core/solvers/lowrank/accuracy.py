"""How far a low-rank fit is from the exact one, measured by the exact pilot on a few rows."""

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, sample_rows
from ibr_core.numerics.weighting import counted, mean_weight, weighed
from ibr_core.pilots.kernel import KernelPilot
from ibr_core.pilots.pilot import Penalised, Pilot
from ibr_core.pilots.spline import polynomials
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.lowrank.landmarks import stray_points
from ibr_core.solvers.lowrank.streaming import sum_vectors
from ibr_core.solvers.spectrum import Solution, Spectrum

# Half the 1e-4 that is promised, because the error is an estimate.
TOLERATED_ERROR = 5e-5
_RANDOM_PROBES = 16
# A spline's error is spread among its knots, and its polynomial takes up some of the probes.
_SPLINE_PROBES = 256
_STRAY_PROBES = 48


def approximation_error(
    pilot: Pilot, spectrum: Spectrum, solution: Solution, coefficients: Floats
) -> float:
    """The largest gap between the exact S(x)'β and the prediction, in the target's sd.

    It is an estimate: the exact fit has a β of its own, and only some rows are probed.
    """
    if not isinstance(spectrum, FactoredSpectrum):
        return 0.0
    if not isinstance(pilot, KernelPilot):
        gaps = _spline_gaps(pilot, spectrum, solution, coefficients)
    else:
        gaps = _kernel_gaps(pilot, spectrum, solution, coefficients)
    return float(np.abs(gaps).max())


def _spline_gaps(
    pilot: Penalised, spectrum: FactoredSpectrum, solution: Solution, coefficients: Floats
) -> Floats:
    assert spectrum.penalty is not None
    points, probes = spectrum.points, _probes(spectrum, _SPLINE_PROBES + 4 * len(pilot.monomials))
    of_rows = weighed(solution.beta - solution.fitted, spectrum.counts) / spectrum.penalty
    exact = sum_vectors(
        lambda rows: of_rows[rows] @ pilot.radial(points[rows], probes),
        len(points),
        len(probes),
    )
    gaps = exact - spectrum.basis.combine(probes, coefficients)
    # The exact fit has its own polynomial, which takes up whatever it can.
    trends = np.linalg.qr(polynomials(probes, pilot.monomials)).Q
    return np.asarray(gaps - trends @ (gaps @ trends))


def _kernel_gaps(
    pilot: KernelPilot, spectrum: FactoredSpectrum, solution: Solution, coefficients: Floats
) -> Floats:
    points, probes = spectrum.points, _probes(spectrum, _RANDOM_PROBES)
    at_probes = pilot.kernel.against(probes)
    both = np.stack(
        [weighed(each, spectrum.counts) for each in (solution.beta, np.ones(len(points)))]
    )
    sums = sum_vectors(
        lambda rows: both[:, rows] @ at_probes(points[rows]), len(points), len(probes)
    )
    # Probes out of every row's reach have no answer to compare.
    reached = sums[1] > 0.01 * mean_weight(spectrum.counts)
    predicted = spectrum.basis.combine(probes, coefficients)
    return np.asarray(sums[0, reached] / sums[1, reached] - predicted[reached])


def _probes(spectrum: FactoredSpectrum, typical_rows: int) -> Floats:
    points, hardest = counted(spectrum.points, spectrum.counts), spectrum.hardest_rows
    if spectrum.counts is not None:
        hardest = hardest[spectrum.counts[hardest] > 0]
    typical = points[sample_rows(len(points), typical_rows)]
    return np.vstack([typical, spectrum.points[hardest], stray_points(points, _STRAY_PROBES, 0)])


def is_capped(spectrum: Spectrum) -> bool:
    return isinstance(spectrum, FactoredSpectrum) and spectrum.capped


def rank_warnings(spectrum: Spectrum, error: float) -> tuple[FitWarning, ...]:
    if error <= TOLERATED_ERROR:
        return ()
    cause, remedy = (
        ("is capped at", "Raise 'rank' to come closer")
        if is_capped(spectrum)
        else ("is too coarse for this k at", "Fit anew with these options, or with solver=dense")
    )
    message = (
        f"The decomposition {cause} rank {len(spectrum.eigenvalues)}: predictions may differ "
        f"from the exact solver's by up to about {error:.2g} standard deviations of the target. "
        f"{remedy}."
    )
    return (FitWarning(code="rank_limited", message=message),)
