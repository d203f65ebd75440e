"""Record models of made-up tables, and all their answers, as a release's fixture.

    python -m tests.formats.record_models tests/formats/models-N

Run it with that release's code. The folder must be new: a recorded one is never changed.
"""

import json
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl

import ibr_core

FEATURES = ["size", "age", "rooms", "town", "garden", "sold", "hour"]
# Each model's rows of the table, and its options.
MODELS = {
    "dense": (90, {"transform": "none"}),
    "lowrank": (120, {"rank": 30}),
    "local": (160, {"solver": "local"}),
    "local_weights_time": (120, {"solver": "local", "weights": "weight", "time": "sold"}),
    "groups": (90, {"groups": "agent"}),
    "time": (90, {"time": "sold"}),
    "numeric_time": (70, {"time": "week", "features": ["size", "town", "week"]}),
    "weights": (70, {"weights": "weight", "target_max": 420}),
    "log": (90, {"target": "rent", "transform": "log"}),
    "zeros": (120, {"target": "claims"}),
    "outliers": (70, {"target": "typed"}),
    "few_rows": (14, {}),
    "kernel": (70, {"smoother": "kernel"}),
    "spline": (70, {"smoother": "duchon", "features": ["size", "age", "garden"]}),
}


def table(rows, seed):
    """Sales over 500 days, in their order, with four targets."""
    rng = np.random.default_rng(seed)
    day = np.sort(rng.integers(0, 500, rows))
    size, age = rng.lognormal(4.3, 0.35, rows), rng.uniform(0, 80, rows)
    town = rng.choice(6, rows, p=[0.3, 0.25, 0.2, 0.15, 0.07, 0.03])
    agent, garden = rng.integers(0, 12, rows), rng.random(rows) < 0.4
    minute, noise = rng.integers(0, 1440, rows), rng.normal(size=rows)
    signal = 2 * size * (1 + garden / 4) + 25 * np.sin(age / 12) + 18 * town + 3 * agent
    signal += day / 8 + 20 * np.sin(day / 58) + 15 * (day % 7 > 4) + 12 * np.cos(minute / 229)
    price = signal + size / 8 * noise

    def with_gaps(values):
        return [None if rng.random() < 0.08 else value for value in values.tolist()]

    return pl.DataFrame(
        {
            "size": size.round(1),
            "age": with_gaps(age.round(1)),
            "rooms": (size // 25).astype(int),
            "town": with_gaps(np.array(["Ash", "Birch", "Cedar", "Elm", "Fir", "Oak"])[town]),
            "garden": garden,
            "sold": (np.datetime64("2023-01-02") + day).astype(str),
            "hour": with_gaps(np.array([f"{m // 60:02}:{m % 60:02}" for m in minute])),
            "week": day // 7,
            "agent": [f"agent {each}" for each in agent],
            "weight": rng.choice([0, 0.5, 1, 2, 6], rows, p=[0.04, 0.24, 0.24, 0.24, 0.24]),
            "price": price.round(1),
            "rent": np.exp(signal / 70 + noise / 4).round(2),
            "claims": (signal - 310 + 25 * noise).clip(0).round(1),
            "typed": np.where(np.arange(rows) == 9, -999, price.round(1)),
        }
    )


def new_rows():
    """Ordinary rows, then one row with each thing that training never saw."""
    ordinary = table(12, seed=1).to_dicts()
    changes = [
        {"size": 260.0},
        {"size": 3000.0, "rooms": 40},
        {"size": 1.0, "age": -30.0},
        {"sold": "2024-06-01", "week": 74},
        {"sold": "2027-12-25", "week": 260},
        {"sold": "2020-02-29", "week": -148},
        {"town": "Yew"},
        {"town": None, "age": None, "hour": None},
        {"size": None, "sold": None, "garden": None},
        {"town": "Yew", "sold": "2025-01-01", "week": 104, "size": 400.0, "age": None},
    ]
    return pl.DataFrame(ordinary + [ordinary[5] | change for change in changes])


def questions(model, rows):
    """What can be asked of a stored model: each name, with a function that gives JSON."""

    def forecast(model):
        return {
            "iterations": model.iterations,
            "df": model.df,
            "cv_rmse": model.summary.cv_rmse,
            "predictions": model.predict(rows).tolist(),
            "interval": np.array(model.interval(rows)).tolist(),
        }

    other_target = model.fitted * (1 + np.sin(np.arange(len(model.fitted))) / 10)
    return {
        "predictions": lambda: model.predict(rows).tolist(),
        "interval": lambda: [np.array(model.interval(rows, at)).tolist() for at in (0.8, 0.995)],
        "quantiles": lambda: model.quantiles(rows, [0.02, 0.5, 0.75]).tolist(),
        "outside": lambda: model.outside(rows).tolist(),
        "confidence": lambda: np.array(model.interval(rows, kind="confidence")).tolist(),
        "summary": model.summary.model_dump,
        "warnings": lambda: [[each.code, each.message] for each in model.warnings],
        "feature_names": lambda: list(model.feature_names),
        "fitted": model.fitted.tolist,
        "beta": model.beta.tolist,
        "path": lambda: model.path().model_dump(),
        "diagnostics": lambda: model.diagnostics(20).model_dump(),
        "held_out": lambda: model.diagnostics(20, held_out=True).model_dump(),
        "effects": lambda: model.effects().model_dump(),
        "explanation": lambda: model.explain(
            rows[[0, -1]], influential=3, with_values=True
        ).model_dump(),
        # The release that recorded the first of these counted all rows alike.
        "evaluation": lambda: model.evaluate(rows.drop("weight")).model_dump(),
        "refit": lambda: forecast(model.refit()),
        "refit_iterations": lambda: forecast(model.refit(iterations=5)),
        "refit_target": lambda: forecast(model.refit(y=other_target)),
    }


def fit(rows, **options):
    return ibr_core.fit(table(rows, seed=0), **{"target": "price", "features": FEATURES} | options)


def record(folder):
    models = {name: fit(rows, **options) for name, (rows, options) in MODELS.items()}
    models["appended"] = fit(60).append(table(20, seed=2).with_columns(town=pl.lit("Pine")))
    # Otherwise it takes 9,000 rows, and 100 MB, before a model keeps only some of its cells.
    with mock.patch("ibr_core.solvers.local.building._MOST_KEPT_CELLS", 2):
        models["local_some_cells"] = fit(160, solver="local")
    folder.mkdir()
    new_rows().write_csv(folder / "rows.csv")
    rows = pl.read_csv(folder / "rows.csv")
    for name, model in models.items():
        model.save(path := folder / f"{name}.npz")
        answers = {key: ask() for key, ask in questions(ibr_core.load(path), rows).items()}
        path.with_suffix(".json").write_text(json.dumps(answers) + "\n")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        record(Path(sys.argv[1]))
