import json
import re

import pytest

from ibr_core import FitOptions
from tests.app.api.calls import predict


@pytest.fixture(scope="module")
def document(client):
    return client.get("/openapi.json").json()


@pytest.fixture(scope="module")
def operations(document):
    return {
        operation["operationId"]: operation | {"method": method, "path": path}
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def test_the_page_loads_everything_from_the_service(client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(addresses) == 3
    for address in addresses:
        assert address.startswith("docs/")
        assert client.get(f"/{address}").status_code == 200


def test_the_probes_answer(client):
    assert client.get("/healthz").json() == client.get("/readyz").json() == {"status": "ok"}


def test_every_reference_resolves(document):
    referred = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
    assert referred == set(document["components"]["schemas"])


def test_every_documented_error_is_in_its_protocols_format(operations):
    for operation in operations.values():
        kind = "json" if operation["path"].startswith("/v2") else "problem+json"
        for status, response in operation["responses"].items():
            assert status < "400" or list(response["content"]) == [f"application/{kind}"]


def test_every_fit_option_is_a_parameter(operations):
    names = [parameter["name"] for parameter in operations["create_version"]["parameters"]]
    assert set(FitOptions.model_fields) < set(names)
    assert len(set(names)) == len(names)


def test_a_prediction_has_the_documented_fields(client, trained, document):
    schema = document["components"]["schemas"]["PredictionView"]
    assert set(predict(client, trained)) == set(schema["required"])


def test_every_example_works(client, operations):
    predictions = ("predict_latest", "invoke_model", "infer_latest")
    for name in ("create_version", *predictions, "refit_version", "set_alias"):
        operation = operations[name]
        url = operation["path"].format(name="openapi-examples", version="latest", alias="live")
        content = operation["requestBody"]["content"]
        bodies = [
            json.dumps(each["value"]) for each in content["application/json"]["examples"].values()
        ]
        query = {"wait": 100} if "202" in operation["responses"] else {}
        requests = [(body, query) for body in bodies]
        if "text/csv" in content:
            roles = {"target": "price", "smoother": "kernel"} if query else {}
            requests.append((content["text/csv"]["example"], query | roles))
        for body, params in requests:
            response = client.request(operation["method"], url, content=body, params=params)
            assert response.status_code == (201 if query else 200), response.text
