"""The paper's Theorem 3: a negative eigenvalue l makes residuals grow as (1 - l)^k.

Three kernels have such eigenvalues. They fit, with a warning. The search stops before that part
doubles. A fixed k is refused once it has grown a hundredfold, or has doubled and left twice the
pilot's sum of squares.
"""

import numpy as np

from ibr_core.errors import FitError, FitWarning
from ibr_core.numerics.arrays import Floats
from ibr_core.options import MOST_ITERATIONS
from ibr_core.solvers.spectrum import Projection

# Beyond this growth the negative eigenvalues lower the trace, so that criteria favour divergence.
_STABLE_GROWTH = 2.0
_RUINOUS_GROWTH = 100.0


def last_stable_iteration(eigenvalues: Floats, growth: float = _STABLE_GROWTH) -> int:
    rate = np.log1p(max(-eigenvalues.min(), 1e-30))
    return int(np.clip(np.log(growth) / rate, 1, MOST_ITERATIONS))


def refuse_divergence(eigenvalues: Floats, projection: Projection, iterations: int) -> None:
    stable = last_stable_iteration(eigenvalues)
    if iterations <= stable:
        return
    if iterations <= last_stable_iteration(eigenvalues, _RUINOUS_GROWTH):
        of_pilot, of_fit = projection.rss(np.array([1, iterations]))
        if of_fit <= _STABLE_GROWTH * of_pilot:
            return
    raise FitError(
        "diverges",
        f"The fit diverges at {iterations} iterations: this kernel is not positive definite, so "
        f"each one multiplies part of the error by {1 - eigenvalues.min():.4g}. Use at most "
        f"{stable} iterations, or a stable kernel such as gaussian or triangular.",
    )


def indefinite_kernel_warning(kernel: str, eigenvalues: Floats) -> FitWarning:
    negative = int((eigenvalues < -1e-12).sum())
    found = (
        f"part of the fit's error doubles every {last_stable_iteration(eigenvalues)} iterations "
        f"({negative} eigenvalues are negative, down to {eigenvalues.min():.3g})"
        if negative
        else "the fit's error can grow with the iterations instead of shrinking"
    )
    return FitWarning(
        code="not_positive_definite",
        message=f"The {kernel} kernel is unstable (not positive definite): {found}. The "
        "gaussian, triangular, matern32 and exponential kernels have no such limit.",
    )
