"""Several targets on the command line."""

import json
import re

import pytest

ROWS = [(row, row % 7, 2 * row + row % 3, 5 * (row % 7) - row % 2) for row in range(30)]
TABLE = 'a,b,up,"=down, far"\n' + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
DOWN = "=down, far"


@pytest.fixture(scope="module")
def model(ibr):
    targets = "--target", "up", "--target", DOWN
    ibr("fit", "cli-several", "-", *targets, "--smoother", "duchon", stdin=TABLE)
    return "cli-several"


def line_of(label, text):
    return re.search(rf"^ +{label} +(.*)", text, re.MULTILINE)[1].split()


def test_a_version_has_a_line_for_each_target(ibr, model):
    own = json.loads(ibr("show", model, 1, "--json").stdout)["summary"]["by_target"]
    shown, listed = ibr("show", model, 1).stdout, ibr("list", model).stdout
    assert line_of("features", shown) == ["a,", "b"]
    for name, summary in own.items():
        errors = [summary[key] for key in ("cv_rmse", "linear_cv_rmse", "mean_cv_rmse")]
        assert [*map(float, line_of(name, shown)[:3])] == pytest.approx(errors, rel=1e-3)
        assert f"{name} {summary['cv_rmse']:.4g}" in listed


def test_predictions_are_the_services_csv(ibr, model, local_service):
    flags = "--keep", "a", "--interval", "prediction", "--quantiles", "0.25"
    path = f"/v1/models/{model}/predict?keep=a&interval=prediction&quantiles=0.25"
    expected = local_service.client.post(path, content=TABLE, headers={"Accept": "text/csv"}).text
    assert ibr("predict", model, *flags, stdin=TABLE).stdout == expected
    assert expected.startswith('a,prediction_up,"prediction_=down, far",lower_up,')


def test_explain_and_evaluate(ibr, model):
    row, first = "a,b\n10,3\n", ("--version", 1)
    assert "'up'" in ibr("explain", model, stdin=row, code=3).stderr
    assert ibr("explain", model, *first, "--target", "up", stdin=row).stdout.startswith("Row 0: 2")
    own = json.loads(ibr("evaluate", model, "--json", stdin=TABLE).stdout)["by_target"]
    shown = ibr("evaluate", model, stdin=TABLE).stdout
    assert float(line_of(DOWN, shown)[1]) == pytest.approx(own[DOWN]["rmse"], rel=1e-3)
    alone = ibr("evaluate", model, "--target", "up", stdin=TABLE).stdout
    assert float(line_of("RMSE", alone)[0]) == pytest.approx(own["up"]["rmse"], rel=1e-3)
    assert line_of(DOWN, ibr("evaluate", model, stdin="a,b,up\n10,3,21\n").stdout)[0] == "0"
    assert "no error is measured" in ibr("evaluate", model, stdin=row).stdout


def test_refit(ibr, model):
    def errors(*arguments, **stdin):
        printed = ibr(*arguments, "--json", **stdin).stdout
        return [each["rmse"] for each in json.loads(printed)["summary"]["by_target"].values()]

    up, down = errors("show", model, 1)
    refit = "refit", model, "--version", 1, "--y", "-"
    named = f'"{DOWN}",up\n' + "".join(f"{3 * row[3]},{2 * row[2]}\n" for row in ROWS)
    bare = "".join(f"{2 * row[2]},{3 * row[3]}\n" for row in ROWS)
    for values in named, bare:
        assert errors(*refit, stdin=values) == pytest.approx([2 * up, 3 * down], rel=1e-4)
    one = "".join(f"{2 * row[2]}\n" for row in ROWS)
    assert errors(*refit, "--target", "up", stdin=one) == pytest.approx([2 * up, down], rel=1e-4)
    assert "every line" in ibr(*refit, stdin=named + "1\n", code=2).stderr
