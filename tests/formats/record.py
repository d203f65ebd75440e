"""Record today's formats as fixtures: `python -m tests.formats.record`.

An unreleased format's folder is replaced. At a release, add its folders to `RELEASED`: they then
stand for what users have stored, and never change. With the argument `postgres`, it records
only a dump of PostgreSQL, which is kept for releases alone.
"""

import io
import json
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
from alembic.script import ScriptDirectory

import app.registry
import ibr_core
from ibr_core.artifact.parts import FORMAT_VERSION
from ibr_core.auto import tuning
from ibr_core.estimation import narrowing
from tests.ibr_core.samples import sample
from tests.support.postgres import Postgres
from tests.support.service import Service

HERE = Path(__file__).parent
RELEASED = {
    *("artifact-1", "database-0001", "postgres-0001"),
    *("artifact-2", "database-0002", "database-0003", "postgres-0003"),
    *("artifact-3", "database-0004", "postgres-0004"),
}
_MIGRATIONS = ScriptDirectory(str(Path(app.registry.__file__).with_name("migrations")))
ARTIFACT_FOLDER = HERE / f"artifact-{FORMAT_VERSION}"
DATABASE_FOLDER = HERE / f"database-{_MIGRATIONS.get_current_head()}"
NEW = sample(4, seed=1)[0].tolist()
# Between them, these hold every part that a model file can.
ARTIFACTS = {
    "learned": {},
    "learned_landmarks": {"rank": 12},
    "learned_cells": {"solver": "local"},
    "kernel": {"kernel": "triangular", "criterion": "cv"},
    "kernel_series": {"smoother": "kernel", "solver": "lowrank", "max_iterations": 1000},
    "spline": {"smoother": "tps"},
    "spline_knots": {"smoother": "duchon", "rank": 12},
}
TABLE = "size,kind,sold,price\n" + "".join(
    f"{'' if row == 3 else 40 + row * 7 % 31},{'abc'[row % 3]},2024-03-{row + 1:02},{row * row}\n"
    for row in range(24)
)
ROWS = {"data": [{"size": None, "kind": "b", "sold": "2024-03-09"}]}


def new_rows(model):
    if model.schema is None:
        return NEW
    has_text = any(feature.type == "text" for feature in model.schema.features)
    return pl.DataFrame(
        [row | {"kind": "B 2gb 3.5L new"} if has_text else row for row in ROWS["data"]]
    )


def first_target(model):
    return model[model.targets[0]] if isinstance(model, ibr_core.MultiTargetModel) else model


def answers(model):
    rows = new_rows(model)
    return {
        "predictions": model.predict(rows).tolist(),
        "confidence": [bound.tolist() for bound in model.interval(rows, kind="confidence")],
        "beta": first_target(model).beta.tolist(),
        "refit": model.refit(iterations=3).predict(rows).tolist(),
    }


def with_forest():
    """A forest and mixed numbers, without the long table that they take."""
    X = sample(150)[0]
    small = {"FEWEST_FOREST_ROWS": 0, "FEWEST_MIXING_ROWS": 0, "TREES": 20, "LEARNING_RATE": 0.5}
    lenient = {"LEAST_FOREST_GAIN": -1, "FOREST_STANDARD_ERRORS": -9}
    with patch.multiple(tuning, **small, **lenient):
        model = ibr_core.fit(X, (X[:, 0] > 0.4) * (X[:, 1] > 0.5) * 1.0, solver="local")
    assert model.summary.kernel.endswith("trees")
    return model


