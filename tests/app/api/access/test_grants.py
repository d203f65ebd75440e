"""Keys with limits, on every route of the OpenAPI document."""

import json
import re

import pytest
from fastapi.routing import APIRoute, iter_route_contexts
from typer.testing import CliRunner

from app.api.access.policy import NEEDS, PROBES
from app.cli import cli
from app.main import create_app
from app.settings import Settings
from ibr_client import AccessError, Client
from tests.app.api.bodies.test_limits import status_before_the_body
from tests.app.api.calls import FULL_KEY, READ_KEY, assert_problem, bearer
from tests.app.keys.files import entry, key_of, write_keys
from tests.support.service import Command, Service, free_port, wait_until

RIGHTS = ("predict", "read", "write")
ENTRIES = [
    *(entry(rights, rights, ["sales-*"]) for rights in RIGHTS),
    entry("scraper", "read"),
    entry("idle", "write", []),
]
OWN, OTHERS = ["sales-a", "sales-b", "sales-c"], ["Sales-a", "payroll", "sales_x", "wages"]
# Stated apart from the policy: a route is opened to more keys only by a change to both.
FOR_PREDICT = re.compile(
    r"POST .*/(predict|invocations|infer|explain)"
    r"|GET (/v2.*|/v1/key|/v1/models(/\{name\}(/(ping|health|version))?)?)"
)
FOR_READ = re.compile(r"GET .*|POST .*/evaluate")
WITHOUT_A_MODEL = {"/metrics", "/v1/columns", "/v1/key", "/v1/models", "/v2", *PROBES}

# Each cell can be recognised in an answer. One target is a slip, which a warning quotes.
TABLE = {
    "a": [round(n + 0.1237 + n * 7 % 5 / 10, 4) for n in range(40)],
    "kind": [f"private-{n % 3}" for n in range(40)],
    "y": [987654.0 if n == 7 else round(50.0713 + n + n * n % 7 / 5, 4) for n in range(40)],
}
ROWS = {"data": {"a": [3.5, 400.0], "kind": ["other", "other"]}}
TENSORS = {
    "inputs": [
        {"name": "a", "datatype": "FP64", "shape": [1], "data": [3.5]},
        {"name": "kind", "datatype": "BYTES", "shape": [1], "data": ["other"]},
    ]
}
V = "/v1/models/sales-a/versions/1"


@pytest.fixture(scope="module")
def teams(tmp_path_factory):
    """A service with the file beside the older settings, and one model under several names."""
    folder = tmp_path_factory.mktemp("teams")
    path = write_keys(folder / "keys.json", *ENTRIES)
    with Service(folder, keys_file=path, api_keys=FULL_KEY, read_keys=READ_KEY) as running:
        body, query = {"data": TABLE, "target": "y"}, {"wait": 100, "smoother": "kernel"}
        fit = send(running, "write", "POST", "/v1/models/sales-a/versions", json=body, params=query)
        assert fit.status_code == 201, fit.text
        file = send(running, "read", "GET", f"{V}/artifact").content
        for name in (*OWN[1:], *OTHERS):
            headers = bearer(FULL_KEY) | {"Idempotency-Key": "first"}
            path = f"/v1/models/{name}/import"
            assert running.client.post(path, content=file, headers=headers).status_code == 201
        yield running


@pytest.fixture(scope="module")
def operations(teams):
    paths = teams.client.get("/openapi.json").json()["paths"]
    return {
        (method.upper(), path): operation
        for path, methods in paths.items()
        for method, operation in methods.items()
        if path not in PROBES
    }


def send(service, holder, method, path, **options):
    headers = bearer(key_of(holder)) | options.pop("headers", {})
    return service.client.request(method, path, headers=headers, **options)


def filled(template, name):
    return re.sub(r"\{\w+\}", "1", template.replace("{name}", name).replace("{alias}", "live"))


def least_rights(method, template):
    route = f"{method} {template}"
    return RIGHTS[0 if FOR_PREDICT.fullmatch(route) else 1 if FOR_READ.fullmatch(route) else 2]


def cells_in(text):
    return [cell for cells in TABLE.values() for cell in cells if re.search(_whole(cell), text)]


def _whole(cell):
    return rf"(?<![\d.]){re.escape(str(cell).removesuffix('.0'))}(?!\d)"


