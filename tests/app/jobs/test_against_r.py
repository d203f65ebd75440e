import json

import pytest

from tests.support.service import ROOT


def test_a_made_up_table_stops_where_r_does(service):
    case = json.loads((ROOT / "tests/ibr_core/reference/gaussian_d3.json").read_text())
    body = {name: case[name] for name in ("X", "y", "options")}
    summary = service.client.post("/v1/models/as-in-r/versions?wait=60", json=body).json()[
        "summary"
    ]
    assert summary["iterations"] == case["expected"]["iterations"]
    assert summary["df"] == pytest.approx(case["expected"]["df"], abs=0.05)


def test_ozone_stops_where_r_does(service, shared_data):
    response = service.client.post(
        "/v1/models/ozone-as-in-r/versions?target=Ozone&smoother=kernel&wait=60",
        content=(shared_data / "ozone.csv").read_bytes(),
    )
    summary = response.json()["summary"]
    assert (summary["iterations"], round(summary["df"], 1)) == (64, 20.4)
