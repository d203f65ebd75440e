"""The learned kernel, written plainly. Tests hold every quicker form to this one."""

import numpy as np

from ibr_core.auto.kernel.kernel import ADDITIVE, LearnedKernel
from ibr_core.numerics.arrays import Floats


def reference_matrix(kernel: LearnedKernel, left: Floats, right: Floats) -> Floats:
    """K(x, x') for points (m, axes) and (n, axes): (m, n)."""
    ramps, codes = kernel.ramps, slice(len(kernel.ramps.kinds), None)
    ours, theirs = ramps.features(left), ramps.features(right)
    agree = left[:, None, codes] == right[None, :, codes]

    scales = kernel.scales[ADDITIVE]
    total = (ours * scales) @ (theirs * scales).T + agree @ kernel.code_weights[ADDITIVE]
    for at, part in enumerate(kernel.distance_parts):
        a, b = (part.embed(ramps, each, kernel.scales[at]) for each in (ours, theirs))
        squared = ((a[:, None] - b[None]) ** 2).sum(axis=2) + ~agree @ kernel.code_weights[at]
        total += kernel.heights[at] * part.formula(squared)
    return np.asarray(total)
