import os
import shutil
from uuid import uuid4

import pytest
from playwright.sync_api import expect, sync_playwright

MISSING = "Chromium is not on PATH: install it, with `apt-get install chromium` on Debian"
# No name resolves, so that neither the page nor the browser can reach beyond loopback.
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]
PATIENCE_MS = 90_000


def located(line):
    return f"{line.text} ({line.location['url']})"


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright runs, its thread cannot start another event loop."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(MISSING)
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def refusals():
    """The statuses that the test expects the service to refuse with, which Chromium logs."""
    return set()


@pytest.fixture
def page(browser, refusals):
    """A tab, away from UTC, that must log no error and request nothing beyond loopback."""
    errors, addresses = [], []
    with browser.new_context(timezone_id="America/Los_Angeles") as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", lambda line: line.type == "error" and errors.append(located(line)))
        context.on("weberror", lambda failure: errors.append(str(failure.error)))
        context.on("request", lambda request: addresses.append(request.url))
        yield context.new_page()
    expected = [f"responded with a status of {status}" for status in refusals]
    assert [error for error in errors if not any(text in error for text in expected)] == []
    assert [url for url in addresses if not url.startswith("http://127.0.0.1:")] == []


@pytest.fixture
def name():
    return f"m-{uuid4().hex[:8]}"
