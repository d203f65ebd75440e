"""Several targets in one version, held to the library's answers."""

import csv
import io
import json
from uuid import uuid4

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibr_core
from app.api.answers.predictions import ROWS_AT_ONCE
from tests.app.api.calls import NEW, X, assert_problem
from tests.support.service import Service

TARGETS = ["heat", "cool, dry"]
HEAT, COOL = TARGETS
OPTIONS = {"wait": 100, "smoother": "kernel"}
NOISE = np.random.default_rng(0).normal(0, 0.05, (2, len(X)))
TABLE = pd.DataFrame(
    {
        "a": X[:, 0],
        HEAT: np.sin(4 * X[:, 0]) + NOISE[0],
        "b": X[:, 1],
        COOL: 9 * X.sum(1) + NOISE[1],
    }
)
TABLE.loc[[3, 7], COOL] = np.nan
TABLE.loc[7, HEAT] = np.nan
ROWS = pd.DataFrame(NEW, columns=["a", "b"])


def plain(values):
    """As JSON has them, with null for a blank."""
    return np.where(np.isnan(values := np.asarray(values)), None, values).tolist()


def made(response):
    assert response.status_code == 201, response.text
    return response.json()


def predicted(client, path, version="latest"):
    return client.post(f"{path}/versions/{version}/predict", json={"X": NEW}).json()["predictions"]


def fit(client, path):
    params = OPTIONS | {"target": TARGETS}
    return made(client.post(f"{path}/versions", content=TABLE.to_csv(index=False), params=params))


@pytest.fixture(scope="module")
def library():
    return ibr_core.fit(TABLE, target=TARGETS, smoother="kernel")


@pytest.fixture(scope="module")
def both(client):
    """A model whose version 1 has both targets."""
    fit(client, path := f"/v1/models/both-{uuid4().hex}")
    return path


@pytest.fixture(scope="module")
def first(both):
    return f"{both}/versions/1"


def test_the_version_has_a_summary_for_each_target(client, both, first, library):
    version = client.get(first).json()
    assert version["targets"] == version["summary"]["targets"] == TARGETS
    assert version["options"] == {"smoother": "kernel"}
    assert version["summary"]["features"] == ["a", "b"]
    assert [each["rows"] for each in version["summary"]["by_target"].values()] == [59, 58]
    for name, each in version["summary"]["by_target"].items():
        assert each["cv_rmse"] == pytest.approx(library[name].summary.cv_rmse)
    assert [each["code"] for each in version["warnings"]].count("rows_dropped") == 1
    assert client.get(f"{both}/versions").json()["versions"][-1] == version


def workbook():
    """The table is on the second sheet, which only the targets' names tell."""
    with pd.ExcelWriter(file := io.BytesIO()) as writer:
        pd.DataFrame({"a": range(99), HEAT: range(99)}).to_excel(writer, sheet_name="old")
        TABLE.to_excel(writer, sheet_name="new", index=False)
    return file.getvalue()


COLUMNS = {name: plain(TABLE[name]) for name in TABLE}
ARRAYS = {"X": X.tolist(), "feature_names": ["a", "b"]}
BODIES = {
    "columns": (lambda: {"json": {"data": COLUMNS, "target": TARGETS}}, {}, TARGETS),
    "rows": (lambda: {"json": ARRAYS | {"y": plain(TABLE[TARGETS])}}, {}, ["y0", "y1"]),
    "named y": (lambda: {"json": ARRAYS | {"y": {n: COLUMNS[n] for n in TARGETS}}}, {}, TARGETS),
    "workbook": (lambda: {"content": workbook()}, {"target": TARGETS}, TARGETS),
    "form": (
        lambda: {"files": {"file": TABLE.to_csv(index=False)}, "data": {"target": TARGETS}},
        {},
        TARGETS,
    ),
}


@pytest.mark.parametrize(("body", "query", "names"), BODIES.values(), ids=BODIES)
def test_each_way_to_send_them(client, model, library, body, query, names):
    version = made(client.post(f"{model}/versions", params=OPTIONS | query, **body()))
    assert version["targets"] == names
    assert_allclose(predicted(client, model), library.predict(ROWS), rtol=1e-6)


