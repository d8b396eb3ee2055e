"""Debian's Chromium, driven by Playwright. Import the `chromium` and `page` fixtures into a conftest.py."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

DEADLINE_MS = 60_000
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def launch():
    path = shutil.which("chromium")
    if path is None:
        pytest.fail("chromium is not on PATH; `make test` installs it")
    expect.set_options(timeout=DEADLINE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*OFFLINE, "--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_page(browser, width=1280, height=720, **options):
    """A page that fails on leaving if a script threw or the content security policy was broken."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(DEADLINE_MS)
    page = context.new_page()
    faults = []

    def on_console(message):
        # A refused or lost request is logged too, and tests cause those on purpose.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    page.on("pageerror", lambda error: faults.append(error.stack or str(error)))
    page.on("console", on_console)
    try:
        yield page
    finally:
        context.close()
    assert faults == []


# Playwright holds the thread's event loop while it runs, so it must not outlive the module that wants it.
@pytest.fixture(scope="module")
def chromium():
    with launch() as browser:
        yield browser


@pytest.fixture
def page(chromium):
    with open_page(chromium) as page:
        yield page
