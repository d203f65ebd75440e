"""A model that the first release trained on a mixed table gives the answers that it gave then.

`tables-1` holds made-up data: `training.csv` has a category of 30 levels, dates, times, booleans
and gaps. Each model was exported from that release's service. `expected.json` has the service's
answers for `rows.csv`, the matrix that it made of those rows, and the library's answers for that.
"""

import json
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import ibr_core

FOLDER = Path(__file__).with_name("tables-1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
LEVEL = 0.8

pytestmark = pytest.mark.parametrize("name", EXPECTED)


def codes(warnings):
    return [warning["code"] for warning in warnings]


@pytest.mark.slow
def test_the_service_answers_the_raw_rows(name, local_service):
    client, model, expected = local_service.client, f"/v1/models/tables-1-{name}", EXPECTED[name]
    imported = client.post(f"{model}/import", content=(FOLDER / f"{name}.npz").read_bytes())
    held = [{key: each[key] for key in ("code", "message")} for each in imported.json()["warnings"]]
    assert held == expected["warnings"]
    for kind, recorded in expected["service"].items():
        query = {} if kind == "plain" else {"interval": kind, "level": LEVEL}
        rows = (FOLDER / "rows.csv").read_bytes()
        answer = client.post(f"{model}/predict", content=rows, params=query).json()
        assert codes(answer["warnings"]) == codes(recorded["warnings"])
        for field in recorded.keys() - {"warnings"}:
            assert_allclose(answer[field], recorded[field], rtol=1e-7, err_msg=f"{kind} {field}")


@pytest.mark.slow
def test_it_answers_the_questions_that_came_later(name, local_service):
    client, model = local_service.client, f"/v1/models/asked-1-{name}"
    version = client.post(f"{model}/import", content=(FOLDER / f"{name}.npz").read_bytes())
    path, rows = version.headers["Location"], (FOLDER / "rows.csv").read_bytes()
    recorded = EXPECTED[name]["service"]
    found = client.post(f"{path}/explain", content=rows).json()
    sums = [found["base"] + sum(row) for row in zip(*found["contributions"].values(), strict=True)]
    assert_allclose(sums, recorded["plain"]["predictions"], rtol=1e-7)
    found = client.post(f"{path}/predict?quantiles=0.9", content=rows).json()
    assert_allclose(found["quantiles"]["0.9"], recorded["prediction"]["upper"], rtol=1e-7)
    found = client.post(f"{path}/evaluate", content=(FOLDER / "training.csv").read_bytes()).json()
    assert found["rmse"] == pytest.approx(version.json()["summary"]["rmse"])


def test_the_library_answers_the_matrix(name):
    model, expected = ibr_core.load(FOLDER / f"{name}.npz"), EXPECTED[name]
    matrix, recorded = expected["matrix"], expected["library"]
    assert list(model.feature_names) == expected["feature_names"]
    for estimator in (model, ibr_core.load_predictor(FOLDER / f"{name}.npz")):
        assert_allclose(estimator.predict(matrix), recorded["predictions"], rtol=1e-7)
        assert_allclose(estimator.interval(matrix, LEVEL), recorded["prediction"], rtol=1e-7)
        assert estimator.outside(matrix).tolist() == recorded["outside"]
    assert_allclose(model.interval(matrix, LEVEL, "confidence"), recorded["confidence"], rtol=1e-7)


@pytest.mark.filterwarnings("ignore:.*that the model does not know")
@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_the_library_answers_the_raw_rows_as_the_service_did(name, read):
    model, rows = ibr_core.load(FOLDER / f"{name}.npz"), read(FOLDER / "rows.csv")
    recorded = EXPECTED[name]["service"]["prediction"]
    assert model.summary.features == EXPECTED[name]["feature_names"]
    for estimator in (model.with_metadata({}), ibr_core.load_predictor(FOLDER / f"{name}.npz")):
        assert_allclose(estimator.predict(rows), recorded["predictions"], rtol=1e-7)
        bounds = [recorded["lower"], recorded["upper"]]
        assert_allclose(estimator.interval(rows, LEVEL), bounds, rtol=1e-7)
        assert estimator.outside(rows).nonzero()[0].tolist() == recorded["outside"]


@pytest.mark.parametrize(
    "cell", [{"sold": "2023Q2"}, {"sold": 20230402}, {"sold": "-"}, {"size": "71*"}, {"size": "-"}]
)
def test_later_spellings_are_refused_as_they_were(name, cell):
    row = pl.read_csv(FOLDER / "rows.csv").row(0, named=True)
    with pytest.raises(ibr_core.DataError, match=r"is not a (date|number)"):
        ibr_core.load_predictor(FOLDER / f"{name}.npz").predict(pl.DataFrame(row | cell))
