"""Record today's formats as fixtures: `python -m tests.formats.record`.

Run it once for each new format version. A recorded folder is never changed: it stands for what
users have stored.
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import ibr_core
from ibr_core.artifact.archive import FORMAT_VERSION
from tests.ibr_core.samples import sample
from tests.support.service import Service

HERE = Path(__file__).parent
NEW = sample(4, seed=1)[0].tolist()
# Between them, these hold every part that a model file can.
ARTIFACTS = {
    "learned": {},
    "learned_landmarks": {"rank": 12},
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


def answers(model):
    return {
        "predictions": model.predict(NEW).tolist(),
        "confidence": [bound.tolist() for bound in model.interval(NEW, kind="confidence")],
        "beta": model.beta.tolist(),
        "refit": model.refit(iterations=3).predict(NEW).tolist(),
    }


def record_artifacts(folder):
    folder.mkdir()
    expected = {}
    for name, options in ARTIFACTS.items():
        model = ibr_core.fit(*sample(30), **options)
        model.save(folder / f"{name}.npz")
        expected[name] = answers(model)
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")


def post_table(service, **params):
    headers = {"Idempotency-Key": params.pop("key")} if "key" in params else {}
    params = {"target": "price", "smoother": "duchon"} | params
    path = "/v1/models/homes/versions"
    return service.client.post(path, content=TABLE, params=params, headers=headers)


def record_database(data):
    """Versions 1 to 5: ready under an alias, failed, cancelled, queued, deleted."""
    with Service(data) as service:
        post_table(service, wait=60, key="first")
        post_table(service, wait=60, df=50)
        service.client.put("/v1/models/homes/aliases/live", json={"version": 1})
        prediction = service.client.post("/v1/models/homes/predict", json=ROWS).json()
        service.stop()
    with Service(data, "--no-worker") as service:
        for _ in range(3):
            post_table(service)
        service.client.post("/v1/models/homes/versions/3/cancel")
        service.client.delete("/v1/models/homes/versions/5")
        service.stop()
    with closing(sqlite3.connect(data / "registry.db")) as database:
        (revision,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
        if (folder := HERE / f"database-{revision}").exists():
            return
        shutil.copytree(data / "store", folder / "store")
        database.execute("VACUUM INTO ?", [str(folder / "registry.db")])
    (folder / "expected.json").write_text(json.dumps(prediction["predictions"]) + "\n")


if __name__ == "__main__":
    if not (artifacts := HERE / f"artifact-{FORMAT_VERSION}").exists():
        record_artifacts(artifacts)
    with tempfile.TemporaryDirectory() as scratch:
        record_database(Path(scratch))