@pytest.mark.parametrize(
    "body", [{"data": COLUMNS, "target": [HEAT]}, ARRAYS | {"y": plain(TABLE[[HEAT]])}]
)
def test_a_list_of_one_is_one_target(client, model, body):
    version = made(client.post(f"{model}/versions", params=OPTIONS, json=body))
    answer = client.post(f"{model}/predict", json={"data": COLUMNS}).json()
    assert "targets" not in version | version["summary"] | answer
    assert np.shape(answer["predictions"]) == (60,)


@pytest.mark.parametrize(
    ("body", "code", "mention"),
    [
        ({"data": COLUMNS, "target": [HEAT, HEAT]}, "duplicate_column", "'heat'"),
        ({"data": COLUMNS, "target": [HEAT, "none"]}, "missing_column", "'none'"),
        ({"data": COLUMNS, "target": [HEAT, 5]}, "invalid_body", "or a list of names"),
        ({"data": COLUMNS, "target": []}, "missing_target", "target="),
        ({"data": COLUMNS, "target": TARGETS, "features": [HEAT]}, "invalid_features", "'heat'"),
        (ARRAYS | {"y": [[1, 2], [3]] * 30}, "ragged_rows", "Row 1 of y"),
        (ARRAYS | {"y": [[1, 2]] * 59}, "length_mismatch", "59"),
        (ARRAYS | {"y": [list(range(101))] * 60}, "too_many_targets", "100"),
        (ARRAYS | {"y": [[1, 2], *[[2, None]] * 59]}, "too_few_rows", "'y1'"),
    ],
)
def test_refused_before_it_is_queued(client, model, body, code, mention):
    assert_problem(client.post(f"{model}/versions", json=body), 422, code, mention)
    assert client.get(model).status_code == 404


def test_columns_takes_them(client):
    def survey(*targets):
        return client.post("/v1/columns", content=workbook(), params={"target": targets})

    assert [each["name"] for each in survey(*TARGETS).json()["columns"]] == list(TABLE)
    assert_problem(survey(HEAT, "none"), 422, mention="'none'")


@pytest.mark.parametrize("kind", ["prediction", "confidence"])
def test_intervals_and_quantiles(client, first, library, kind):
    params = {"interval": kind, "level": 0.8, "quantiles": "0.25,0.5", "keep": "a"}
    answer = client.post(f"{first}/predict", content=ROWS.to_csv(index=False), params=params).json()
    assert (answer["targets"], answer["kept"]) == (TARGETS, {"a": ["0.2", "0.5"]})
    assert_allclose(answer["predictions"], library.predict(ROWS))
    assert_allclose([answer["lower"], answer["upper"]], library.interval(ROWS, 0.8, kind))
    assert_allclose(answer["quantiles"]["0.25"], library.quantiles(ROWS, [0.25])[:, 0])


def test_csv_has_a_column_for_each_target(client, first, library):
    params, headers = {"interval": "prediction", "quantiles": "0.5"}, {"Accept": "text/csv"}
    text = client.post(f"{first}/predict", json={"X": NEW}, params=params, headers=headers).text
    header, *rows = csv.reader(io.StringIO(text))
    kinds = "prediction", "lower", "upper", "quantile_0.5"
    assert header == [*(f"{kind}_{name}" for kind in kinds for name in TARGETS), "outside"]
    expected = np.hstack([library.predict(ROWS), *library.interval(ROWS)])
    assert_allclose(np.array(rows)[:, :6].astype(float), expected)


