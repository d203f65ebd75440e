"""The learned kernel, written plainly. Tests hold every quicker form to this one."""

import numpy as np

from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.auto.kernel.weights import ADDITIVE
from ibr_core.numerics.arrays import Floats


def reference_matrix(kernel: LearnedKernel, left: Floats, right: Floats) -> Floats:
    """K(x, x') for points (m, axes) and (n, axes): (m, n)."""
    ours, theirs = kernel.inputs(left), kernel.inputs(right)
    agree = (ours.codes.T[:, None] == theirs.codes.T[None]).astype(float)
    for at, slots in enumerate(zip(ours.terms, theirs.terms, strict=True)):
        (halves, buckets), (other_halves, other_buckets) = map(np.modf, slots)
        for row in range(len(left)):
            is_shared = buckets[row, :, None, None] == other_buckets
            agree[row, :, at] = 4 * np.einsum("s,snt,nt->n", halves[row], is_shared, other_halves)

    scales = kernel.scales[ADDITIVE]
    total = (ours.features * scales) @ (theirs.features * scales).T
    total += agree @ kernel.code_weights[ADDITIVE]
    for at, part in enumerate(kernel.distance_parts):
        a, b = (kernel.embed(each.features, at) for each in (ours, theirs))
        squared = ((a[:, None] - b[None]) ** 2).sum(axis=2) + (1 - agree) @ kernel.code_weights[at]
        total += kernel.heights[at] * part.formula(squared)
    return np.asarray(total + kernel.explicit(left) @ kernel.explicit(right).T)
