"""The paper's test functions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Floats


@dataclass(frozen=True)
class Sample:
    X: Floats
    truth: Floats
    y: Floats


def sines(X: Floats) -> Floats:
    """A sine of the first columns' geometric mean, and a cosine of the last; they share one."""
    middle = X.shape[1] // 2
    first, last = (
        np.exp(np.log(part).mean(axis=1)) for part in (X[:, : middle + 1], X[:, middle:])
    )
    return np.asarray(np.sin(2 * np.pi * first) + np.cos(2 * np.pi * last))


def product(X: Floats) -> Floats:
    return np.asarray(X.prod(axis=1))


def simulate(n: int, d: int, seed: int = 0, function: Callable[[Floats], Floats] = sines) -> Sample:
    """Columns uniform on (1, 2), and noise with a tenth of the signal's variance."""
    rng = np.random.default_rng(seed)
    X = 1 + rng.random((n, d))
    truth = function(X)
    return Sample(X, truth, truth + np.sqrt(0.1 * truth.var()) * rng.standard_normal(n))


def franke(X: Floats) -> Floats:
    """Franke's function, of which the paper's formula misprints a sign."""
    x, y = 9 * X.T
    return np.asarray(
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) ** 2 / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )
