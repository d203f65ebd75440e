"""`auto` on long simulated tables. Arguments choose among the parts: surface, million."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import ibr_core
from benchmarks.report import header, row
from ibr_core.numerics.arrays import Floats

_NOISE = 0.1
_TEST_ROWS = 5000
_SERVICE_BUDGET = 2 * 2**30


def waves(X: Floats) -> Floats:
    """A dozen or more waves across the first two columns, and a slope along the third."""
    across = np.sin(2 * np.pi * 14 * X[:, 0] * (0.6 + 0.4 * X[:, 1]))
    return np.asarray(across * np.cos(2 * np.pi * 12 * X[:, 1]) + X[:, 2])


def friedman(X: Floats) -> Floats:
    """Friedman's first function, over 5; it ignores five of its ten columns."""
    curved = 2 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 4 * (X[:, 2] - 0.5) ** 2
    return np.asarray(curved + 2 * X[:, 3] + X[:, 4])


def surface() -> None:
    header("rows", "error", "five nearest neighbours'", "fit, s", "file, MB", "warnings")
    rng = np.random.default_rng(0)
    new, scale = rng.random((_TEST_ROWS, 3)), np.array([1, 1, 0.05])
    for rows in (30_000, 300_000):
        X = rng.random((rows, 3))
        y = waves(X) + rng.normal(0, _NOISE, rows)
        model, seconds, megabytes = _fit(X, y)
        nearest = y[KDTree(X * scale).query(new * scale, 5)[1]].mean(axis=1)
        errors = (_rmse(each, waves(new)) for each in (model.predict(new), nearest))
        row(f"{rows:,}", *errors, seconds, megabytes, len(model.warnings))


def million() -> None:
    header("1,000,000 × 10", "error", "fit, s", "file, MB", "peak memory, GB")
    rng = np.random.default_rng(0)
    X, new = rng.random((1_000_000, 10)), rng.random((_TEST_ROWS, 10))
    model, seconds, megabytes = _fit(X, friedman(X) + rng.normal(0, _NOISE, len(X)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    row(model.summary.solver, _rmse(model.predict(new), friedman(new)), seconds, megabytes, peak)


def _fit(X: Floats, y: Floats) -> tuple[ibr_core.Model, float, int]:
    start = time.perf_counter()
    model = ibr_core.fit(X, y, memory_budget=_SERVICE_BUDGET)
    seconds = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder) / "model.npz")
        return model, seconds, path.stat().st_size // 10**6


def _rmse(predictions: Floats, truth: Floats) -> float:
    return float(np.sqrt(np.mean((predictions - truth) ** 2)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (surface, million)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {min(unknown)!r}; choose among {', '.join(parts)}.")
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