def test_an_answer_is_long_by_its_values(client, first, library):
    rows = np.random.default_rng(1).random((ROWS_AT_ONCE // 2 + 5, 2))
    as_json, as_csv = (
        client.post(f"{first}/predict", json={"X": rows.tolist()}, headers={"Accept": kind})
        for kind in ("application/json", "text/csv")
    )
    assert "content-length" not in {*as_json.headers, *as_csv.headers}
    assert_allclose(as_json.json()["predictions"], library.predict(rows))
    assert_allclose(pd.read_csv(io.StringIO(as_csv.text)).iloc[:, :2], library.predict(rows))


def test_the_other_protocols(client, both, library):
    name, expected = both.rpartition("/")[2], library.predict(ROWS)
    metadata = client.get(f"/v2/models/{name}").json()
    assert [each["shape"] for each in metadata["outputs"]] == [[-1, 2], [-1], [-1, 2], [-1, 2]]
    assert json.loads(metadata["properties"]["targets"]) == TARGETS
    request = {"inputs": [{"name": "x", "shape": [2, 2], "datatype": "FP64", "data": NEW}]}
    infer = f"/v2/models/{name}/versions/1/infer"
    answer = client.post(infer, json=request).json()
    assert answer["parameters"] == metadata["properties"]
    assert [each["shape"] for each in answer["outputs"]] == [[2, 2], [2]]
    assert_allclose(answer["outputs"][0]["data"], expected.ravel())
    request["outputs"] = [{"name": "upper", "parameters": {"binary_data": True}}]
    raw = client.post(infer, json=request).content[-32:]
    assert_allclose(np.frombuffer(raw).reshape(2, 2), library.interval(ROWS)[1])
    scored = client.post(f"{both}/invocations", json={"dataframe_records": ROWS.to_dict("records")})
    assert_allclose(scored.json()["predictions"], expected)


@pytest.mark.parametrize("report", ["path", "diagnostics", "effects"])
def test_a_report_is_about_one_target(client, first, trained, report):
    several, one = f"{first}/{report}", f"{trained}/versions/1/{report}"
    assert_problem(client.get(several), 422, "missing_target", "'heat'")
    assert client.head(several).status_code == 422
    assert client.head(several, params={"target": HEAT}).status_code == 200
    for path in several, one:
        assert_problem(client.get(path, params={"target": "none"}), 422, "unknown_target")
    heat, cool = (client.get(several, params={"target": name}) for name in TARGETS)
    assert (heat.status_code, cool.status_code) == (200, 200)
    assert heat.json() != cool.json()
    assert client.get(one, params={"target": "y"}).json() == client.get(one).json()


def test_diagnostics_number_the_rows_as_sent(client, first):
    report = client.get(f"{first}/diagnostics", params={"target": COOL}).json()
    assert report["rows"] == TABLE[COOL].dropna().index.tolist()
    assert_allclose(report["observed"], TABLE[COOL].dropna())


def test_explain(client, first, library):
    def explain(**params):
        return client.post(f"{first}/explain", json={"X": NEW}, params=params)

    assert_problem(explain(), 422, "missing_target", "'heat'")
    answer, expected = explain(target=COOL).json(), library.explain(ROWS, target=COOL)
    assert_allclose(answer["contributions"]["b"], expected.contributions["b"])
    assert answer["influential"][0][0]["row"] == expected.influential[0][0].row


def test_evaluate(client, first, library):
    def evaluate(body, **params):
        return client.post(f"{first}/evaluate", json=body, params=params)

    expected = library.evaluate(TABLE).by_target
    backwards = {name: COLUMNS[name] for name in reversed(TARGETS)}
    for body in {"data": COLUMNS}, ARRAYS | {"y": plain(TABLE[TARGETS])}, ARRAYS | {"y": backwards}:
        answer = evaluate(body).json()
        assert (answer["targets"], answer["rows"]) == (TARGETS, 60)
        for name, each in answer["by_target"].items():
            assert each["rmse"] == pytest.approx(expected[name].rmse)
    for one in (
        evaluate({"data": COLUMNS}, target=COOL),
        evaluate({"data": COLUMNS, "target": COOL}),
        evaluate(ARRAYS | {"y": COLUMNS[COOL]}, target=COOL),
    ):
        assert (one.json()["rows"], one.json()["rmse"]) == (58, pytest.approx(expected[COOL].rmse))
    assert "rmse" not in evaluate(ARRAYS).json()["by_target"][HEAT]
    assert_problem(evaluate(ARRAYS | {"y": COLUMNS[HEAT]}), 422, "bad_shape", "each of the targets")
    assert_problem(evaluate(ARRAYS | {"y": backwards}, target=HEAT), 422, "bad_shape", "one target")
    mistyped = {HEAT: COLUMNS[HEAT], "cold": COLUMNS[COOL]}
    assert_problem(evaluate(ARRAYS | {"y": mistyped}), 422, "unknown_target", "'cold'")
    assert_problem(evaluate({"data": COLUMNS}, target="a"), 422, "unknown_target")


def test_refit(client, model, library):
    def refit(body, **params):
        return client.post(f"{model}/versions/1/refit", json=body, params={"wait": 100} | params)

    fit(client, model)
    doubled = 2 * TABLE[TARGETS]
    for body, params, asked in [
        ({"iterations": 3}, {}, {"iterations": 3}),
        ({"iterations": 3, "target": HEAT}, {}, {"iterations": 3, "target": HEAT}),
        ({"y": plain(doubled)}, {}, {"y": doubled}),
        ({"y": plain(doubled[COOL])}, {"target": COOL}, {"y": doubled[COOL], "target": COOL}),
    ]:
        version = made(refit(body, **params))
        assert (version["targets"], version["refit_of"]) == (TARGETS, 1)
        assert version["options"] == {name: asked[name] for name in asked if name != "y"}
        assert_allclose(predicted(client, model), library.refit(**asked).predict(ROWS))
    assert_problem(refit({"y": plain(doubled.fillna(0))}), 422, "missing_value", "row 3")
    assert_problem(refit({"y": plain(doubled[HEAT])}), 422, "bad_shape")
    assert_problem(refit({"y": [[1, 2]]}), 422, "bad_shape")
    assert_problem(refit({}, target="none"), 422, "unknown_target")
    assert_problem(refit({"target": HEAT}, target=COOL), 422, "conflicting_options")
    assert_problem(refit({"criterion": "cv", "folds": 59}), 422, mention="'cool, dry'")


def test_a_model_of_one_target_takes_no_more(client, trained):
    body = ARRAYS | {"y": plain(TABLE[TARGETS])}
    for route, sent in ("refit", {"y": body["y"]}), ("append", body), ("evaluate", body):
        response = client.post(f"{trained}/versions/1/{route}", json=sent)
        assert_problem(response, 422, "bad_shape", "one target")


def test_append(client, model, library):
    fit(client, model)
    new, path = ROWS.assign(heat=[0.7, 0.9]), f"{model}/versions/1/append"
    text = new.to_csv(index=False)
    version = made(client.post(path, content=text, params={"wait": 100}))
    assert (version["targets"], version["appended_to"], version["options"]) == (TARGETS, 1, {})
    assert [each["rows"] for each in version["summary"]["by_target"].values()] == [61, 58]
    assert_allclose(predicted(client, model), library.append(new).predict(ROWS))
    assert_problem(client.post(path, json={"X": NEW}), 422, "missing_target", "'heat'")
    named = client.post(path, content=text, params={"target": HEAT})
    assert_problem(named, 422, "inapplicable_option")


def test_export_and_import(client, first, model, library, tmp_path):
    (file := tmp_path / "model.npz").write_bytes(client.get(f"{first}/artifact").content)
    assert_allclose(ibr_core.load(file).predict(ROWS), library.predict(ROWS))
    version = made(client.post(f"{model}/import", content=file.read_bytes()))
    source = client.get(first).json()
    assert all(version[key] == source[key] for key in ("targets", "summary", "warnings"))

    (of_arrays := ibr_core.fit(X, TABLE[TARGETS].to_numpy(), smoother="kernel")).save(file)
    assert made(client.post(f"{model}/import", content=file.read_bytes()))["targets"] == [
        "y0",
        "y1",
    ]
    assert_allclose(predicted(client, model), of_arrays.predict(NEW))
    more = {"X": NEW, "y": [[0.7, None], [0.9, 5]]}
    made(client.post(f"{model}/versions/2/append", json=more, params={"wait": 100}))


@pytest.mark.slow
def test_before_its_fit_and_at_the_limit_of_an_answer(tmp_path, library):
    library.save(file := tmp_path / "model.npz")
    with Service(tmp_path / "data", "--no-worker", fit_memory=2_000_000) as service:
        post, path = service.client.post, "/v1/models/m"
        made(post(f"{path}/import", content=file.read_bytes()))
        body, key = {"data": COLUMNS, "target": TARGETS}, {"Idempotency-Key": "once"}
        params = {"smoother": "kernel"}
        for _ in range(2):
            queued = post(f"{path}/versions", json=body, headers=key, params=params).json()
            assert (queued["version"], queued["targets"], queued["summary"]) == (2, TARGETS, None)
        assert post(f"{path}/versions/1/refit").json()["targets"] == TARGETS
        assert (
            post(f"{path}/versions/1/append", json={"data": COLUMNS}).json()["targets"] == TARGETS
        )
        assert post(f"{path}/versions/2/cancel").json()["status"] == "cancelled"
        refused = post(f"{path}/predict?interval=prediction", json={"X": NEW * 25_000})
        assert_problem(refused, 422, "table_too_large", "For 2 targets")
