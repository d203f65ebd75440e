"""Dropping from a part the axes that have next to no weight in it. The fused loop skips them."""

from dataclasses import replace

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.auto.kernel.weights import LEADING
from ibr_core.numerics.arrays import Floats


def pruned(kernel: LearnedKernel, features: Floats, noise: float) -> LearnedKernel:
    """Each part but the leading one loses its faintest axes, while together they could change it
    by only a small share of the `noise` variance.

    A part falls fastest at r = 0, so axes that add s to r² change it by at most f(0) - f(s).
    """
    if len(features) < tuning.FEWEST_PRUNED_ROWS:
        return kernel
    ramps, scales = kernel.ramps, kernel.scales.copy()
    for at, part in enumerate(kernel.distance_parts):
        if at == LEADING:
            continue
        axes = ramps.feature_axes[part.span(ramps)]
        axes = axes[ramps.coordinates] if part.is_warped else axes
        # The mean squared gap between two rows is twice the variance.
        squares = 2 * np.bincount(axes, kernel.unmixed(features, at).var(axis=0), len(ramps.kinds))
        order = np.argsort(squares, kind="stable")
        changes = part.formula(np.zeros(1)) - part.formula(squares[order].cumsum())
        faint = order[kernel.heights[at] * changes <= tuning.PRUNED_SHARE * noise]
        scales[at, np.isin(ramps.feature_axes, faint)] = 0
    return replace(kernel, scales=scales)
