"""Leggio's page in Chromium."""

from contextlib import contextmanager

from playwright.sync_api import expect

PHONE, TABLET, LAPTOP = (390, 564), (820, 1180), (1440, 800)


@contextmanager
def opened(browser, server, before="", query="", size=PHONE):
    with browser.new_context(viewport={"width": size[0], "height": size[1]}) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.add_init_script(before)
        page.goto(server.url + query)
        expect(page.locator(".slot").first).to_be_visible()
        yield page
        assert not faults


def ui(page, name):
    return page.locator(f'[data-ui="{name}"]')


def bar(page, index):
    return page.locator(f'[data-bar="{index}"]')


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, *labels):
    ui(page, "menu").click()
    for label in labels:
        page.get_by_role("radio", name=label, exact=True).check()
    ui(page, "done").click()
