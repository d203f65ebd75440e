"""The console in Chromium, against the real service."""

import gzip
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.app.api.calls import CSV, FULL_KEY, READ_KEY, train
from tests.support.service import Service

MARKUP, LEVEL = "<img src=x onerror=alert(1)>", "<b>flat</b>"
FIRST_DAY = date(2024, 1, 1)


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    """Outlives every tab: Chromium fetches icons late, and logs an error if the service is gone."""
    folder = tmp_path_factory.mktemp("locked")
    with Service(folder, "--no-worker", api_keys=FULL_KEY, read_keys=READ_KEY) as running:
        yield running


def sales_file():
    """Gzip, semicolons, decimal commas, day-first dates, an identifier, a constant and a gap."""
    lines = [f"id;{MARKUP};price;kind;sold;hour;shop"]
    for row in range(41):
        size, kind = row * 7 % 41, "house" if row % 3 == 0 else LEVEL
        price = 100 + 3 * size + 20 * (kind == "house") + row % 5
        sold = f"{FIRST_DAY + timedelta(row):%d/%m/%Y}"
        cell = "" if row == 5 else f"{size},5"
        lines.append(f"sale-{row}-x;{cell};{price};{kind};{sold};{8 + row % 9}:30;main")
    return gzip.compress("\n".join(lines).encode())


def choose(page, content, file_name="table.csv"):
    file = {"name": file_name, "mimeType": "text/csv", "buffer": content}
    page.get_by_label("Table file").set_input_files(file)


def drop(page, text, file_name):
    transfer = page.evaluate_handle(
        """([text, name]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [text, file_name],
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": transfer})


def press(page, button):
    page.get_by_role("button", name=button, exact=True).press("Enter")


def field(page, label):
    return page.get_by_label(label, exact=True)


def plotted(page, description):
    """The points of each series in a chart."""
    return page.get_by_role("img", name=description).evaluate(
        "canvas => Chart.getChart(canvas).data.datasets.map(series => series.data)"
    )


def enter_key(page, key):
    field(page, "API key").fill(key)
    page.keyboard.press("Enter")


def test_from_a_file_to_a_prediction(page, service, name):
    page.goto(service.url)
    choose(page, sales_file(), f"{name}.csv.gz")
    expect(field(page, "Target").locator("option")).to_have_text([MARKUP, "price"])
    expect(field(page, "Use id")).not_to_be_checked()
    page.get_by_text("Fit options").click()
    field(page, "Smoother").select_option("kernel")
    press(page, "Fit")

    expect(page.get_by_role("note").filter(has_text="missing_imputed")).to_contain_text(MARKUP)
    expect(page.locator("canvas")).to_have_count(8)
    path = f"/v1/models/{name}/versions/1"
    summary = service.client.get(path).json()["summary"]
    assert summary["features"] == [MARKUP, "kind", "sold", "hour", "shop"]
    figures = [float(text.replace(",", "")) for text in page.locator("dd.figure").all_inner_texts()]
    wanted = [summary[key] for key in ("cv_rmse", "cv_r2", "iterations", "df")]
    assert figures == pytest.approx(wanted, rel=1e-3)

    [chosen] = plotted(page, "against k")[1]
    assert chosen == pytest.approx({"x": summary["iterations"], "y": summary["criterion_value"]})
    rows = service.client.get(f"{path}/diagnostics").json()
    for chart, column in (("Observed against", "observed"), ("Residuals against", "residuals")):
        pairs = zip(rows["fitted"], rows[column], strict=True)
        assert plotted(page, chart)[0] == [{"x": x, "y": y} for x, y in pairs]
    assert [point["x"] for point in plotted(page, "Effect of kind")[0]] == [LEVEL, "house"]
    assert plotted(page, "Effect of hour")[0][0]["x"] == 8.5

    expect(field(page, "kind")).to_have_value(LEVEL)
    expect(field(page, "shop")).to_have_count(0)
    expect(field(page, "sold")).to_have_value("2024-01-21")
    expect(field(page, "hour")).to_have_value("12:30:00")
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
    expect(page.get_by_role("status")).to_contain_text("unlike the training rows")

    assert page.locator("main img, main b").count() == 0
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_versions_are_compared_and_an_alias_is_moved(page, service, name):
    model = f"/v1/models/{name}"
    train(service.client, model)
    train(service.client, model, criterion="cv")
    service.client.put(f"{model}/aliases/live", json={"version": 2})
    page.goto(service.url)
    page.get_by_role("link", name=name).click()
    expect(page.locator("tbody tr")).to_contain_text(["version 2 live", "version 1"])
    assert len(plotted(page, "against k")[1]) == 1

    page.get_by_role("link", name="version 1", exact=True).click()
    page.reload()
    expect(page.locator(".heading")).to_contain_text("version 1")
    press(page, "Set alias")
    expect(page.locator("tbody tr")).to_contain_text(["version 2", "version 1 live"])
    expect(page.get_by_role("button", name="Set alias")).to_be_focused()
    assert service.client.get(model).json()["aliases"] == {"live": 1}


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


def test_a_key_is_asked_for_and_a_waiting_fit_is_cancelled(page, locked, refusals):
    refusals |= {401, 403}
    page.goto(locked.url)
    enter_key(page, "wrong")
    expect(page.get_by_role("dialog")).to_contain_text("does not know that key")
    enter_key(page, READ_KEY)
    drop(page, CSV, "my table.csv")
    expect(page.get_by_role("alert")).to_contain_text("read_only_key")
    press(page, "Change key")
    enter_key(page, FULL_KEY)
    # The page is drawn anew once the dialog has closed, and would lose an earlier drop.
    expect(page.get_by_text("read_only_key")).to_have_count(0)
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
