"""Every view of the page passes axe-core, on light paper and on dark."""

import shutil
import sys
from pathlib import Path

import needs
import pytest
from chromium import muted_page
from libraries import post, serving_library
from playwright.sync_api import expect
from practising import write_takes
from printed import WALTZ
from web_page import LAPTOP, press, ui

from leggio.clients import demo

AXE = Path(sys.prefix, "node_modules", "axe-core", "axe.min.js")
FAULTS = """async () => {
  await Promise.allSettled(document.getAnimations().map((each) => each.finish()));
  const { violations } = await axe.run({ exclude: ".slot svg svg" }, { resultTypes: ["violations"] });
  return violations.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`));
}"""


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    if not AXE.exists():
        needs.lacking("axe-core is not installed: npm install --no-save --prefix .venv axe-core")
    home = tmp_path_factory.mktemp("home")
    write_takes(takes := home / "library" / "leggio-takes")
    for score, name in ((demo.SCORE, demo.SCORE.name), (WALTZ, "printed.pdf")):
        shutil.copy(score, takes.parent / name)
    with serving_library(home) as server, muted_page(*LAPTOP) as page:
        post(server, "set-list", {"title": "Recital", "pieces": ["printed.pdf"]})
        yield server, page


@pytest.fixture
def page(opened):
    server, page = opened
    page.goto(server.url)
    page.evaluate(AXE.read_text(encoding="utf-8"))
    expect(page.locator(".cards .open")).to_have_count(2)
    return page


def check(page):
    for paper in ("light", "dark"):
        page.emulate_media(color_scheme=paper, reduced_motion="reduce")
        expect(page.locator("html")).to_have_attribute("data-paper", paper)
        assert page.evaluate(FAULTS) == [], paper


def open_piece(page, file):
    page.locator(f'[data-piece="{file}"] .open').click()
    expect(page.locator(".library")).to_be_hidden()
    expect(page.locator(".slot").first).to_be_visible()


def test_the_check_finds_a_button_without_a_name(page):
    page.evaluate("document.querySelector('.library .buttons').append(document.createElement('button'))")
    assert any(fault.startswith("button-name") for fault in page.evaluate(FAULTS))


def test_list_details_tablets_and_set_list(page):
    check(page)
    for sheet in (page.get_by_label("Details").first, page.get_by_text("Tablets", exact=True)):
        sheet.click()
        check(page)
        press(page, "Close")
    press(page, "Recital")
    check(page)


def test_music_settings_pencil_and_takes(page):
    open_piece(page, demo.SCORE.name)
    check(page)
    ui(page, "menu").click()
    check(page)
    ui(page, "done").click()
    press(page, "Write on the music")
    check(page)
    press(page, "Write on the music")
    press(page, "Takes")
    page.get_by_role("button", name="0:44").click()
    expect(page.get_by_role("button", name="3 times")).to_be_visible()
    check(page)


def test_pdf_and_its_corrections(page):
    open_piece(page, "printed.pdf")
    ui(page, "menu").click()
    press(page, "Check the bars")
    check(page)
