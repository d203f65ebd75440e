import json
import re
import shlex
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest

from app.cli.example import example_csv
from ibr_core import FitOptions
from ibr_core.tables.table import Reading
from tests.support.proxy import Proxy
from tests.support.service import ROOT, environment, free_port

HOSTILE = "[/red]:smile:\x1b[2J"
ROWS = "".join(f"{row};{'uv'[row % 2]};{row**2 % 17},5\n" for row in range(30))
TABLE = f"a;{HOSTILE};y\n{ROWS}3;u;\n"


@pytest.fixture(scope="module")
def fit(ibr):
    flags = ["--df", 1.1, "--df", 1.2, "--max-iterations", "1e3", "--decimal", ",", "--header"]
    return ibr("fit", "cli-table", "-", "--target", "y", *flags, stdin=TABLE)


def test_a_fit_prints_its_summary_and_warnings_as_inert_text(fit):
    assert fit.stdout.startswith("Version 1 of cli-table: ready")
    assert r"a, [/red]:smile:\x1b[2J" in fit.stdout
    assert "df=[1.1, 1.2]" in fit.stdout
    assert "max_iterations=1000" in fit.stdout
    assert "rows_dropped" in fit.stderr
    assert all(line.startswith("Warning: ") for line in fit.stderr.splitlines())
    assert "\x1b" not in fit.output


def test_the_way_to_convert_a_file_is_not_taken_for_flags(ibr, name):
    refusal = ibr("fit", name, "-", "--target", "y", stdin="$FL2@(#) SPSS", code=3).stderr
    assert "read_sav" in refusal
    assert "flag" not in refusal


def test_every_option_is_a_flag(ibr):
    flags = set(re.findall(r"--([\w-]+)", ibr("fit", "--help").stdout))
    names = [*FitOptions.model_fields, *Reading.model_fields]
    assert {name.replace("_", "-") for name in names} <= flags


def test_predictions_are_the_services_csv(ibr, fit, local_service):
    rows = f"a,{HOSTILE}\n3,u\n99,w\n"
    result = ibr("predict", "cli-table", "--interval", "prediction", "--level", 0.5, stdin=rows)
    direct = local_service.client.post(
        "/v1/models/cli-table/predict?interval=prediction&level=0.5",
        content=rows,
        headers={"Accept": "text/csv"},
    )
    assert result.stdout == direct.text
    assert "unseen_category" in result.stderr
    assert json.loads(ibr("predict", "cli-table", "--json", stdin=rows).stdout)["outside"] == [1]


@pytest.mark.parametrize(
    ("command", "code", "cause"),
    [
        ("predict cli-table absent.csv", 1, "absent.csv: No such file"),
        ("delete cli-table", 2, "--yes"),
        ("alias cli-table live", 2, "--remove"),
        ("fit cli-table - --target z", 3, "no column 'z'"),
        ("fit cli-table - --target y --smoother x", 3, "'duchon'"),
        ("fit cli-table -", 3, "the flag --target"),
        ("list --url nowhere", 3, "IBR_URL"),
        ("show cli-table 9", 4, "version_not_found"),
        ("cancel cli-table 1", 5, "version_finished"),
        ("list --url {closed}", 8, "ibr serve"),
    ],
)
def test_exit_codes(ibr, fit, command, code, cause):
    arguments = command.format(closed=f"http://127.0.0.1:{free_port()}").split()
    result = ibr(*arguments, stdin=TABLE, code=code)
    assert cause in result.stderr
    assert not result.stdout


def test_a_refused_key_names_its_variable(ibr, local_service):
    with Proxy(local_service) as proxy:
        proxy.faults, proxy.spared = [401], None
        assert "IBR_API_KEY" in ibr("list", "--url", proxy.url, code=7).stderr


def test_the_example_is_the_same_table_every_time(ibr):
    table = ibr("example").stdout
    assert table == example_csv()
    assert table.startswith("area,rooms,age,distance,price\n")


def test_an_error_as_json(ibr, name):
    problem = json.loads(ibr("list", name, "--json", code=4).stdout)
    assert (problem["status"], problem["code"]) == (404, "model_not_found")


def test_listing_and_help_load_nothing_heavy(local_service):
    code = (
        "import sys; from app.cli import cli\n"
        "for command in '--help', 'list': cli([command], standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    env = environment(url=local_service.url)
    loaded = subprocess.check_output([sys.executable, "-c", code], env=env, text=True).split()
    assert "ibr_client" in loaded
    assert not {"numpy", "scipy", "polars", "fastapi", "sqlalchemy"} & set(loaded)


@pytest.mark.slow
def test_the_manuals_examples_run(ibr, local_service, name, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "client.md").read_text().replace("homes", name)
    monkeypatch.setenv("IBR_URL", local_service.url)
    with chdir(tmp_path):
        for line in re.search(r"```sh\n(.*?)```", page, re.S)[1].splitlines():
            command, _, output = line.partition(" > ")
            printed = ibr(*shlex.split(command, comments=True)[1:]).stdout
            if output:
                Path(output).write_text(printed)
        scope = {}
        for block in re.findall(r"```python\n(.*?)```", page, re.S):
            exec(block, scope)
    assert len((tmp_path / "predictions.csv").read_text().splitlines()) == 401
    assert len(scope["answer"].lower) == 400
    assert json.loads(ibr("show", name, "live", "--json").stdout)["version"] == 1
    ibr("list", f"{name}-copy", code=4)


def test_weights_groups_and_limits_are_flags(ibr, name):
    table = "a,w,g,y\n" + "".join(f"{row},{1 + row % 2},{row % 5},{row % 9}\n" for row in range(20))
    flags = ["--weights", "w", "--groups", "g", "--target-min", "-inf", "--smoother", "kernel"]
    version = json.loads(
        ibr("fit", name, "-", "--target", "y", *flags, "--json", stdin=table).stdout
    )
    assert version["summary"]["features"] == ["a"]
    assert version["options"]["target_min"] == "none"


def test_columns_shows_the_first_rows_and_names_every_flag_to_add(ibr):
    body = "Hilltop\n1,2.5,u\n3,4.5,v\n5,6.5,u\n"
    refusal = ibr("columns", stdin=body, code=3).stderr
    assert re.findall(r"--[\w-]+", refusal) == ["--skip", "--header"]
    lines = ibr("columns", "--skip", 1, "--no-header", stdin=body).stdout.splitlines()
    assert lines[3].split() == ["x1", "number", "2.5", "4.5", "6.5"]
