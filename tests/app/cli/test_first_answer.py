"""What a new user sees: how good the model is first, and routine notes apart from warnings."""

import json
import re

import pytest

from app.cli.example import realistic_csv
from ibr_client import Client

HOME = {"sold": "2024-11-05", "kind": "loft", "area": 90, "rooms": 3, "age": 12, "distance": 5}
MODEL = "/v1/models/cli-first"


@pytest.fixture(scope="module")
def fit(ibr):
    return ibr("fit", "cli-first", "-", "--target", "price", stdin=realistic_csv())


@pytest.mark.slow
class TestTheRealisticExample:
    def test_draws_only_routine_notes(self, fit, local_service):
        http, table = local_service.client, realistic_csv()
        for answer in (
            http.get(f"{MODEL}/versions/1"),
            http.post("/v1/columns", content=table),
            http.post(f"{MODEL}/predict?interval=prediction", content=table),
        ):
            assert {each["routine"] for each in answer.json()["warnings"]} == {True}
        for route in ("predict?interval=prediction", "explain"):
            assert http.post(f"{MODEL}/{route}", json=HOME).json()["warnings"] == []

    def test_counts_its_notes_in_a_line_that_says_how_to_see_them(self, ibr, fit):
        count, command = re.fullmatch(r"(\d+) routine notes: see ibr (.*)\n", fit.stderr).groups()
        notes = ibr(*command.split()).stderr.splitlines()
        assert len(notes) == int(count)
        assert all(line.startswith("Note: ") for line in notes)

    def test_leads_with_its_errors_in_the_targets_unit(self, fit, local_service):
        summary = local_service.client.get(f"{MODEL}/versions/1").json()["summary"]
        errors = ["cv_rmse", "linear_cv_rmse", "mean_cv_rmse"]
        assert list(summary)[:3] == errors
        line = re.split(r"  +", fit.stdout.splitlines()[3].strip())
        assert line[:4] == ["price", *(f"{summary[key]:,.0f} $" for key in errors)]

    def test_says_in_what_its_horizons_are_counted(self, fit):
        assert re.search(r"up to \d+ ahead \(days", " ".join(fit.stdout.split()))

    def test_still_warns_of_a_new_kind_of_home(self, ibr, fit, local_service):
        homes = [HOME | {"kind": "castle"}, HOME | {"age": None}]
        note, warning = ibr("predict", "cli-first", stdin=json.dumps(homes)).stderr.splitlines()
        assert note == "1 routine note: see --notes"
        assert re.fullmatch(r"Warning: .*castle.*\(unseen_category\)", warning)
        with Client(local_service.url) as client:
            found = client.predict("cli-first", homes, chunk_rows=1).warnings
        assert [(each.code, each.routine) for each in found] == [
            ("unseen_category", False),
            ("missing_imputed", True),
        ]
        as_csv = local_service.client.post(
            f"{MODEL}/predict", json=homes, headers={"Accept": "text/csv"}
        )
        assert as_csv.headers["IBR-Warnings"] == "unseen_category, missing_imputed"
        assert as_csv.headers["IBR-Routine"] == "missing_imputed"


def test_help_has_the_everyday_flags_first(ibr):
    flags = re.findall(r"^\W+--([\w-]+)", ibr("fit", "--help").stdout, re.MULTILINE)
    order = ["target", "time", "outliers", "categorical", "delimiter", "iterations", "smoother"]
    assert [each for each in flags if each in order] == order
