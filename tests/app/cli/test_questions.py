import json

import pytest

ROWS = "".join(
    f"r{row},{row},{'uv'[row % 2]},{2 * row + 5 * (row % 2) + row % 3}\n" for row in range(30)
)
TABLE = f"id,a,kind,y\n{ROWS}"


@pytest.fixture(scope="module")
def model(ibr):
    ibr("fit", "cli-asked", "-", "--target", "y", "--smoother", "duchon", stdin=TABLE)
    return "cli-asked"


@pytest.mark.parametrize(
    "rows",
    [
        '=id,outside,a,kind\n007,-5,3,u\n=1+1,"-1,5",4,v\n,@x,5,u\n',
        '[{"id": 7, "ok": true, "note": "-x", "a": 3.5, "kind": "u"}, {"a": 4, "kind": "v"}]',
    ],
)
def test_kept_columns_and_quantiles_are_the_services_csv(ibr, model, local_service, rows):
    printed = ibr("predict", model, "--keep", "*", "--quantiles", "0.25,0.75", stdin=rows).stdout
    path = f"/v1/models/{model}/predict?keep=*&quantiles=0.25,0.75"
    assert (
        printed
        == local_service.client.post(path, content=rows, headers={"Accept": "text/csv"}).text
    )


def test_explain_and_evaluate_print_what_their_json_holds(ibr, model):
    row = "a,kind\n29,v\n"
    found = json.loads(ibr("explain", model, "--json", stdin=row).stdout)
    lines = [line.split() for line in ibr("explain", model, stdin=row).stdout.splitlines()]
    assert lines[2] == ["a", f"+{found['contributions']['a'][0]:.4g}"]
    assert lines[5][0] == str(found["influential"][0][0]["row"])
    scores = json.loads(ibr("evaluate", model, "--json", stdin=TABLE).stdout)
    assert f"{scores['rmse']:.4g}" in ibr("evaluate", model, stdin=TABLE).stdout
    assert "trained on 30 of these 30 rows" in ibr("evaluate", model, stdin=TABLE).stderr
    assert "extrapolates on 100.0%" in ibr("evaluate", model, stdin="a,kind\n900,u\n").stdout
    assert "no target" in ibr("evaluate", model, stdin=row).stdout


def test_refit_takes_stopping_options_and_a_new_target(ibr, model, name):
    ibr("fit", name, "-", "--target", "y", "--smoother", "duchon", stdin=TABLE)
    made = json.loads(ibr("refit", name, "--iterations", 7, "--json").stdout)
    assert (made["refit_of"], made["summary"]["iterations"]) == (1, 7)
    ibr("refit", name, "--version", 1, "--y", "-", stdin="4\n" * 30)
    assert json.loads(ibr("predict", name, "--json", stdin=TABLE).stdout)["predictions"] == [4] * 30
    assert "2 values" in ibr("refit", name, "--y", "-", stdin="4\n5\n", code=3).stderr


def test_append_adds_a_files_rows_to_a_version(ibr, name):
    ibr("fit", name, "-", "--target", "y", "--smoother", "duchon", stdin=TABLE)
    shown = ibr("append", name, "-", stdin="a,kind,y\n3,w,20\n").stdout
    assert ["appended", "to", "1"] in [line.split() for line in shown.splitlines()]
    made = json.loads(ibr("append", name, "-", "--version", 1, "--json", stdin=TABLE).stdout)
    assert (made["appended_to"], made["summary"]["rows"]) == (1, 60)
    assert "duplicate_rows" in [each["code"] for each in made["warnings"]]
    assert "no target" in ibr("append", name, "-", stdin="a,kind\n3,u\n", code=3).stderr
