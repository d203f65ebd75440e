"""How often `auto`'s 90% intervals cover new rows, over a seeded grid of simulated tables."""

from itertools import product

import joblib
import numpy as np

import ibr_core
from benchmarks.report import header, row

# The fewer the rows, the more one table's coverage varies, and the more tables a cell needs.
_TABLES_BY_ROWS = {10: 12, 30: 6, 100: 3, 400: 1, 2000: 1}
_COLUMNS = (1, 8, 200)
# The sizes of the signal and the noise, and whether the noise grows along a column.
_KINDS = {
    "no signal": (0, 1, False),
    "no signal, uneven": (0, 1, True),
    "noisy": (1, 0.5, False),
    "noisy, uneven": (1, 0.5, True),
    "no noise": (1, 0, False),
}
_TEST_ROWS = 1000


def coverage(rows: int, columns: int, kind: str) -> float:
    (signal, noise, uneven), covered = _KINDS[kind], []
    for seed in range(_TABLES_BY_ROWS[rows]):
        rng = np.random.default_rng([rows, columns, seed, list(_KINDS).index(kind)])
        X = rng.standard_normal((rows + _TEST_ROWS, columns))
        first, second, last = X[:, 0], X[:, columns // 2], X[:, -1]
        size = noise * (np.exp(0.6 * last) if uneven else 1)
        y = signal * (np.sin(1.5 * first) + last + 0.3 * first * second)
        y = y + size * rng.standard_normal(len(X))
        lower, upper = ibr_core.fit(X[:rows], y[:rows]).interval(X[rows:])
        covered.append(np.mean((lower <= y[rows:]) & (y[rows:] <= upper)))
    return float(np.mean(covered))


if __name__ == "__main__":
    cells = list(product(_TABLES_BY_ROWS, _COLUMNS, _KINDS))
    found = joblib.Parallel(n_jobs=-1)(joblib.delayed(coverage)(*cell) for cell in cells)
    header("rows", "columns", *_KINDS)
    by_shape = np.reshape(found, (-1, len(_KINDS)))
    for shape, shares in zip(product(_TABLES_BY_ROWS, _COLUMNS), by_shape, strict=True):
        row(*shape, *(f"{share:.1%}" for share in shares))
    print(f"\nMean {np.mean(found):.1%}, lowest {min(found):.1%}")
