"""A table that runs in time, and later rows that the model gets wrong, in Chromium."""

from uuid import uuid4

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.console.actions import assert_plain_and_narrow, bars, choose, figures, plotted

pytestmark = pytest.mark.slow


def panel(years, shift=0):
    """Ten shops a year, of which the first and the last stand out."""
    rows = (
        f"{year},shop {shop},{shift + year % 100 + (shop - 4.5) ** 3 + (year * shop) % 3}\n"
        for year in years
        for shop in range(10)
    )
    return f"year,shop,sales\n{''.join(rows)}"


@pytest.fixture(scope="module")
def model(service):
    """Version 1 is measured on rows at random, 2 on later rows, and 3 adds a year to 2."""
    name = f"m-{uuid4().hex[:8]}"
    path = f"/v1/models/{name}/versions"
    for more in ({}, {"time": "year"}):
        options = {"target": "sales", "smoother": "kernel", "wait": 100} | more
        made = service.client.post(path, content=panel(range(2000, 2012)), params=options)
        made.raise_for_status()
    service.client.post(f"{path}/2/append?wait=100", content=panel([2012])).raise_for_status()
    return name


def test_the_report_shows_the_back_test_and_marks_unlike_errors(page, service, model):
    path = f"/v1/models/{model}/versions/3"
    page.goto(f"{service.url}/#model={model}")
    expect(page.locator(".tiles")).to_contain_text("later rows, by year")

    rows = service.client.get(f"{path}/diagnostics?held_out=true").json()
    times = np.array(rows["times"])
    for series, key in zip(plotted(page, "over time"), ("fitted", "observed"), strict=True):
        means = {year: np.mean(rows[key], where=times == year) for year in set(rows["times"])}
        assert {dot["x"]: dot["y"] for dot in series} == pytest.approx(means)
    horizons = service.client.get(path).json()["summary"]["horizons"]
    wanted = {f"up to {each['up_to']:g} ahead": each["rmse"] for each in horizons}
    assert bars(page, "by horizon") == pytest.approx(wanted, rel=1e-3)

    shops = list(bars(page, "Effect of shop"))
    assert (len(shops), shops[0], shops[-1]) == (7, "shop 9", "shop 0")
    versions = page.get_by_role("region", name="Versions").locator("tbody tr")
    expect(versions.filter(has_text="not comparable")).to_contain_text(["version 1"])
    expect(versions.filter(has_text="not comparable")).to_have_count(1)
    expect(versions.first).to_contain_text("version 2 and 10 more rows")
    assert_plain_and_narrow(page)


def test_bad_news_comes_first_and_marks_its_figure(page, service, model):
    later = panel(range(2012, 2015), shift=300)
    page.goto(f"{service.url}/#model={model}&version=2&tab=score")
    choose(page, later.encode())
    errors = page.get_by_role("region", name="Errors")
    marked = errors.get_by_role("row").filter(has_text="too few")
    found = service.client.post(f"/v1/models/{model}/versions/2/evaluate", content=later).json()
    expect(marked).to_contain_text("Within the 90% interval")
    assert figures(marked.locator("span").first) == pytest.approx([found["coverage"]], abs=1e-3)
    warning = page.get_by_role("note").filter(has_text="low_coverage")
    assert warning.bounding_box()["y"] < errors.bounding_box()["y"]

    errors.get_by_label("Interval to check").select_option("0.8")
    expect(warning).to_contain_text("The 80% intervals")
