"""The page with a PDF, getting about in a piece, and writing on the music."""

import json
import shutil

import pytest
from chromium import chromium
from notation import musicxml
from playwright.sync_api import expect
from printed import WALTZ
from serving import PATIENCE_S, demo_time, eventually, serving
from web_page import LAPTOP, TABLET, bar, choose, opened, press, ui

from leggio.clients import demo
from leggio.score import read_score

PDF, ENGRAVED, LONG = 1, 2, 3
MARKUP = '<img src="x" onerror="document.title=1">'


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reading")
    for path in (WALTZ, demo.SCORE):
        shutil.copy(path, folder)
    (folder / "long.xml").write_text(musicxml(*["C5 D5 E5 F5"] * 420))
    (folder / "set.csv").write_text("score\nwaltz.pdf\nwaltz.musicxml\nlong.xml")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with serving("serve", "set.csv", "--device", "browser", "--no-record", cwd=folder) as server:
        yield server


@pytest.fixture
def client(server):
    with server.client() as client:
        yield client


@pytest.fixture
def open_piece(browser, server, client):
    def open_piece(number, size=TABLET):
        client.send("piece", piece=number)
        client.send("reset")
        client.settle()
        return opened(browser, server, size=size)

    return open_piece


def middle(locator):
    box = eventually(locator.bounding_box)
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def stroke(page, x, y):
    page.mouse.move(x - 6, y)
    page.mouse.down()
    page.mouse.move(x + 6, y, steps=3)
    page.mouse.up()


def test_pdf_lights_its_bar_and_turns_by_halves_while_the_controls_fade(open_piece, client):
    with open_piece(PDF) as page:
        expect(ui(page, "page")).to_have_text("2 / 4")
        expect(ui(page, "warnings")).to_contain_text("No music was read on page 1")
        eventually(lambda: page.locator(".slot img").first.evaluate("image => image.naturalWidth >= image.width > 0"))
        client.play(0, demo_time("8") + 0.3)
        expect(page.locator('.target[data-bar="1"]')).to_be_visible()
        expect(bar(page, 8)).to_have_class("playing")
        expect(page.locator("footer")).to_have_css("opacity", "0")
        expect(ui(page, "warnings")).to_be_hidden()
        client.play(demo_time("8") + 0.3, demo_time("17") - 0.3)
        expect(bar(page, 16)).to_have_class("playing")
        expect(bar(page, 17)).to_be_visible()  # from the next page
        client.play(demo_time("17") - 0.3, demo_time("19"))
        expect(ui(page, "page")).to_have_text("4 / 4")


def test_pdf_stands_two_pages_abreast_is_cropped_scrolls_and_names_an_unread_page(open_piece):
    with open_piece(PDF, LAPTOP) as page:
        expect(ui(page, "page")).to_have_text("2–3 / 4")
        assert middle(bar(page, 7))[0] < LAPTOP[0] / 2 < middle(bar(page, 9))[0]
        width = bar(page, 1).bounding_box()["width"]
        choose(page, "Crop")
        eventually(lambda: (bar(page, 1).bounding_box() or {}).get("width", 0) > 1.05 * width)
        press(page, "Previous page")
        expect(page.locator(".unread")).to_have_text("No music was read on page 1")
        choose(page, "Scroll")
        ui(page, "slider").press("End")
        expect(bar(page, 25)).to_be_visible()
        assert page.locator(".slot").last.bounding_box()["width"] > 0.7 * LAPTOP[0]  # and no longer one of two


def test_corrections_are_made_by_touch_kept_beside_the_pdf_and_undone(open_piece, client, folder):
    with open_piece(PDF) as page:
        ui(page, "menu").click()
        press(page, "Check the bars")

        def printed(name):
            return page.get_by_role("button", name=name, exact=True)

        expect(printed("Bar 8, repeat → 1")).to_be_visible()
        page.mouse.click(*middle(printed("Bar 3")))
        press(page, "Add bar line")
        assert client.until("hello")["measures"] == 27
        expect(printed("Bar 9, repeat → 1")).to_be_visible()
        press(page, "Undo")
        expect(printed("Bar 8, repeat → 1")).to_be_visible()
        printed("Bar 2").press("Enter")
        press(page, "Cut to…")
        page.mouse.click(*middle(printed("Bar 5")))
        expect(page.locator(".reading .jump").first).to_contain_text("→ 5")
        assert [way.to for way in read_score(folder / "waltz.pdf").bars[2].exits if way.takes] == [5]
        press(page, "Undo")
        expect(printed("Bar 2")).to_be_visible()
    assert (folder / "waltz.pdf").read_bytes() == WALTZ.read_bytes()


def test_going_to_a_mark_a_page_and_a_far_bar_of_a_long_piece(open_piece, client):
    with open_piece(ENGRAVED, (390, 564)) as page:
        page.keyboard.press("g")
        press(page, "B")
        assert client.until("position")["measure"] == "18"
        expect(bar(page, 18)).to_be_visible()
        ui(page, "page").click()
        page.get_by_role("textbox", name="Page").fill("9")
        press(page, "Go to page")
        expect(page.get_by_text("There is no page 9")).to_be_visible()
        page.get_by_role("textbox", name="Page").fill("1")
        page.keyboard.press("Enter")
        expect(bar(page, 0)).to_be_visible()
        client.send("piece", piece=LONG)
        client.send("goto", measure="400")
        expect(bar(page, 399)).to_have_class("measure playing")
        expect(ui(page, "page")).not_to_contain_text("…")
        expect(bar(page, 399)).to_be_visible()
        widths = page.locator(".slot").evaluate_all("slots => slots.map((slot) => slot.offsetWidth)")
        assert widths == pytest.approx([ui(page, "stand").bounding_box()["width"]] * len(widths), abs=2)


def test_marks_stay_at_their_note_on_another_screen_and_can_be_erased_and_restored(open_piece, browser, server, folder):
    def head(page):
        return middle(page.locator('[data-bar="5"] .notehead').first)

    with open_piece(ENGRAVED) as page, opened(browser, server) as phone:
        press(page, "Write on the music")
        stroke(page, *head(page))
        mark = phone.locator(".annotations path")
        assert middle(mark) == pytest.approx(head(phone), abs=2)
        page.get_by_role("button", name="Text", exact=True).press("Enter")
        page.keyboard.type(f"{MARKUP}\n")
        expect(phone.locator(".annotations text")).to_have_text(MARKUP)
        assert phone.locator("img").count() == 0
        press(page, "Eraser")
        stroke(page, *head(page))
        expect(mark).to_have_count(0)
        press(page, "Undo")
        expect(mark).to_have_count(1)
    stored = json.loads((folder / "waltz.musicxml.annotations.json").read_text(encoding="utf-8"))
    assert (stored["version"], len(stored["marks"])) == (1, 2)


def test_mark_on_a_pdf_waits_out_a_break_in_the_network_and_keeps_its_place_when_cropped(open_piece, folder):
    with open_piece(PDF) as page:
        press(page, "Write on the music")
        page.route("**/annotations.json*", lambda route: route.abort(), times=1)
        with page.expect_response("**/annotations.json*", timeout=1000 * PATIENCE_S):
            stroke(page, *middle(bar(page, 3)))
        assert (folder / "waltz.pdf.annotations.json").exists()
        before = middle(bar(page, 3))
        choose(page, "Crop")
        eventually(lambda: middle(bar(page, 3)) != before)
        assert middle(page.locator(".annotations path").first) == pytest.approx(middle(bar(page, 3)), abs=2)
