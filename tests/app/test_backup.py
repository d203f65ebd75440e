"""Backup and restore, by running the commands of docs/deployment.md."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from app.cli.example import example_csv
from tests.support.fits import QUICK, sines
from tests.support.service import Service, environment, wait_until

pytestmark = pytest.mark.slow

PAGE = Path(__file__).resolve().parents[2] / "docs" / "deployment.md"
HOMES = "/v1/models/homes/versions"


def commands(heading):
    """The commands of the first block under a heading of the page."""
    block = re.search(rf"^### {heading}\n.*?```sh\n(.*?)```", PAGE.read_text(), re.M | re.S)[1]
    return block.replace("\\\n", "").splitlines()


def run(lines, folder, **settings):
    subprocess.run(
        ["sh", "-euc", "\n".join(lines)], cwd=folder, env=environment(**settings), check=True
    )


def train_homes(client):
    query = {"target": "price", "smoother": "kernel", "wait": 60}
    assert client.post(HOMES, params=query, content=example_csv()).status_code == 201


def predict_homes(client, reference):
    return client.post(f"{HOMES}/{reference}/predict?interval=prediction", content=example_csv())


def post_fit(client, name):
    X, y = sines(50)
    body = {"X": X.tolist(), "y": y.tolist(), "options": QUICK}
    response = client.post(f"/v1/models/{name}/versions", json=body)
    assert response.status_code == 202
    return response.headers["Location"]


def post_frozen_fit(service):
    """Start a fit that stays running, as its process is stopped."""
    fit_process = wait_until(lambda: service.running("app.jobs.child"))
    fit_process.suspend()
    location = post_fit(service.client, "running")
    wait_until(lambda: service.client.get(location).json()["status"] == "running")
    return location


def ended(client, location):
    return client.get(location, params={"wait": 90}).json()


@pytest.fixture
def sqlite_places(tmp_path):
    return [{"data_dir": tmp_path / name} for name in ("old", "new")]


@pytest.fixture
def postgresql_places(tmp_path, postgres, monkeypatch):
    monkeypatch.setenv("PATH", str(postgres.programs), prepend=":")
    return [
        {
            "data_dir": tmp_path / name,
            "database_url": postgres.new_database(),
            "store_url": tmp_path / f"{name}-store",
        }
        for name in ("old", "new")
    ]


@pytest.mark.parametrize("kind", ["SQLite", "PostgreSQL"])
def test_a_live_backup_restores_predictions_aliases_and_unfinished_fits(kind, request, tmp_path):
    old, new = request.getfixturevalue(f"{kind.lower()}_places")
    with Service(**old, worker_timeout=5) as service:
        client = service.client
        train_homes(client)
        client.put("/v1/models/homes/aliases/live", json={"version": 1}).raise_for_status()
        version, answer = client.get(f"{HOMES}/1").json(), predict_homes(client, "live").json()
        unfinished = [post_frozen_fit(service), post_fit(client, "queued")]
        run(commands(f"Back up {kind}"), tmp_path, **old)
        too_late = post_fit(client, "late")
    shutil.rmtree(old.get("store_url", old["data_dir"] / "store"))

    run(commands(f"Restore {kind}"), tmp_path, **new)
    with Service(**new) as service:
        client = service.client
        assert len(answer["predictions"]) == len(answer["upper"]) == 400
        assert predict_homes(client, "live").json() == answer
        assert client.get(f"{HOMES}/1").json() == version
        assert [ended(client, fit)["status"] for fit in unfinished] == ["ready", "ready"]
        assert client.get(too_late).status_code == 404
        assert ended(client, post_fit(client, "homes"))["version"] == 2


def test_changes_between_the_two_copies_harm_only_their_own_versions(tmp_path):
    *copy_database, copy_store = commands("Back up SQLite")
    old, new = tmp_path / "old", tmp_path / "new"
    with Service(old, worker_timeout=5) as service:
        client = service.client
        train_homes(client)
        train_homes(client)
        answer = predict_homes(client, 1).json()
        fit = post_frozen_fit(service)
        run(copy_database, tmp_path, data_dir=old)
        client.delete(f"{HOMES}/2").raise_for_status()
        service.running("app.jobs.child").resume()
        assert ended(client, fit)["status"] == "ready"
        wait_until(lambda: not any(old.glob("store/*/input.npz")))
        run([copy_store], tmp_path, data_dir=old)

    run(commands("Restore SQLite"), tmp_path, data_dir=new)
    with Service(new) as service:
        client = service.client
        assert predict_homes(client, 1).json() == answer
        assert ended(client, fit)["error"]["code"] == "file_missing"
        assert predict_homes(client, 2).json()["code"] == "file_missing"
        assert client.delete(f"{HOMES}/2").is_success
