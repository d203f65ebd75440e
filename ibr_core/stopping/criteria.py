"""The five closed-form criteria. Each is infinite where it is undefined."""

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.weighting import counted, mean_weight, weighed
from ibr_core.target.standard import Target

CLOSED_FORM = ("gcv", "aic", "aicc", "bic", "gmdl")
# Residuals this small, in standard units, are rounding; the floor keeps their logarithm finite.
SMALLEST_RESIDUAL = 1e-12


def closed_form(criterion: str, rss: Floats, trace: Floats, target: Target) -> Floats:
    """The criterion in standard units; the target's own add 2 log(scale) to each.

    A row is one observation whatever its weight, so only the weights' proportions matter.
    """
    n, unit = len(counted(target.values, target.weights)), mean_weight(target.weights)
    rss = np.maximum(rss / unit, n * SMALLEST_RESIDUAL**2)
    log_variance = np.log(rss / n)
    with np.errstate(divide="ignore", invalid="ignore"):
        match criterion:
            case "gcv":
                value = log_variance - 2 * np.log(1 - trace / n)
            case "aic":
                value = log_variance + 2 * trace / n
            case "aicc":
                value = log_variance + 1 + 2 * (trace + 1) / np.maximum(n - trace - 2, 0)
            case "bic":
                value = log_variance + trace * np.log(n) / n
            case _:
                squares = weighed(target.standard, target.weights) @ target.standard / unit
                total = squares + n * target.standard_mean**2
                variance = rss / (n - trace)
                value = np.log(variance) + trace / n * np.log((total - rss) / (trace * variance))
    return np.where(np.isfinite(value), value, np.inf)
