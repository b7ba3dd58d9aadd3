import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import tool

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    executable = tool("chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=executable, args=QUIET).new_page(
            viewport={"width": 1366, "height": 768}
        )
        page.set_default_timeout(60_000)
        errors = []
        page.on("pageerror", errors.append)
        page.on("dialog", errors.append)
        yield page
        assert not errors
