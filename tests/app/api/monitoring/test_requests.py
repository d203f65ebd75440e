import json
import re

import pytest

from tests.app.api.calls import FULL_KEY, READ_KEY, bearer
from tests.support.service import wait_until


def lines(service):
    return [json.loads(line) for line in service.log.read_text().split("\n")[:-1]]


def logged(service, response):
    wanted = response.headers["X-Request-ID"]
    return wait_until(lambda: [each for each in lines(service) if each.get("request_id") == wanted])


def test_a_request_is_logged_under_the_id_that_it_brought(locked):
    headers = bearer(READ_KEY) | {"X-Request-ID": "checkout-7"}
    response = locked.client.get("/v1/models/homes", headers=headers)
    (line,) = logged(locked, response)
    expected = {"request_id": "checkout-7", "route": "/v1/models/{name}", "status": 200}
    assert line.items() > expected.items()


@pytest.mark.parametrize("given", ["", "two words", 'a"b', "x" * 129])
def test_an_odd_id_is_replaced_even_in_a_refusal(locked, given):
    response = locked.client.get("/v1/models", headers={"X-Request-ID": given})
    assert re.fullmatch("[0-9a-f]{32}", response.headers["X-Request-ID"])
    assert logged(locked, response)[0]["status"] == 401


def test_a_fits_id_leads_from_its_request_to_its_worker(locked):
    fit = next(line for line in lines(locked) if line["message"].endswith("version 1 of homes"))
    start = f"Fit {fit['message'].split()[1]} starts"
    worker = next(line for line in lines(locked) if line["message"].startswith(start))
    assert worker["pid"] != fit["pid"] == locked.process.pid
    assert fit["request_id"]


def test_a_misplaced_key_is_not_logged(locked):
    locked.client.get("/v1/models", headers={"X-Request-ID": FULL_KEY})
    response = locked.client.get(f"/v1/{FULL_KEY}?key={READ_KEY}", headers=bearer("mistyped"))
    assert logged(locked, response)[0]["path"] == "/v1/***"
    assert not re.search(f"{FULL_KEY}|{READ_KEY}|mistyped", locked.log.read_text())


def test_a_path_cannot_start_a_line(locked):
    assert logged(locked, locked.client.get("/a%0Ab"))[0]["message"] == "GET /a%0Ab 401"