def test_every_route_is_declared_even_if_the_document_hides_it(tmp_path):
    app = create_app(Settings(data_dir=tmp_path))
    app.state.parts.registry.close()
    routes = {
        (method.replace("HEAD", "GET"), route.path)
        for route in iter_route_contexts(app.routes)
        if isinstance(route.original_route, APIRoute)
        for method in route.methods
    }
    assert len(routes) > 30
    assert routes - NEEDS.keys() == set()


def test_each_operation_needs_the_rights_that_it_states(teams, operations):
    for (method, template), operation in operations.items():
        least = least_rights(method, template)
        assert operation["x-rights"] == least, template
        for rights in RIGHTS if template != "/metrics" else ():
            for sent in {method, method.replace("GET", "HEAD")}:
                status = send(teams, rights, sent, filled(template, "sales-absent")).status_code
                is_enough = RIGHTS.index(rights) >= RIGHTS.index(least)
                assert status in ((200, 404, 422) if is_enough else (403,)), (rights, template)


@pytest.mark.parametrize("holder", [*RIGHTS, "idle"])
def test_another_model_is_refused_alike_whether_it_exists_or_not(teams, operations, holder):
    for method, template in operations:
        if "{name}" not in template:
            # A new one must be shown to tell nothing of other models, as these are below.
            assert template in WITHOUT_A_MODEL
            continue
        answers = set()
        for name in ("payroll", "nowhere"):
            headers = {"Idempotency-Key": "first", "X-Request-ID": "same"}
            answer = send(teams, holder, method, filled(template, name), json=ROWS, headers=headers)
            del answer.headers["date"]
            assert answer.status_code == 403, template
            answers.add((answer.text, str(answer.headers)))
        assert len(answers) == 1, template


def test_a_list_has_only_the_keys_models_on_every_page(teams):
    def page(holder="predict", **query):
        found = send(teams, holder, "GET", "/v1/models", params=query).json()
        return [each["name"] for each in found["models"]], found["next"]

    assert page() == page(limit=3) == (OWN, None)
    assert page(limit=2) == (OWN[:2], "sales-b")
    assert page(limit=1, after="sales-b") == (OWN[2:], None)
    assert page(limit=1, after="payroll") == page(limit=1, after="nowhere") == (OWN[:1], OWN[0])
    assert page("idle") == ([], None)
    assert sorted(page("scraper")[0]) == sorted(OWN + OTHERS)


def test_the_metrics_need_a_key_that_reads_every_model(teams):
    assert_problem(send(teams, "write", "GET", "/metrics"), 403, "model_not_allowed", "sales-*")
    assert "ibr_versions" in send(teams, "scraper", "GET", "/metrics").text


def test_an_idempotency_key_of_another_model_means_nothing(teams):
    file, path = send(teams, "read", "GET", f"{V}/artifact").content, "/v1/models/sales-new"
    headers = {"Idempotency-Key": "first"}
    made = send(teams, "write", "POST", f"{path}/import", content=file, headers=headers)
    assert (made.status_code, made.json()["model"]) == (201, "sales-new")
    assert send(teams, "write", "DELETE", path).status_code == 204


def test_a_password_has_the_same_limits(teams):
    auth = ("mlflow", key_of("predict"))
    assert teams.client.get("/v1/models/sales-a/ping", auth=auth).status_code == 200
    assert_problem(teams.client.get("/v1/models/payroll/ping", auth=auth), 403, "model_not_allowed")


def test_no_answer_to_a_predict_key_holds_a_training_value(teams, operations):
    for method, template in operations:
        body = (TENSORS if template.endswith("infer") else ROWS) if method == "POST" else None
        answer = send(teams, "predict", method, filled(template, "sales-a"), json=body)
        assert answer.status_code == (200 if least_rights(method, template) == "predict" else 403)
        # An unseen level counts as the commonest, which the warning names.
        assert set(cells_in(answer.text)) <= {"private-0"}, template
    for path in (V, f"{V}/diagnostics", f"{V}/effects"):
        assert len(set(cells_in(send(teams, "read", "GET", path).text))) > 1


def test_an_explanation_lists_rows_only_for_a_key_that_may_read(teams, operations):
    for path in (filled(each, "sales-a") for _, each in operations if each.endswith("/explain")):
        whole, bare = (send(teams, who, "POST", path, json=ROWS).json() for who in RIGHTS[1::-1])
        assert len(whole["influential"][0]) == 10
        assert bare["influential"] == [[], []]
        assert bare["contributions"] == whole["contributions"]
        assert bare["warnings"][-1]["code"] == "rows_withheld"
        in_query = {"json": ROWS, "params": {"with_values": True}}
        in_form = {"files": {"file": b"a,kind\n3.5,other\n"}, "data": {"with_values": "true"}}
        for asked in (in_query, in_form):
            assert_problem(send(teams, "predict", "POST", path, **asked), 403, "predict_only_key")
            assert len(cells_in(send(teams, "read", "POST", path, **asked).text)) > 10


