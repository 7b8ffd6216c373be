"""The library's list in Chromium. The tests share one library, which the first finds empty."""

import pytest
from chromium import chromium
from libraries import apart, get, performer, post, serving_library, study
from playwright.sync_api import expect
from serving import PATIENCE_S, eventually, serving
from virtual_microphone import virtual_microphone

MARKUP = '<img src="x" onerror="document.title=1">'


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def server(home):
    with serving_library(home, "--no-record") as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    with browser.new_context(viewport={"width": 1000, "height": 700}) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.set_default_timeout(1000 * PATIENCE_S)
        page.goto(server.url)
        yield page
        assert not faults


@pytest.fixture
def studies(server):
    for seed in (1, 2, 3):
        post(server, "scores", study(seed).encode(), name=f"{seed}.musicxml")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_empty_library_offers_the_demo_and_the_music_leads_back_to_the_list(page):
    button(page, "Try the demo").click()
    page.locator(".cards .open").click()
    expect(page.locator(".slot").first).to_be_visible()
    page.reload()
    button(page, "Library").click()
    expect(page.locator(".cards img")).to_be_visible()


def test_chosen_and_dropped_files_are_added_and_a_bad_one_is_explained(page):
    files = {"7.musicxml": study(7), "bad.xml": "<html/>"}
    chosen = [{"name": name, "mimeType": "text/xml", "buffer": text.encode()} for name, text in files.items()]
    page.locator("input[type=file]").set_input_files(chosen)
    expect(page.locator(".said")).to_contain_text("1 piece added. bad.xml is XML, but not a score")
    carrying = "text => { const all = new DataTransfer(); all.items.add(new File([text], '8.xml')); return all }"
    page.dispatch_event(".library", "drop", {"dataTransfer": page.evaluate_handle(carrying, study(8))})
    expect(button(page, "Study 7")).to_be_visible()
    expect(button(page, "Study 8")).to_be_visible()


def test_edited_title_stays_text_is_found_without_accents_and_comes_back_from_the_bin(server, page):
    post(server, "scores", study(9).encode(), name="9.musicxml")
    page.locator('[data-piece="9.musicxml"]').get_by_label("Details").click()
    page.get_by_label("Title", exact=True).fill(MARKUP)
    page.get_by_label("Composer", exact=True).fill("Dvořák")
    page.keyboard.press("Enter")
    page.get_by_label("Search").fill("dvorak")
    expect(page.locator(".cards .open")).to_have_text([MARKUP])
    button(page, "Details").click()
    button(page, "Move to the bin").click()
    expect(page.locator(".cards .open")).to_have_count(0)
    button(page, "Undo").click()
    expect(button(page, MARKUP)).to_be_visible()


def test_set_list_is_filled_and_ordered_by_dragging_and_by_keys(server, studies, page):
    button(page, "New set list").click()
    page.keyboard.type("Recital\n")
    button(page, "Add pieces").click()
    for name in ("Study 1", "Study 2"):
        page.get_by_role("checkbox", name=name).press("Space")
    page.keyboard.press("Escape")
    button(page, "All pieces").click()
    page.get_by_label("Search").fill("Study 3")
    page.locator('[data-piece="3.musicxml"]').drag_to(button(page, "Recital"))
    button(page, "Recital").click()
    page.get_by_label("Move Study 1").press("ArrowDown")
    eventually(lambda: get(server, "list")["setLists"][0]["pieces"] == ["2.musicxml", "1.musicxml", "3.musicxml"])
    page.get_by_label("Move Study 3").drag_to(page.get_by_label("Move Study 2"))
    eventually(lambda: get(server, "list")["setLists"][0]["pieces"] == ["3.musicxml", "2.musicxml", "1.musicxml"])


def test_playing_takes_the_page_from_the_list_to_the_piece(home, server, studies, page):
    expect(page.locator(".hearing")).not_to_be_empty()
    with server.client() as client:
        client.supply(performer(home / "library", 2, range(6)).sound())
        expect(page).to_have_title("Study 2 · Leggio")
        expect(page.locator(".slot").first).to_be_visible()


def test_computers_microphone_is_chosen_on_the_page_and_remembered(browser, tmp_path):
    with virtual_microphone() as microphone:
        env = apart(tmp_path) | {"PULSE_SERVER": microphone.env["PULSE_SERVER"]}
        with serving("serve", env=env) as server, server.client() as client, browser.new_page() as page:
            page.goto(server.url)
            page.get_by_label("The computer's microphone").select_option("pulse")
            assert client.until("notice", kind="reopened")["message"] == "Listening again, on pulse."
            assert post(server, "microphone", {"name": "none such"})[0] == 400
        with serving("serve", env=env) as server:
            assert get(server, "list")["microphones"]["chosen"] == "pulse"
