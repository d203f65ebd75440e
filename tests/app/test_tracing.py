import json

import pytest

from app.tracing import parse_traceparent
from tests.support.fits import sines
from tests.support.service import Service, wait_until

TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"
VALID = f"00-{TRACE}-00f067aa0ba902b7-01"


def test_a_later_version_may_add_fields():
    later = "cc" + VALID[2:]
    assert parse_traceparent(VALID.encode()) == VALID
    assert parse_traceparent(f"{later}-more".encode()) == later


@pytest.mark.parametrize(
    "header",
    [
        *("", VALID.upper(), VALID[:-1], f"{VALID}-more", f"{VALID}\n", f"{VALID},{VALID}"),
        *("ff" + VALID[2:], f"cc{VALID[2:]}0"),
        *(VALID.replace(TRACE, "0" * 32), f"00-{TRACE}-{'0' * 16}-01"),
    ],
)
def test_what_is_invalid(header):
    assert parse_traceparent(header.encode()) is None


@pytest.mark.slow
def test_a_trace_reaches_the_lines_of_its_request_and_of_its_fit_and_no_others(tmp_path):
    X, y = sines(200)
    table = {"X": X.tolist(), "y": y.tolist()}
    with Service(tmp_path, shared_fit_rows=100) as service:

        def post(name, query, *parents):
            headers = [("X-Request-ID", name), *(("traceparent", each) for each in parents)]
            path = f"/v1/models/{name}/versions?wait=80&{query}"
            assert service.client.post(path, json=table, headers=headers).status_code == 201

        post("traced", "solver=local&rank=20", VALID)
        post("invalid", "smoother=kernel", VALID[:-1])
        post("doubled", "smoother=kernel", VALID, VALID)
        wait_until(lambda: "doubled/versions 201" in service.log.read_text())
    lines = [json.loads(line) for line in service.log.read_text().splitlines()]
    fit = next(line for line in lines if line["message"].endswith("of traced"))["message"].split()[
        1
    ]
    own = [line for line in lines if fit in line["message"] or line.get("request_id") == "traced"]
    assert {line["message"].split()[0] for line in own} == {"POST", "Fit", "Part"}
    assert [line for line in lines if "trace_id" in line] == own
    assert {(line["trace_id"], line["traceparent"]) for line in own} == {(TRACE, VALID)}