def record_artifacts(folder):
    models = {name: ibr_core.fit(*sample(30), **options) for name, options in ARTIFACTS.items()}
    models["table"] = ibr_core.fit(
        pl.read_csv(io.StringIO(TABLE)), target="price", kernel="gaussian"
    )
    models["learned_table"] = ibr_core.fit(
        pl.read_csv(io.StringIO(TABLE)), target="price", transform="sqrt"
    )
    # Stores whose numbers say nothing of their sales, and a fixed k.
    stores = np.arange(60) % 6
    X = np.column_stack([sample(60)[0][:, 0], stores])
    models["learned_labels"] = ibr_core.fit(X, X[:, 0] + stores % 2, iterations=1000)
    specifications = [f"{'ab'[row % 2]} {row % 7}GB {row % 5}.5L" for row in range(24)]
    models["learned_text"] = ibr_core.fit(
        pl.read_csv(io.StringIO(TABLE)).with_columns(kind=pl.Series(specifications)), target="price"
    )
    several = pl.read_csv(io.StringIO(TABLE)).with_columns(
        tax=pl.col("price") / 7 + pl.col("size").fill_null(50) % 3, rent=pl.col("size") * 9
    )
    models["several"] = ibr_core.fit(several, target=["price", "tax", "rent"], kernel="gaussian")
    with patch.object(narrowing, "_FEWEST_EIGENVALUES", 0):
        models["learned_narrow"] = ibr_core.fit(*sample(130))
    models["learned_forest"] = with_forest()
    X, y = sample(40)
    models["learned_slip"] = ibr_core.fit(X, np.where(np.arange(40) == 7, -999, y))
    # Only a file of format 1 brings these parts, and saving it again keeps them.
    models["warped"] = ibr_core.load(HERE / "artifact-1" / "learned.npz")
    expected = {}
    for name, model in models.items():
        model.save(folder / f"{name}.npz")
        interval = [bound.tolist() for bound in model.interval(new_rows(model))]
        expected[name] = answers(model) | {"interval": interval}
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")


def post_table(service, **params):
    headers = {"Idempotency-Key": params.pop("key")} if "key" in params else {}
    params = {"target": "price", "smoother": "duchon"} | params
    path = "/v1/models/homes/versions"
    return service.client.post(path, content=TABLE, params=params, headers=headers)


def fill_service(folder, data, **urls):
    """Versions 1 to 5: ready under an alias, failed, cancelled, queued, deleted."""
    with Service(data, **urls) as service:
        post_table(service, wait=60, key="first")
        post_table(service, wait=60, df=50)
        service.client.put("/v1/models/homes/aliases/live", json={"version": 1})
        prediction = service.client.post("/v1/models/homes/predict", json=ROWS).json()
        service.stop()
    with Service(data, "--no-worker", **urls) as service:
        for _ in range(3):
            post_table(service)
        service.client.post("/v1/models/homes/versions/3/cancel")
        service.client.delete("/v1/models/homes/versions/5")
        service.stop()
    shutil.copytree(data / "store", folder / "store")
    (folder / "expected.json").write_text(json.dumps(prediction["predictions"]) + "\n")


def record_database(folder, data):
    fill_service(folder, data)
    with closing(sqlite3.connect(data / "registry.db")) as database:
        database.execute("VACUUM INTO ?", [str(folder / "registry.db")])


def record_postgres(folder, data):
    with Postgres() as postgres:
        url = postgres.new_database()
        fill_service(folder, data, database_url=url)
        command = [postgres.programs / "pg_dump", "--no-owner", "--inserts", url]
        dump = subprocess.check_output(command, text=True).splitlines(keepends=True)
    # Without psql's own commands, any driver can run it.
    (folder / "registry.sql").write_text("".join(line for line in dump if line[0] != "\\"))


def emptied(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    return folder


if __name__ == "__main__":
    target, record = DATABASE_FOLDER, record_database
    if sys.argv[1:] == ["postgres"]:
        target, record = HERE / f"postgres-{_MIGRATIONS.get_current_head()}", record_postgres
    elif ARTIFACT_FOLDER.name not in RELEASED:
        record_artifacts(emptied(ARTIFACT_FOLDER))
    if target.name not in RELEASED:
        with tempfile.TemporaryDirectory() as scratch:
            record(emptied(target), Path(scratch))
