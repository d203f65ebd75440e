"""Acting on the warning that the errors may be too hopeful, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.app.console.actions import MARKUP, assert_plain_and_narrow, press
from tests.ibr_core.stopping.test_fitting_anew import TABLE

pytestmark = pytest.mark.slow


def test_a_button_fits_the_stored_rows_again(page, service, name):
    path, body = f"/v1/models/{name}/versions", TABLE.rename(columns={"who": MARKUP})
    query = {"target": "y", "smoother": "kernel", "wait": 100}
    service.client.post(path, content=body.to_csv(index=False), params=query)
    page.goto(service.url)
    page.get_by_role("navigation", name="Models").get_by_role("link", name=name).click()
    warning = page.get_by_role("note").filter(has_text="The errors may be too hopeful")
    ways = [f"a new {MARKUP}", "a later when", "both"]
    expect(warning.get_by_role("button")).to_have_text([f"Fit again for {way}" for way in ways])
    assert_plain_and_narrow(page)
    press(page, "Fit again for a later when")
    expect(page.locator(".heading")).to_contain_text("version 2ready")
    expect(warning).to_have_count(0)
    made = service.client.get(f"{path}/2").json()
    assert (made["options"], made["summary"]["validation"]) == ({"time": "when"}, "later_rows")
