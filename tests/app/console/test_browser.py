"""The console in Chromium, against the real service."""

import gzip
import re

import pytest
from playwright.sync_api import expect

from tests.app.api.calls import CSV, FULL_KEY, READ_KEY, train
from tests.app.console.actions import (
    LEVEL,
    MARKUP,
    assert_plain_and_narrow,
    bars,
    choose,
    drop,
    enter_key,
    field,
    figures,
    plotted,
    press,
    sales_file,
)
from tests.support.service import Service


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    """Outlives every tab: Chromium fetches icons late, and logs an error if the service is gone."""
    folder = tmp_path_factory.mktemp("locked")
    with Service(folder, "--no-worker", api_keys=FULL_KEY, read_keys=READ_KEY) as running:
        yield running


def test_from_a_file_to_a_prediction(page, service, name):
    page.goto(service.url)
    choose(page, sales_file(), f"{name}.csv.gz")
    expect(field(page, "Target").locator("option")).to_have_text([MARKUP, "price"])
    expect(field(page, "Use id")).not_to_be_checked()
    page.get_by_text("Fit options").click()
    field(page, "Smoother").select_option("kernel")
    press(page, "Fit")

    expect(page.locator("canvas")).to_have_count(5)
    expect(page.get_by_text("missing_imputed")).to_be_hidden()
    page.get_by_text("on the table: gaps filled in").click()
    expect(page.get_by_role("note").filter(has_text="missing_imputed")).to_contain_text(MARKUP)
    path = f"/v1/models/{name}/versions/1"
    summary = service.client.get(path).json()["summary"]
    assert summary["features"] == [MARKUP, "kind", "sold", "hour", "shop"]
    wanted = [summary[key] for key in ("cv_rmse", "linear_cv_rmse", "mean_cv_rmse", "cv_r2")]
    assert figures(page.locator("dd.figure")) == pytest.approx(wanted, rel=1e-3)

    expect(page.get_by_text("Degrees of freedom")).to_be_hidden()
    page.get_by_text("About the method").click()
    [chosen] = plotted(page, "against k")[1]
    assert chosen == pytest.approx({"x": summary["iterations"], "y": summary["criterion_value"]})
    rows = service.client.get(f"{path}/diagnostics?held_out=true").json()
    for chart, column in (("Observed against", "observed"), ("errors against", "residuals")):
        pairs = zip(rows["fitted"], rows[column], strict=True)
        assert plotted(page, chart)[0] == [{"x": x, "y": y} for x, y in pairs]
    effects = {
        each["feature"]: each for each in service.client.get(f"{path}/effects").json()["effects"]
    }
    levels = dict(zip(effects["kind"]["values"], effects["kind"]["predictions"], strict=True))
    assert bars(page, "Effect of kind") == pytest.approx(levels, rel=1e-3)
    expect(page.get_by_label("Effect of shop")).to_be_hidden()
    page.get_by_text("with little or no effect").click()
    expect(page.get_by_label("Effect of shop")).to_be_visible()
    assert plotted(page, "Effect of hour")[0][0]["x"] == 8.5
    assert_plain_and_narrow(page)

    page.get_by_role("link", name="Try a prediction").click()
    start = page.get_by_text("It starts as training row").inner_text()
    real = (
        gzip.decompress(sales_file()).decode().splitlines()[1 + int(re.findall(r"\d+", start)[0])]
    )
    _, size, price, kind, sold, hour, _ = real.split(";")
    assert f"price was {price}." in start
    expect(field(page, MARKUP)).to_have_value(size.replace(",", "."))
    expect(field(page, "kind")).to_have_value(kind)
    expect(field(page, "shop")).to_have_count(0)
    expect(field(page, "sold")).to_have_value("-".join(reversed(sold.split("/"))))
    expect(field(page, "hour")).to_have_value(f"{hour:0>5}:00")
    field(page, "kind").select_option(LEVEL)
    field(page, "hour").fill("12:30")
    field(page, "sold").fill("2024-02-01")
    field(page, MARKUP).fill("10")
    press(page, "Predict")
    row = {MARKUP: 10, "kind": LEVEL, "sold": "01/02/2024", "hour": "12:30"}
    answer = service.client.post(f"{path}/predict?interval=prediction", json={"data": [row]}).json()
    value, lower, upper = (f"{answer[key][0]:.4g}" for key in ("predictions", "lower", "upper"))
    expect(page.locator(".answer")).to_contain_text(
        f"{value}90% prediction interval: {lower} to {upper}"
    )
    field(page, MARKUP).fill("500")
    press(page, "Predict")
    expect(page.get_by_role("status")).to_contain_text("Unlike the training rows")


@pytest.mark.slow
def test_roles_are_asked_in_plain_words_and_weighty_warnings_come_first(page, service, name):
    lines = ["note,size,gap,shop,day,visits,y"]
    for row in range(60):
        size, gap = row * 7 % 41, "" if row == 3 else row % 7
        y = "" if row == 9 else size + row % 3
        lines.append(f",{size} kg,{gap},s{row % 6},2024-03-{1 + row // 2:02},{1 + row % 4},{y}")
    page.goto(service.url)
    choose(page, "\n".join(lines).encode(), f"{name}.csv")
    page.get_by_text("on the table: units taken off").click()
    expect(page.get_by_role("note")).to_contain_text("'size'")
    field(page, "Rows belong together by").select_option("shop")
    field(page, "Rows follow in time by").select_option("day")
    weights = field(page, "Rows are weighted by")
    expect(weights.locator("option:enabled")).to_have_text(
        [re.compile("nothing"), "size", "gap", "visits"]
    )
    weights.select_option("visits")
    expect(field(page, "Use shop")).not_to_be_checked()
    page.get_by_text("Fit options").click()
    field(page, "Smoother").select_option("kernel")
    press(page, "Fit")

    expect(page.locator("canvas")).to_have_count(6)
    version = service.client.get(f"/v1/models/{name}/versions/1").json()
    assert (
        version["options"].items() >= {"groups": "shop", "time": "day", "weights": "visits"}.items()
    )
    assert version["summary"]["features"] == ["size", "gap", "day"]
    expect(page.locator(".tiles")).to_contain_text("later rows of unseen groups, by day and shop")
    notices = page.locator(".notice")
    expect(notices).to_contain_text(["few_rows_for_interval", "rows_dropped", "missing_imputed"])
    expect(notices.last.locator("summary")).to_contain_text("2 notes")
    assert sorted(notices.locator("code").all_text_contents()) == sorted(
        {each["code"] for each in version["warnings"]}
    )


