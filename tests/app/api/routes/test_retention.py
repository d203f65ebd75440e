import json

import pytest

from tests.app.api.calls import assert_problem, predict, train
from tests.app.api.monitoring.test_metrics import samples
from tests.support.service import wait_until

NONE = {"versions": None, "days": None}


def test_a_rule_is_set_replaced_and_removed(client, model):
    path = f"{model}/retention"
    for method in ("GET", "PUT", "DELETE"):
        assert_problem(client.request(method, path, json={"days": 1}), 404, "model_not_found")
    train(client, model)
    assert client.get(path).json() == NONE
    for rule in ({"versions": 10, "days": 90}, NONE, {"days": 0.5}):
        assert client.put(path, json=rule).json() == client.get(path).json() == NONE | rule
    assert [client.delete(path).status_code for _ in range(2)] == [204, 204]
    assert client.get(path).json() == NONE


@pytest.mark.parametrize(
    ("body", "mention"),
    [
        ({}, "no limit"),
        ({"versions": 0}, "versions"),
        ({"versions": True}, "versions"),
        ({"versions": 2.5}, "versions"),
        ({"versions": 2**40}, "versions"),
        ({"days": 0}, "days"),
        ({"days": 1e308}, "days"),
        ({"days": "90"}, "days"),
        ({"version": 3}, "version"),
        ([3], "object"),
    ],
)
def test_a_bad_rule_is_refused(client, trained, body, mention):
    assert_problem(client.put(f"{trained}/retention", json=body), 422, "invalid_body", mention)
    assert client.get(f"{trained}/retention").json() == NONE


@pytest.mark.slow
def test_the_worker_removes_what_the_rule_does_not_keep(service, client, model):
    def numbers():
        return [each["version"] for each in client.get(f"{model}/versions").json()["versions"]]

    train(client, model)
    client.put(f"{model}/aliases/live", json={"version": 1})
    train(client, model)
    client.put(f"{model}/retention", json={"versions": 1})
    assert client.post(f"{model}/versions/2/refit?wait=60&iterations=3").status_code == 201
    wait_until(lambda: numbers() == [3, 1])
    assert predict(client, model)["version"] == 3
    message = json.dumps(f"Retention removed version 2 of {model.rpartition('/')[2]}")
    wait_until(lambda: message in service.log.read_text())


def test_sizes_are_those_of_the_files_and_the_metrics_add_them_up(client, model):
    def total():
        return samples(client.get("/metrics").text)["ibr_stored_bytes",]

    size = train(client, model)["size_bytes"]
    file = client.get(f"{model}/versions/1/artifact").content
    assert size == len(file) == client.post(f"{model}/import", content=file).json()["size_bytes"]
    assert total() >= 2 * size
