import json

import pytest

import ibr_core
from tests.app.api.calls import ARRAYS, COLUMNS, CSV, NEW, X, Y, assert_problem, predict, train

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
RECORDS = [dict(zip(COLUMNS, row, strict=True)) for row in zip(*COLUMNS.values(), strict=True)]
OPTIONS = {"options": {"df": [1.2, 1.3]}}


@pytest.mark.parametrize(
    ("query", "sent"),
    [
        ("", {"json": ARRAYS | OPTIONS}),
        ("", {"content": json.dumps(ARRAYS | OPTIONS), "headers": FORM}),
        ("", {"json": {"data": COLUMNS, "target": "y"} | OPTIONS}),
        ("target=y&df=1.2,1.3", {"json": {"data": RECORDS}}),
        ("target=y&df=1.2&df=1.3", {"content": CSV}),
        ("target=y&features=a&features=b&df=1.2,1.3", {"content": CSV, "headers": FORM}),
    ],
)
def test_every_body_gives_the_model_that_the_library_fits(client, model, query, sent):
    response = client.post(f"{model}/versions?wait=100&{query}", **sent)
    assert response.status_code == 201, response.text
    expected = ibr_core.fit(X, Y, df=[1.2, 1.3])
    assert response.json()["summary"]["features"] == ["a", "b"]
    assert response.json()["summary"]["iterations"] == expected.iterations
    assert predict(client, model)["predictions"] == pytest.approx(expected.predict(NEW))


def test_without_wait_the_fit_is_accepted_and_followed_at_its_location(client, model):
    response = client.post(f"{model}/versions?target=y&features=b&smoother=kernel", content=CSV)
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    assert response.headers["location"] == f"{model}/versions/1"
    version = client.get(response.headers["location"], params={"wait": 100}).json()
    assert (version["status"], version["progress"]["fraction"]) == ("ready", 1)
    assert version["summary"]["features"] == ["b"]


@pytest.mark.parametrize(
    ("query", "body", "code", "mention"),
    [
        ("smother=tps", ARRAYS, "unknown_parameter", "smother"),
        ("", ARRAYS | {"options": {"smother": "tps"}}, "unknown_option", "smother"),
        ("", ARRAYS | {"options": "tps"}, "invalid_body", "options"),
        ("", ARRAYS | {"smoother": "tps"}, "invalid_body", "smoother"),
        ("df=much", ARRAYS, "invalid_option", "df"),
        ("df=1.5", ARRAYS | OPTIONS, "conflicting_options", "df"),
        ("smoother=tps&kernel=gaussian", ARRAYS, "inapplicable_option", "kernel"),
        ("smoother=tps&order=11", ARRAYS, None, "duchon"),
        ("wait=nan", ARRAYS, "invalid_parameter", "wait"),
        ("wait=1&wait=2", ARRAYS, "invalid_parameter", "wait"),
        ("target=a", ARRAYS, "invalid_parameter", "target"),
        ("", ARRAYS | {"y": [1, 2]}, "length_mismatch", "60 rows"),
        ("", ARRAYS | {"y": [float("nan")] * 60}, "missing_value", "'y'"),
        ("", ARRAYS | {"feature_names": ["a"]}, "wrong_width", "feature_names"),
        ("", ARRAYS | {"feature_names": ["a", "\0"]}, "invalid_column_name", "text"),
        ("", ARRAYS | {"feature_names": ["a", "\ud800"]}, None, "ud800"),
        ("", {"X": [[1]]}, "invalid_body", "'y' is required"),
        ("", {"data": COLUMNS}, "missing_target", "'a', 'y', 'b'"),
        ("target=y&features=y", {"data": COLUMNS}, "invalid_features", "'y'"),
        ("", {}, "invalid_body", '"X"'),
        ("", [[1]], "missing_target", "target"),
    ],
)
def test_bad_input_is_refused_before_anything_is_queued(client, model, query, body, code, mention):
    response = client.post(f"{model}/versions?{query}", content=json.dumps(body))
    assert_problem(response, 422, code, mention)
    assert_problem(client.get(model), 404, "model_not_found")


def test_bodies_that_are_no_table_are_refused(client, model):
    url = f"{model}/versions?target=y"
    assert_problem(client.post(url), 422, "empty_body")
    assert_problem(client.post(url, content=b"PK\3\4\0\0"), 415, "unsupported_format")
    assert_problem(client.post("/v1/models/a b/versions", json=ARRAYS), 422, "invalid_name")


def test_a_fit_that_fails_answers_with_its_reason(client, model):
    query = "wait=100&kernel=epanechnikov&df=4&iterations=1000000"
    response = client.post(f"{model}/versions?{query}", json=ARRAYS)
    assert_problem(response, 422)
    version = client.get(response.headers["location"]).json()
    assert version["status"] == "failed"
    assert version["error"]["message"] == response.json()["detail"]
    refit = client.post(f"{model}/versions/1/refit", json={"iterations": 1})
    assert_problem(refit, 409, "version_not_ready")


def test_a_repeated_key_makes_one_version(client, model):
    def post(query):
        headers = {"Idempotency-Key": "once"}
        return client.post(f"{model}/versions?{query}", content=CSV, headers=headers)

    assert post("target=y&smoother=kernel").status_code == 202
    again = post("smoother=kernel&wait=100&target=y")
    assert (again.status_code, again.json()["version"]) == (201, 1)
    assert_problem(post("target=a&smoother=kernel"), 422, "idempotency_key_reused")
    assert client.get(model).json()["versions"] == 1


def test_a_refit_changes_k_or_the_target_and_keeps_the_columns(client, model):
    train(client, model)
    refit = f"{model}/versions/1/refit?wait=100"
    second = client.post(refit, json={"iterations": 7}).json()
    assert (second["version"], second["refit_of"], second["summary"]["iterations"]) == (2, 1, 7)
    client.post(refit, json={"y": (2 * Y).tolist(), "options": {"iterations": 7}})
    halves = predict(client, f"{model}/versions/2")["predictions"]
    doubled = client.post(f"{model}/predict", content="b,a\n0.7,0.2\n").json()["predictions"]
    assert doubled == pytest.approx([2 * halves[0]])
    assert client.post(f"{refit}&criterion=bic").json()["summary"]["criterion"] == "bic"


@pytest.mark.parametrize(("body", "mention"), [({"df": 2}, "df"), ({"y": [1, 2]}, "60")])
def test_a_bad_refit_queues_nothing(client, trained, body, mention):
    assert_problem(client.post(f"{trained}/versions/1/refit", json=body), 422, mention=mention)
    assert client.get(trained).json()["versions"] == 1


def test_a_refit_is_retried_after_its_source_is_deleted(client, model):
    train(client, model)
    request = {"json": {"iterations": 3}, "headers": {"Idempotency-Key": "once"}}
    first = client.post(f"{model}/versions/1/refit?wait=100", **request)
    assert client.delete(f"{model}/versions/1").is_success
    assert client.post(f"{model}/versions/1/refit", **request).json() == first.json()
