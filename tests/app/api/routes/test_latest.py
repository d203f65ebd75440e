"""A model's own routes answer for its highest version that is ready."""

import pytest

from tests.app.api.calls import CSV, assert_problem

FIT = {"target": "y", "smoother": "kernel", "wait": 100}


@pytest.fixture(scope="module")
def model(client):
    path = "/v1/models/asked-as-latest"
    for _ in range(2):
        assert client.post(f"{path}/versions", content=CSV, params=FIT).status_code == 201
    return path


@pytest.mark.parametrize(
    ("route", "params"),
    [("explain", {"influential": 2, "with_values": True}), ("evaluate", {"level": 0.5})],
)
def test_a_question_is_answered_as_by_latest(client, model, route, params):
    short, long = (
        client.post(f"{path}/{route}", content=CSV, params=params).json()
        for path in (model, f"{model}/versions/latest")
    )
    assert short == long
    assert short["version"] == client.get(model).json()["latest"]


def test_a_repeated_append_adds_its_rows_once(client, model):
    latest, key = client.get(model).json()["latest"], {"Idempotency-Key": "monday"}
    first, again = (
        client.post(f"{model}/append?wait=100", content="a,b,y\n0.3,0.4,1\n", headers=key).json()
        for _ in range(2)
    )
    assert (first["status"], first["appended_to"]) == ("ready", latest)
    assert again["version"] == first["version"]


@pytest.mark.parametrize("route", ["explain", "evaluate", "append"])
def test_an_unknown_model_or_a_stray_version_is_refused(client, model, route):
    assert_problem(
        client.post(f"/v1/models/unheard-of/{route}", content=CSV), 404, "model_not_found"
    )
    assert_problem(client.post(f"{model}/{route}?version=1", content=CSV), 422, "unknown_parameter")
