"""Several targets in one model, against a separate fit for each."""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import ibr_core
from benchmarks.accuracy.hard.tables import described
from benchmarks.report import header, row
from benchmarks.timing import seconds
from ibr_core.auto.kernel.fused.loops import compile_loops
from ibr_core.numerics.arrays import Floats

_POINTS, _COLUMNS, _NOISE = 50, 6, 0.25
_TEST_ROWS, _BATCH_ROWS = 5000, 20_000
_HOURS = np.linspace(0, 1, _POINTS)


def _growth(X: Floats) -> Floats:
    """A logistic curve, whose height, middle and pace depend on the features."""
    height, middle = 1 + X[:, [0]] + X[:, [1]] ** 2, 0.2 + 0.4 * X[:, [2]]
    return np.asarray(height / (1 + np.exp(-(_HOURS - middle) * (2 + 3 * X[:, [3]]))))


def _load(X: Floats) -> Floats:
    """A day's use of power: a base, and peaks in the morning and the evening."""
    morning, evening = (np.exp(-(((_HOURS - at) / 0.15) ** 2)) for at in (0.3, 0.75))
    base = np.sin(np.pi * X[:, [0]] * X[:, [1]])
    return np.asarray(base + X[:, [2]] * morning + 4 * (X[:, [3]] - 0.5) ** 2 * evening)


def _spectrum(X: Floats) -> Floats:
    """A peak that moves, on a sloping baseline. Its points are the least alike."""
    peak = np.exp(-(((_HOURS - 0.2 - 0.6 * X[:, [0]]) / 0.2) ** 2))
    return np.asarray((1 + X[:, [1]]) * peak + X[:, [2]] * _HOURS)


_CURVES = {"growth": _growth, "load": _load, "spectrum": _spectrum}


def _errors(model: Any, X: Any, Y: Floats) -> Floats:
    return np.asarray(np.sqrt(np.mean((model.predict(X) - Y) ** 2, axis=0)))


def _timed(fit: Callable[[], Any]) -> tuple[Any, float]:
    models = []
    taken = seconds(lambda: models.append(fit()))
    return models[0], taken


def _size(model: Any) -> int:
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.npz"))
        return path.stat().st_size


def curves(name: str, rows: int, step: int) -> None:
    """Every `step`th target is also fitted alone. One target's figures are those fits' medians."""
    rng = np.random.default_rng(0)
    X = rng.random((rows + _TEST_ROWS, _COLUMNS))
    Y = _CURVES[name](X)
    Y += _NOISE * Y.std(axis=0).mean() * rng.standard_normal(Y.shape)
    batch = rng.random((_BATCH_ROWS, _COLUMNS))

    def measure(targets: int | slice) -> tuple[Any, Floats, list[float]]:
        model, fitting = _timed(partial(ibr_core.fit, X[:rows], Y[:rows, targets]))
        costs = [fitting, seconds(partial(model.predict, batch), repeats=3), _size(model)]
        return model, _errors(model, X[rows:], Y[rows:, targets]), costs

    model, errors, costs = measure(slice(None))
    some = np.union1d(np.arange(0, _POINTS, step), [_POINTS - 1])
    _, alone, own_costs = zip(*map(measure, some), strict=True)
    ratios, multiples = errors[some] / alone, np.divide(costs, np.median(own_costs, axis=0))
    row(
        name,
        rows,
        len(model.summary.sharing),
        f"{ratios.mean():.3f}",
        f"{ratios.max():.3f}",
        *multiples,
    )


def public(folder: Path, name: str) -> None:
    about, table = (
        described(folder)[name],
        pl.read_csv(folder / f"{name}.csv", infer_schema_length=None),
    )
    order = np.random.default_rng(0).permutation(len(table))
    train, test = table[order[: (cut := int(0.8 * len(table)))]], table[order[cut:][:_TEST_ROWS]]
    targets, codes = about["target"], about.get("codes")
    features = [each for each in table.columns if each not in targets]
    fit = partial(ibr_core.fit, train, features=features, categorical=codes)
    model, together = _timed(partial(fit, target=targets))
    errors, ratios, apart = _errors(model, test, test[targets].to_numpy()), [], 0.0
    for target, error in zip(targets, errors, strict=True):
        alone, taken = _timed(partial(fit, target=target))
        ratios.append(f"{error / _errors(alone, test, test[target].to_numpy()):.3f}")
        apart += taken
    sharing = len(model.summary.sharing)
    row(name.split("/")[1], len(train), sharing, ", ".join(ratios), together / apart)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="the folder of accuracy.hard")
    parser.add_argument("--curves", nargs="*", choices=_CURVES, default=list(_CURVES))
    parser.add_argument("--rows", nargs="+", type=int, default=[500, 2000])
    parser.add_argument("--step", type=int, default=7, help="fit every so many targets alone too")
    given = parser.parse_args()
    warnings.filterwarnings("ignore", "Column ", UserWarning)
    compile_loops()
    if given.folder:
        header("table", "rows", "decompositions", "RMSE ÷ alone", "fit time ÷ all alone")
        for name in described(given.folder):
            if name.startswith("several/"):
                public(given.folder, name)
    multiples = "fit time ÷ one's", "prediction ÷ one's", "file ÷ one's"
    header("curve", "rows", "decompositions", "RMSE ÷ alone, mean", "worst", *multiples)
    for rows in given.rows:
        for name in given.curves:
            curves(name, rows, given.step)


if __name__ == "__main__":
    main()
