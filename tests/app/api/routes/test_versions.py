from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.app.api.calls import ARRAYS, NEW, X, Y, assert_problem, predict, train
from tests.support.service import Service, wait_until


def test_predictions_follow_new_versions_aliases_and_deletions_at_once(client, model):
    alias, live = f"{model}/aliases/live", f"{model}/versions/live"
    for number in (1, 2):
        train(client, model, iterations=number)
        assert predict(client, model)["version"] == number
        assert client.put(alias, content=f'{{"version": {number}}}').json()["aliases"] == ["live"]
        assert predict(client, live)["version"] == number
    assert client.get(model).json()["aliases"] == {"live": 2}
    assert client.delete(alias).status_code == 204
    assert_problem(client.post(f"{live}/predict", json={"X": NEW}), 404, "version_not_found")
    assert client.delete(f"{model}/versions/2").status_code == 204
    assert predict(client, model)["version"] == 1
    assert client.delete(model).status_code == 204
    assert_problem(client.post(f"{model}/predict", json={"X": NEW}), 404, "model_not_found")
    assert train(client, model)["version"] == 3


def test_lists_are_paged(client, model):
    for name in (f"{model}-a", f"{model}-a", f"{model}-b"):
        train(client, name)
    first = client.get(f"{model}-a/versions?limit=1").json()
    last = client.get(f"{model}-a/versions?limit=1&after={first['next']}").json()
    assert [page["versions"][0]["version"] for page in (first, last)] == [2, 1]
    assert last["next"] is None
    stem = model.rpartition("/")[2]
    page = client.get(f"/v1/models?limit=1&after={stem}").json()
    assert [entry["name"] for entry in page["models"]] == [page["next"]] == [f"{stem}-a"]


def test_a_wait_ends_when_the_time_is_up_or_the_fit_is_cancelled(tmp_path, model):
    with Service(tmp_path, "--no-worker") as idle, ThreadPoolExecutor() as pool:
        client, url = idle.client, f"{model}/versions?smoother=kernel"
        assert client.post(f"{url}&wait=0.05", json=ARRAYS).status_code == 202
        early = client.post(f"{model}/versions/1/predict", json={"X": NEW})
        assert_problem(early, 409, "version_not_ready")
        waiting = pool.submit(client.post, f"{url}&wait=100", json=ARRAYS)
        wait_until(lambda: client.get(f"{model}/versions/2").is_success)
        assert client.post(f"{model}/versions/2/cancel").json()["status"] == "cancelled"
        assert_problem(waiting.result(), 409, "fit_cancelled")


def test_reports_describe_the_fit(client, trained):
    version = f"{trained}/versions/latest"
    path = client.get(f"{version}/path").json()
    assert path["chosen"] == client.get(version).json()["summary"]["iterations"]
    report = client.get(f"{version}/diagnostics").json()
    fitted = client.post(f"{version}/predict", json={"X": X.tolist()}).json()["predictions"]
    assert report["residuals"] == pytest.approx(Y - fitted, abs=1e-6)
    assert len(client.get(f"{version}/diagnostics?max_rows=10").json()["fitted"]) == 10


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "code"),
    [
        ("GET", "/versions/9", None, 404, "version_not_found"),
        ("GET", f"/versions/{10**30}", None, 404, "version_not_found"),
        ("GET", "/versions?limit=0", None, 422, "invalid_parameter"),
        ("GET", "?page=2", None, 422, "unknown_parameter"),
        ("GET", "/nothing", None, 404, "not_found"),
        ("GET", "/predict", None, 405, "method_not_allowed"),
        ("POST", "/versions/1/cancel", None, 409, "version_finished"),
        ("PUT", "/aliases/latest", {"version": 1}, 422, "invalid_alias"),
        ("PUT", "/aliases/live", {"version": True}, 422, "invalid_body"),
        ("PUT", "/aliases/live", {"version": 9}, 404, "version_not_found"),
        ("DELETE", "/aliases/live", None, 404, "alias_not_found"),
    ],
)
def test_every_error_is_a_problem_document(client, trained, method, path, body, status, code):
    assert_problem(client.request(method, trained + path, json=body), status, code)


def test_a_wrong_method_is_told_all_the_right_ones(client, trained):
    assert client.patch(f"{trained}/versions/1").headers["allow"] == "GET, HEAD, DELETE"
