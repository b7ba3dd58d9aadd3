import contextlib
import re
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import tool

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    """Not for the whole run, as Playwright keeps an event loop running in the thread meanwhile."""
    executable = tool("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def page(browser):
    """In another time zone than any railway here."""
    with contextlib.closing(
        browser.new_context(viewport={"width": 1366, "height": 768}, timezone_id="Asia/Kolkata")
    ) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        errors = []
        page.on("pageerror", errors.append)
        page.on("dialog", errors.append)
        yield page
        assert not errors


@pytest.fixture
def sit_at(page):
    """Opens the page on a desk's console. From then on `desk.wait` also waits until the page has caught up, since
    the page counts "5 min later" from the time that it shows.
    """
    with contextlib.ExitStack() as stack:

        def open_page(desk, view="graph"):
            page.goto(f"{stack.enter_context(desk.served())}#{view}-view")
            expect(page.locator("body")).not_to_contain_class("old")
            pass_time = desk.wait

            def wait(*seconds):
                pass_time(*seconds)
                expect(page.locator("#clock")).to_have_text(re.compile(time.strftime("%M:%S$", time.gmtime(desk.now))))

            desk.wait = wait
            return desk

        yield open_page
