"""Rounding a finished fit's eigenvectors to single precision, which halves its file.

Rounding by ε spills that share of the coefficients into every direction of the kernel. One of
roughness r then moves a refit's predictions by about ε k r / λ of the held-out error.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ibr_core.estimation.estimate import Estimate
from ibr_core.numerics.arrays import Floats
from ibr_core.solvers.pilot import Decomposition
from ibr_core.solvers.spectrum import Spectrum

# Fewer make a file of under 2 MB.
_FEWEST_EIGENVALUES = 500
_EPSILON, _LARGEST_SHIFT = 2.0**-24, 1e-3


def narrowed(fits: Sequence[tuple[Decomposition, Estimate]]) -> list[Decomposition]:
    """Of fits that may share their eigenvectors: all of them, or none."""
    decompositions, rounded = [each for each, _ in fits], dict[int, Floats]()
    if not all(
        each.pilot.may_be_narrowed
        and len(each.spectrum.pilot_eigenvalues) >= _FEWEST_EIGENVALUES
        and is_close_enough(each.spectrum, result.summary.iterations)
        for each, result in fits
    ):
        return decompositions

    def narrow(array: Floats) -> Floats:
        if id(array) not in rounded:
            rounded[id(array)] = array.astype(np.float32).astype(np.float64)
        return rounded[id(array)]

    return [replace(each, spectrum=each.spectrum.narrowed(narrow)) for each in decompositions]


def is_close_enough(spectrum: Spectrum, iterations: int) -> bool:
    """Whether rounded eigenvectors serve for so many iterations."""
    # The largest is the constant's, which is not penalised.
    eigenvalues = np.sort(spectrum.pilot_eigenvalues)[:-1]
    odds = eigenvalues / (1 - eigenvalues).clip(1e-100)
    return bool(_EPSILON * iterations * np.sqrt(np.mean(odds**2)) <= _LARGEST_SHIFT)
