"""Wall-clock timing, and the unit in which the times of fits are stated."""

import time
from collections.abc import Callable

import numpy as np
import scipy.linalg


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median of several runs."""
    times = []
    for _ in range(repeats):
        # Lets the BLAS threads of the last run go to sleep, so that they take no core from this.
        time.sleep(0.15)
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def eigh_seconds(n: int) -> float:
    """E(n): one eigendecomposition of a random symmetric matrix, the floor for a dense fit."""
    matrix = np.random.default_rng(0).standard_normal((n, n))
    matrix += matrix.T
    return seconds(lambda: scipy.linalg.eigh(matrix, driver="evd"), repeats=7)
