"""Several targets, from the file to each tab, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.app.console.actions import (
    MARKUP,
    assert_plain_and_narrow,
    bars,
    choose,
    field,
    figures,
    plotted,
    press,
)

pytestmark = pytest.mark.slow

TABLE = f"a,b,{MARKUP},up\n" + "".join(
    f"{row * 7 % 31},{row % 5},{500 - 9 * (row % 5) + row % 2},{2 * (row * 7 % 31) + row % 3}\n"
    for row in range(40)
)


def test_from_a_file_to_each_tab(page, service, name):
    def ask(route, **request):
        return service.client.post(f"/v1/models/{name}/versions/1/{route}", **request).json()

    def card(title):
        return page.get_by_role("region", name=title, exact=True)

    page.goto(service.url)
    choose(page, TABLE.encode())
    field(page, f"Also predict {MARKUP}").check()
    expect(field(page, f"Use {MARKUP}")).to_be_hidden()
    field(page, "Model name").fill(name)
    page.get_by_text("Fit options").click()
    field(page, "Smoother").select_option("kernel")
    press(page, "Fit")

    shown = field(page, "Target shown")
    expect(shown.locator("option")).to_have_text(["up", MARKUP])
    summary = service.client.get(f"/v1/models/{name}/versions/1").json()["summary"]
    assert summary["features"] == ["a", "b"]
    errors = [each["cv_rmse"] for each in summary["by_target"].values()]
    assert figures(card("Targets").locator("td:nth-child(2)")) == pytest.approx(errors, rel=1e-3)
    assert max(dot["y"] for dot in plotted(page, "Observed against predicted up")[0]) < 100
    shown.select_option(MARKUP)
    assert min(dot["y"] for dot in plotted(page, f"Observed against predicted {MARKUP}")[0]) > 400
    assert figures(page.locator(".tiles .figure"))[0] == pytest.approx(errors[1], rel=1e-3)
    expect(card("Versions")).to_contain_text(f"{MARKUP} (of 2)")
    page.reload()
    expect(shown).to_have_value(MARKUP)

    page.get_by_role("link", name="Try a prediction").click()
    field(page, "a").fill("3")
    field(page, "b").fill("1")
    press(page, "Predict")
    row = {"X": [[3, 1]]}
    [expected] = ask("predict", json=row)["predictions"]
    expect(page.locator(".answer")).to_contain_text(f"Predicted {MARKUP}")
    assert figures(card("One row").locator("td:nth-child(2)")) == pytest.approx(expected, rel=1e-3)
    shown.select_option("up")
    expect(card("Why this number")).to_contain_text("The mean predicted up")
    assert figures(page.locator(".answer .figure")) == pytest.approx(expected[:1], rel=1e-3)
    [share] = ask("explain?target=up", json=row)["contributions"]["a"]
    assert bars(page, "Contributions")["a 3"] == pytest.approx(share, rel=1e-2)

    alone = {"target": "up", "features": ["a", "b"], "smoother": "tps", "wait": 100}
    service.client.post(f"/v1/models/{name}/versions", content=TABLE, params=alone)
    page.get_by_role("link", name="Score a file").click()
    choose(page, TABLE.encode())
    field(page, "Compare with").select_option(label="version 2")
    expect(card("Errors").locator("th")).to_have_count(3)
    found = ask("evaluate", content=TABLE)["by_target"]
    rmse = card("Errors").locator("tr:first-child td:nth-child(2) > :first-child")
    assert figures(rmse) == pytest.approx([found["up"]["rmse"]], rel=1e-3)
    shown.select_option(MARKUP)
    expect(card("Errors").locator("th")).to_have_count(2)
    expect(field(page, "Compare with")).to_have_count(0)
    assert figures(rmse) == pytest.approx([found[MARKUP]["rmse"]], rel=1e-3)
    with page.expect_download() as started:
        press(page, "Download CSV")
    assert f",prediction_up,prediction_{MARKUP}," in started.value.path().read_text()
    assert_plain_and_narrow(page)

    page.get_by_role("link", name="Add rows").click()
    expect(card("Rows to add")).to_contain_text("any of its targets")
