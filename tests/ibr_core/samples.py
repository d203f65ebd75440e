"""Seeded data, and the paper's estimator written the slow and obvious way."""

import itertools

import numpy as np
import pandas as pd

KERNELS = {
    "gaussian": lambda u: np.exp(-(u**2) / 2).prod(axis=-1),
    "triangular": lambda u: np.clip(1 - abs(u), 0, None).prod(axis=-1),
    "epanechnikov": lambda u: np.clip(1 - u**2, 0, None).prod(axis=-1),
    "quartic": lambda u: (np.clip(1 - u**2, 0, None) ** 2).prod(axis=-1),
    "uniform": lambda u: (abs(u) <= 1).prod(axis=-1),
    "exponential": lambda u: np.exp(-np.linalg.norm(u, axis=-1)),
    "matern32": lambda u: (1 + (r := np.sqrt(3) * np.linalg.norm(u, axis=-1))) * np.exp(-r),
}
PAPER_PILOTS = [{"smoother": "kernel"}, {"smoother": "tps"}, {"smoother": "duchon"}]


def wave(X):
    return np.sin(4 * X[:, 0]) + X[:, 0] * X[:, -1] + np.cos(3 * X[:, -1])


def sample(rows=120, columns=2, noise=0.1, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.random((rows, columns))
    return X, wave(X) + noise * rng.standard_normal(rows)


def codes(model):
    return [warning.code for warning in model.warnings]


def kernel_weights(at, X, kernel, bandwidth):
    values = KERNELS[kernel]((at[:, None] - X) / bandwidth)
    return values / values.sum(axis=1, keepdims=True)


def spline_weights(at, X, order, power, penalty):
    n, d = X.shape
    at, X = [(points - X.mean(axis=0)) / X.std(axis=0, ddof=1) for points in (at, X)]
    p = 2 * order + 2 * power - d
    degrees = [e for e in itertools.product(range(order), repeat=d) if sum(e) < order]

    def design(points):
        r = np.linalg.norm(points[:, None] - X, axis=-1)
        log = np.log(np.where(r > 0, r, 1)) if p % 2 == 0 else 1
        monomials = [(points**e).prod(axis=1) for e in degrees]
        return np.column_stack([(-1) ** (p // 2 + 1) * r**p * log, *monomials])

    top = design(X) + penalty * np.eye(n, n + len(degrees))
    system = np.vstack([top, np.pad(top[:, n:].T, ((0, 0), (0, len(degrees))))])
    return design(at) @ np.linalg.inv(system)[:, :n]


def smooth_residuals(S, y, iterations):
    """β_k, by smoothing the residuals k times."""
    beta, residuals = np.zeros_like(y), y
    for _ in range(iterations):
        beta = beta + residuals
        residuals = residuals - S @ residuals
    return beta


def criterion(name, y, rss, t):
    n = len(y)
    V = rss / (n - t)
    return {
        "gcv": lambda: np.log(rss / n) - 2 * np.log(1 - t / n),
        "aic": lambda: np.log(rss / n) + 2 * t / n,
        "aicc": lambda: np.log(rss / n) + 1 + 2 * (t + 1) / (n - t - 2),
        "bic": lambda: np.log(rss / n) + t * np.log(n) / n,
        "gmdl": lambda: np.log(V) + t / n * np.log((y @ y - rss) / (t * V)),
    }[name]()


def tariff(rows, rng):
    """A table, and a price that jumps where several of its columns pass a threshold together."""
    use, age, hour, score, idle = rng.random((5, rows))
    plan = rng.integers(0, 6, rows)
    price = 10 + 3 * use + 4 * ((age < 0.33) & (score > 0.42) & (plan % 2 == 0))
    price += 3 * ((hour > 0.27) & (hour < 0.61) & (use > 0.53)) - 3 * ((age > 0.71) & (hour < 0.44))
    numbers = {"use": use, "age": age, "hour": hour, "score": score, "idle": idle}
    return pd.DataFrame(numbers | {"plan": [f"plan {each}" for each in plan]}), price
