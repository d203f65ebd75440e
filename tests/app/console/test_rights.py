"""The console offers what a key may do, and sends nothing that is refused."""

import pytest
from playwright.sync_api import expect

from tests.app.api.calls import CSV, FULL_KEY, NEW, bearer, predict, train
from tests.app.console.actions import choose, enter_key, field, figures, press
from tests.app.keys.files import entry, key_of, write_keys
from tests.support.service import Service

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def teams(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teams")
    entries = [entry(rights, rights, ["sales-*"]) for rights in ("predict", "read", "write")]
    path = write_keys(folder / "keys.json", *entries)
    with Service(folder, keys_file=path, api_keys=FULL_KEY) as running:
        running.client.headers.update(bearer(FULL_KEY))
        for name in ("sales-eu", "payroll"):
            train(running.client, f"/v1/models/{name}")
        yield running


def test_each_key_gets_its_own_pages(page, teams, refusals):
    def change_key(key):
        press(page, "Change key")
        enter_key(page, key)

    refusals.add(401)
    models = page.get_by_role("navigation", name="Models").get_by_role("link")
    page.goto(teams.url)
    enter_key(page, key_of("predict"))
    expect(models).to_have_text(["sales-eu1 version"])
    models.click()
    for name, value in zip("ab", NEW[0], strict=True):
        expect(field(page, name)).to_have_value("")
        field(page, name).fill(str(value))
    press(page, "Predict")
    expect(page.get_by_role("status")).to_contain_text("prediction interval")
    expected = predict(teams.client, "/v1/models/sales-eu")["predictions"][:1]
    assert figures(page.locator(".answer .figure")) == pytest.approx(expected, rel=1e-3)
    choose(page, CSV.encode())
    with page.expect_download() as download:
        press(page, "Download CSV")
    assert download.value.path().read_text().startswith("a,y,b,prediction,lower,upper")

    change_key(key_of("read"))
    tabs = page.get_by_role("navigation", name="This version").get_by_role("link")
    expect(tabs).to_have_text(["Report", "Try a prediction", "Score a file"])
    for absent in ("New version", "Set alias"):
        expect(page.get_by_text(absent)).to_have_count(0)

    change_key(key_of("write"))
    expect(tabs).to_have_count(4)
    page.get_by_role("link", name="New model").click()
    choose(page, CSV.encode())
    expect(page.get_by_text("This key is for sales-*.")).to_be_visible()
    field(page, "Model name").fill("kept")
    change_key(FULL_KEY)
    expect(models).to_have_count(3)
    expect(field(page, "Model name")).to_have_value("kept")
