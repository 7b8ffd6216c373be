"""The system's Chromium, driven by Playwright."""

from contextlib import contextmanager

import needs
from playwright.sync_api import expect, sync_playwright
from serving import PATIENCE_S


@contextmanager
def chromium(*flags):
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:  # It turns the browser's own network traffic off.
        path = needs.program("chromium", "chromium-browser", "google-chrome")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic", *flags])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def muted_page(width, height):
    """One page that a module's tests share. It writes dates in American English."""
    with chromium("--mute-audio") as browser:
        page = browser.new_page(viewport={"width": width, "height": height}, locale="en-US")
        page.set_default_timeout(1000 * PATIENCE_S)
        yield page