def test_the_older_settings_keep_their_reach_beside_the_file(teams):
    def status(key, method, path):
        return teams.client.request(method, path, headers=bearer(key)).status_code

    assert status(READ_KEY, "GET", "/v1/models/payroll/versions/1/artifact") == 200
    assert status(READ_KEY, "GET", "/metrics") == 200
    assert status(READ_KEY, "GET", "/unknown") == status(FULL_KEY, "DELETE", "/unknown") == 404
    assert status(READ_KEY, "DELETE", "/v1/models/payroll") == 403
    assert status(ENTRIES[0]["sha256"], "GET", "/v1/models") == 401


def test_the_client_predicts_in_chunks_and_is_told_its_rights(teams):
    with Client(teams.url, api_key=key_of("predict")) as client:
        key = client.get_key()
        assert (key.name, key.rights, key.models) == ("predict", "predict", ["sales-*"])
        assert len(client.predict("sales-a", ROWS["data"], chunk_rows=1).predictions) == 2
        with pytest.raises(AccessError, match="model_not_allowed"):
            client.predict("payroll", ROWS["data"])


def test_the_command_explains_with_a_predict_key(teams):
    env = {"IBR_URL": teams.url, "IBR_API_KEY": key_of("predict")}
    result = CliRunner().invoke(cli, ["explain", "sales-a"], "a,kind\n3.5,other\n", env)
    assert result.exit_code == 0, result.output
    assert "base" in result.stdout
    assert "rows_withheld" in result.stderr


def test_no_target_of_several_lists_rows_for_a_predict_key(teams):
    model, body = "/v1/models/sales-two", {"data": TABLE | {"z": TABLE["a"][::-1]}}
    query = {"wait": 100, "smoother": "kernel", "target": ["y", "z"]}
    fit = send(teams, "write", "POST", f"{model}/versions", json=body, params=query)
    assert fit.status_code == 201, fit.text
    path, asked = f"{model}/versions/1/explain", {"json": ROWS, "params": {"target": "z"}}
    listed = [send(teams, who, "POST", path, **asked).json()["influential"] for who in RIGHTS]
    assert send(teams, "write", "DELETE", model).status_code == 204
    assert [len(each[0]) for each in listed] == [0, 10, 10]


def test_a_key_is_made_named_in_the_log_and_revoked_without_a_restart(teams):
    path = teams.settings["keys_file"]
    made = CliRunner().invoke(cli, ["keys", "new", "shop", "--file", str(path)]).stdout.strip()

    def status(path="/v1/key"):
        return teams.client.get(path, headers=bearer(made)).status_code

    def logged():
        lines = map(json.loads, teams.log.read_text().split("\n")[:-1])
        return {(line["path"], line["status"]) for line in lines if line.get("key") == "shop"}

    wait_until(lambda: status() == 200)
    assert status(f"/v1/models/{made}/versions") == 403
    wait_until(lambda: logged() == {("/v1/key", 200), ("/v1/models/***/versions", 403)})
    path.write_text("[{")
    wait_until(lambda: "last good keys" in teams.log.read_text())
    assert status() == 200
    write_keys(path, *ENTRIES)
    wait_until(lambda: status() == 401)
    assert made not in teams.log.read_text()


@pytest.mark.slow
def test_a_broken_file_stops_the_start_and_an_empty_list_opens_nothing(tmp_path):
    path = write_keys(tmp_path / "keys.json", entry("shop", "all"))
    with Command(tmp_path, "serve", "--port", str(free_port()), keys_file=path) as refused:
        assert refused.process.wait(60) == 1
    assert refused.log.read_text() == (
        f"Error: IBR_KEYS_FILE {path} cannot be used. "
        "Entry 1 needs 'rights' to be predict, read or write.\n"
    )
    write_keys(path)
    with Service(tmp_path, "--no-worker", keys_file=path, allow_unauthenticated=True) as closed:
        assert_problem(closed.client.get("/v1/models"), 401, "missing_key")
        assert_problem(closed.client.get("/v1/models", headers=bearer("any")), 401, "invalid_key")
        assert status_before_the_body(closed, "POST", "/v1/models/m/versions", 1000) == 401