@pytest.mark.slow
def test_versions_are_compared_and_an_alias_is_moved(page, service, name):
    model = f"/v1/models/{name}"
    train(service.client, model)
    train(service.client, model, criterion="cv")
    service.client.put(f"{model}/aliases/live", json={"version": 2})
    page.goto(service.url)
    page.get_by_role("link", name=name).click()
    versions = page.get_by_role("region", name="Versions").locator("tbody tr")
    expect(versions).to_contain_text(["version 2 live", "version 1"])
    size = service.client.get(f"{model}/versions/2").json()["size_bytes"]
    expect(versions.first).to_contain_text(f"{size / 1000:.3g} kB")
    page.get_by_text("About the method").click()
    assert len(plotted(page, "against k")[1]) == 1

    page.get_by_role("link", name="version 1", exact=True).click()
    page.reload()
    expect(page.locator(".heading")).to_contain_text("version 1")
    press(page, "Set alias")
    expect(versions).to_contain_text(["version 2", "version 1 live"])
    expect(page.get_by_role("button", name="Set alias")).to_be_focused()
    assert service.client.get(model).json()["aliases"] == {"live": 1}


@pytest.mark.slow
def test_problems_are_shown_and_reading_options_settle_them(page, service, refusals):
    refusals |= {404, 422}
    page.goto(f"{service.url}/#model=absent")
    expect(page.get_by_role("alert")).to_contain_text("model_not_found")
    page.get_by_role("link", name="New model").click()
    choose(page, b"a,b\n1,2\n3,4\n5,6,7\n")
    expect(page.get_by_role("alert")).to_contain_text("ragged_rows")

    choose(page, b"day,y\n01/02/2024,1\n02/03/2024,2\n")
    day = page.get_by_role("row").filter(has=field(page, "Use day"))
    expect(day).to_contain_text("date_format")
    page.get_by_text("Reading options").click()
    field(page, "Date order").select_option("dmy")
    expect(field(page, "Use day")).to_be_checked()


@pytest.mark.slow
def test_a_key_is_asked_for_and_a_waiting_fit_is_cancelled(page, locked, refusals):
    refusals.add(401)
    page.goto(locked.url)
    enter_key(page, "wrong")
    expect(page.get_by_role("dialog")).to_contain_text("does not know that key")
    enter_key(page, READ_KEY)
    expect(page.get_by_role("main")).to_contain_text("may not fit new ones")
    press(page, "Change key")
    enter_key(page, FULL_KEY)
    drop(page, CSV, "my table.csv")
    press(page, "Fit")

    expect(page.get_by_role("progressbar")).to_be_visible()
    page.reload()
    expect(page.get_by_role("heading", level=1)).to_have_text("my-table")
    expect(page.get_by_role("status")).to_have_text("waiting for a worker")
    press(page, "Cancel fit")
    expect(page.get_by_text("This fit was cancelled.")).to_be_visible()

    other_tab = page.context.new_page()
    other_tab.goto(locked.url)
    expect(other_tab.get_by_role("dialog")).to_be_visible()


@pytest.mark.slow
def test_the_first_rows_follow_the_options_and_the_types(page, service, refusals):
    refusals.add(422)
    page.goto(service.url)
    choose(page, b"Hilltop\n1.50,2,u\n2.50,4,v\n1.50,7,u\n2.50,3,u\n")
    expect(page.get_by_role("alert")).to_contain_text("header=false")
    page.get_by_text("Reading options").click()
    field(page, "Lines above the table").fill("1")
    field(page, "Header row").select_option("no")
    first = page.get_by_role("region", name="First rows").get_by_role("cell").first
    expect(first).to_have_text("1.5")
    field(page, "Read x0 as").select_option("category")
    expect(first).to_have_text("1.50")
    expect(field(page, "Target").locator("option")).to_have_text(["x1"])
    assert_plain_and_narrow(page)


@pytest.mark.slow
def test_a_text_has_bars_and_a_free_input(page, service, name):
    words = ("bright", "damp", "quiet")
    rows = (f"{words[n % 3]} flat number {n},{n % 7},{50 * (n % 3) + n % 7}\n" for n in range(60))
    page.goto(service.url)
    choose(page, f"about,floor,price\n{''.join(rows)}".encode(), f"{name}.csv")
    field(page, "Read about as").select_option("text")
    press(page, "Fit")
    effect = bars(page, "Effect of about")
    assert effect["quiet"] > effect["bright"]

    page.get_by_role("link", name="Try a prediction").click()
    field(page, "about").fill("a quiet flat")
    press(page, "Predict")
    expect(page.locator(".answer .figure")).to_be_visible()
    assert figures(page.locator(".answer .figure"))[0] > 75
