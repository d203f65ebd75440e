"""The tabs that put new rows to a version, in Chromium."""

import csv
import io
from uuid import uuid4

import pytest
from playwright.sync_api import expect

from tests.app.console.actions import (
    LEVEL,
    MARKUP,
    assert_plain_and_narrow,
    bars,
    choose,
    drop,
    field,
    figures,
    press,
    sales_file,
)

pytestmark = pytest.mark.slow

NEW_SALES = f"""id;{MARKUP};kind;sold;hour;shop;price
007;10,5;house;15/01/2024;9:30;main;150
=1+1;20,5;{LEVEL};20/02/2024;10:30;main;170
x;30,5;barn;25/03/2024;11:30;main;185
"""
UNPRICED = "".join(line.rpartition(";")[0] + "\n" for line in NEW_SALES.splitlines())


@pytest.fixture(scope="module")
def model(service):
    """The name of a model with two versions, the second much the smoother."""
    name = f"m-{uuid4().hex[:8]}"
    path, options = f"/v1/models/{name}/versions", {"target": "price", "smoother": "kernel"}
    service.client.post(
        path, content=sales_file(), params=options | {"wait": 100}
    ).raise_for_status()
    service.client.post(f"{path}/1/refit?wait=100", json={"iterations": 2}).raise_for_status()
    return name


@pytest.fixture
def ask(service, model):
    def post(route, **request):
        return service.client.post(
            f"/v1/models/{model}/versions/{route}", **request
        ).raise_for_status()

    return post


@pytest.fixture
def visit(page, service, model):
    return lambda tab: page.goto(f"{service.url}/#model={model}&version=1&tab={tab}")


def download(page):
    with page.expect_download() as started:
        press(page, "Download CSV")
    return started.value.suggested_filename, started.value.path().read_text()


def test_a_prediction_is_explained(page, visit, ask):
    visit("predict")
    field(page, MARKUP).fill("10")
    field(page, "kind").select_option(LEVEL)
    field(page, "sold").fill("2024-01-21")
    field(page, "hour").fill("12:30:15")
    press(page, "Predict")
    row = {MARKUP: 10, "kind": LEVEL, "sold": "21/01/2024", "hour": "12:30:15"}
    answer = ask("1/explain?influential=5&with_values=true", json={"data": [row]}).json()
    shown = {MARKUP: 10, "kind": LEVEL, "sold": "2024-01-21", "hour": "12:30:15"}
    wanted = {f"{name} {value}": answer["contributions"][name][0] for name, value in shown.items()}
    drawn = bars(page, "Contributions")
    assert drawn == pytest.approx(wanted, abs=0.01)
    assert list(drawn) == sorted(wanted, key=lambda label: -abs(wanted[label]))

    rows = page.get_by_label("Most influential rows").locator("tbody tr:not(:first-child)")
    listed = [
        [each["row"], each["weight"], each["target"], each["values"][MARKUP]]
        for each in answer["influential"][0]
    ]
    for at, cells in enumerate(listed):
        assert figures(rows.nth(at).locator("td:nth-child(-n+4)")) == pytest.approx(cells, rel=1e-3)
    assert_plain_and_narrow(page)


def test_an_edit_abandons_the_explanation_of_the_old_row(page, visit):
    held = []
    visit("predict")
    expect(field(page, MARKUP)).to_be_visible()
    page.route("**/explain?*", lambda route: held.append(route))
    with page.expect_request("**/explain?*"):
        press(page, "Predict")
    expect(page.locator(".answer")).to_be_visible()
    with page.expect_event("requestfailed") as abandoned:
        field(page, MARKUP).fill("11")
    assert "/explain" in abandoned.value.url
    expect(page.get_by_text("Explaining…")).to_have_count(0)


def test_a_file_is_scored_and_two_versions_are_compared_on_it(page, visit, ask, model):
    visit("score")
    drop(page, NEW_SALES, "new.csv")
    expect(page.get_by_role("note").filter(has_text="unseen_category")).to_contain_text("barn")
    field(page, "Interval level").select_option("0.8")
    field(page, "Interval to check").select_option("0.8")
    field(page, "Compare with").select_option(label="version 2")
    errors = page.get_by_label("Errors")
    expect(errors.locator("th")).to_have_text(["Figure", "version 1", "version 2"])
    answers = [ask(f"{number}/evaluate?level=0.8", content=NEW_SALES).json() for number in (1, 2)]
    for column, answer in enumerate(answers, start=2):
        rmse, _, *rest = figures(errors.locator(f"td:nth-child({column}) > :first-child"))
        wanted = [answer[key] for key in ("rmse", "mae", "r2", "bias", "coverage")]
        assert [rmse, *rest] == pytest.approx(wanted, rel=1e-3, abs=0.005)
    drift = {each["feature"]: each["score"] for each in answers[0]["drift"]}
    assert bars(page, "Drift by feature") == pytest.approx(drift, abs=0.005)

    field(page, "Quantiles, if any").fill("0.25, 0.9")
    file_name, text = download(page)
    assert file_name == f"new-{model}-v1.csv"
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["id"] for row in rows] == ["007", "'=1+1", "x"]
    answer = ask(
        "1/predict?interval=prediction&level=0.8&quantiles=0.25,0.9", content=NEW_SALES
    ).json()
    columns = {
        "prediction": answer["predictions"],
        "upper": answer["upper"],
        "quantile_0.25": answer["quantiles"]["0.25"],
    }
    for column, values in columns.items():
        assert [float(row[column]) for row in rows] == pytest.approx(values)
    assert_plain_and_narrow(page)


def test_a_file_without_a_usable_target_is_still_predicted(page, visit, refusals):
    refusals.add(422)
    visit("score")
    choose(page, UNPRICED.encode())
    expect(page.get_by_label("Errors")).to_contain_text("no price in its 3 rows")
    expect(page.get_by_label("Drift by feature")).to_contain_text(MARKUP)
    expect(page.get_by_text("The model extrapolates on")).to_be_visible()
    expect(field(page, "Compare with")).to_have_count(0)
    field(page, "Quantiles, if any").fill("25")
    press(page, "Download CSV")
    expect(page.get_by_role("alert")).to_contain_text("between 0 and 1")

    choose(page, NEW_SALES.replace("150", "ask us").replace("170", "ask us").encode())
    expect(page.get_by_role("alert")).to_contain_text("not_a_number")
    assert len(download(page)[1].splitlines()) == 4


def test_rows_are_added_in_a_new_version(page, visit):
    visit("append")
    choose(page, UNPRICED.encode())
    expect(page.get_by_role("alert")).to_contain_text("No row has price")
    expect(page.get_by_role("button", name="Add rows and fit")).to_have_count(0)
    drop(page, NEW_SALES, "new.csv")
    expect(page.get_by_label("New version")).to_contain_text("new.csv")
    assert figures(page.get_by_label("New version").locator("td:not(:first-child)"))[:2] == [41, 3]
    expect(page.get_by_label("First rows")).to_contain_text("barn")
    expect(page.get_by_role("note").filter(has_text="unseen_category")).to_be_visible()
    press(page, "Add rows and fit")
    expect(page.locator(".tiles")).to_contain_text("44 rows")
    expect(page.locator(".heading")).to_contain_text("version 3")
    expect(page.locator(".heading")).to_contain_text("From version 1 and 3 more rows")
    assert "barn" in bars(page, "Effect of kind")
