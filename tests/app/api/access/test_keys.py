import pytest

from tests.app.api.bodies.test_limits import status_before_the_body
from tests.app.api.calls import FULL_KEY, NEW, OTHER_KEY, READ_KEY, assert_problem, bearer

PREDICTIONS = {"predict_latest", "predict_version", "infer_latest", "infer_version", "invoke_model"}
QUESTIONS = {"explain_version", "explain_latest", "evaluate_version", "evaluate_latest"}


@pytest.fixture(scope="module")
def operations(locked):
    paths = locked.client.get("/openapi.json").json()["paths"]
    return [
        (method.upper(), path.format(name="absent", version=1, alias="live"), operation)
        for path, methods in paths.items()
        for method, operation in methods.items()
    ]


def test_every_operation_but_the_probes_needs_a_key_and_says_so(locked, operations):
    for method, path, operation in operations:
        response = locked.client.request(method, path)
        if path in ("/healthz", "/readyz", "/v2/health/live", "/v2/health/ready"):
            assert response.status_code == 200
            assert "security" not in operation
            continue
        if path.startswith("/v2"):
            assert response.status_code == 401
            assert "Authorization: Bearer" in response.json()["error"]
        else:
            assert_problem(response, 401, "missing_key", "Authorization: Bearer")
        assert response.headers["WWW-Authenticate"] == "Bearer"
        assert operation["security"] == [{"bearer": []}]
        assert {"401", "403"} < set(operation["responses"])


def test_a_read_key_only_reads_and_predicts(locked, operations):
    for method, path, operation in operations:
        response = locked.client.request(method, path, headers=bearer(READ_KEY))
        if method == "GET" or operation["operationId"] in PREDICTIONS | QUESTIONS:
            assert response.status_code == (404 if "absent" in path else 200), path
        else:
            assert_problem(response, 403, "read_only_key")


@pytest.mark.parametrize("value", [f"Bearer {READ_KEY}", f"bearer  {OTHER_KEY}"])
def test_any_key_predicts_under_any_host(locked, value):
    headers = {"Authorization": value, "Host": "ibr.example"}
    response = locked.client.post("/v1/models/homes/predict", json={"X": NEW}, headers=headers)
    assert len(response.json()["predictions"]) == 2


@pytest.mark.parametrize("key", [FULL_KEY[:-1], FULL_KEY + "x", f"{FULL_KEY},{OTHER_KEY}", "clé"])
def test_a_wrong_key_is_refused_and_not_repeated(locked, key):
    response = locked.client.get("/v1/models", headers={"Authorization": f"Bearer {key}".encode()})
    assert_problem(response, 401, "invalid_key")
    assert key not in response.json()["detail"]


@pytest.mark.parametrize("value", ["Bearer", FULL_KEY, f"Basic {FULL_KEY}"])
def test_a_key_must_follow_the_scheme(locked, value):
    assert_problem(locked.client.get("/v1/models", headers={"Authorization": value}), 401)


def test_only_mlflows_routes_take_the_key_as_a_password(locked):
    client, homes, right = locked.client, "/v1/models/homes", ("anyone", READ_KEY)
    assert client.get(f"{homes}/ping", auth=right).status_code == 200
    assert client.get(f"{homes}/health", auth=right).status_code == 200
    assert client.get(f"{homes}/version", auth=right).status_code == 200
    assert client.post(f"{homes}/invocations", json={"inputs": NEW}, auth=right).status_code == 200
    assert_problem(client.get(f"{homes}/ping", auth=(READ_KEY, "wrong")), 401, "invalid_key")
    assert_problem(client.get(f"{homes}/ping", headers={"Authorization": "Basic a"}), 401)
    for method in ("GET", "POST"):
        response = client.request(method, f"{homes}/versions", auth=("anyone", FULL_KEY))
        assert_problem(response, 401, "missing_key")


@pytest.mark.parametrize("path", ["/docs", "/docs/assets/swagger-ui.css"])
def test_the_page_needs_no_key(locked, path):
    assert locked.client.get(path).status_code == 200


def test_the_body_of_a_refused_request_is_not_asked_for(locked):
    assert status_before_the_body(locked, "POST", "/v1/models/homes/versions", 1000) == 401
