import os
import shutil

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture
def visit(browser):
    """Open a file in a fresh profile. A script's error, or any other request, fails the test."""
    contexts, faults = [], []

    def open_page(path, **options):
        options.setdefault("viewport", {"width": 1200, "height": 900})
        contexts.append(context := browser.new_context(**options))
        context.on("request", lambda r: r.url.startswith("file:") or faults.append(r.url))
        context.on("weberror", lambda error: faults.append(error.error))
        context.set_default_timeout(120_000)  # a busy machine is no fault
        page = context.new_page()
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
