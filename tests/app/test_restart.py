"""The whole service, stopped or killed and started again."""

import csv
import statistics

import pytest

from app.cli.example import example_csv
from tests.support.fits import SLOW, sines
from tests.support.service import Service, has_ended, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def own_service(tmp_path_factory):
    # With this time-out, a recovery that waited for a heartbeat to lapse would never come.
    with Service(tmp_path_factory.mktemp("restart"), worker_timeout=3600) as running:
        yield running


def post_fit(client, name, rows):
    X, y = sines(rows)
    body = {"X": X.tolist(), "y": y.tolist(), "options": SLOW}
    response = client.post(f"/v1/models/{name}/versions", json=body)
    assert response.status_code == 202
    return response.headers["Location"]


def final_status(client, location):
    def ended():
        status = client.get(location).json()["status"]
        return status not in ("queued", "running") and status

    return wait_until(ended)


def test_predictions_are_identical_after_a_restart(own_service):
    client, table = own_service.client, example_csv()
    trained = client.post("/v1/models/homes/versions?target=price&wait=60", content=table)
    assert trained.status_code == 201
    before = client.post("/v1/models/homes/predict", content=table).json()
    children = own_service.descendants()
    assert own_service.stop() == 0
    assert all(map(has_ended, children))
    own_service.start()
    prices = [float(row["price"]) for row in csv.DictReader(table.splitlines())]
    assert statistics.correlation(before["predictions"], prices) > 0.99
    assert client.post("/v1/models/homes/predict", content=table).json() == before


def test_accepted_fits_finish_after_kill_9_which_leaves_no_orphan(own_service):
    client = own_service.client
    running = post_fit(client, "running", 2000)
    wait_until(lambda: client.get(running).json()["progress"]["stage"] not in ("queued", "running"))
    # Frozen, the fit process can neither finish nor notice that its parent has gone.
    children = own_service.descendants()
    own_service.running("app.jobs.child").suspend()
    just_accepted = post_fit(client, "accepted", 50)
    own_service.kill()
    assert len(children) >= 2
    wait_until(lambda: all(map(has_ended, children)), timeout=10)
    own_service.start()
    assert final_status(client, running) == final_status(client, just_accepted) == "ready"


def test_a_killed_worker_is_replaced(own_service):
    wait_until(lambda: own_service.running("app.worker_entry")).kill()
    assert final_status(own_service.client, post_fit(own_service.client, "after", 50)) == "ready"
