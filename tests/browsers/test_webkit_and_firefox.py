"""The page's main paths in WebKitGTK and Firefox. They need a display: `make test-browsers` gives them one."""

import shutil

import needs
import pytest
from libraries import performer, serving_library, write_studies
from printed import WALTZ
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from serving import demo_time, eventually, of_type, serving

from leggio.clients import demo


def webkit():
    service = webdriver.WebKitGTKService(needs.program("WebKitWebDriver"))
    return webdriver.WebKitGTK(options=webdriver.WebKitGTKOptions(), service=service)


def firefox():
    options = webdriver.FirefoxOptions()
    options.binary_location = needs.program("firefox-esr", "firefox")
    options.set_preference("media.navigator.streams.fake", True)
    options.set_preference("media.navigator.permission.disabled", True)
    return webdriver.Firefox(options=options, service=webdriver.FirefoxService(needs.program("geckodriver")))


class Page:
    def __init__(self, driver):
        self.driver = driver

    def find(self, selector):
        return eventually(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector))[0]

    def ui(self, name):
        return self.find(f'[data-ui="{name}"]:not([hidden])')

    def says(self, name, start):
        eventually(lambda: self.ui(name).get_property("textContent").startswith(start))

    def tap(self, selector, share_across=0.5):
        x, y = self.driver.execute_script(
            "const box = arguments[0].getBoundingClientRect();"
            "return [box.x + box.width * arguments[1], box.y + box.height / 2]",
            self.find(selector),
            share_across,
        )
        actions = ActionChains(self.driver, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(round(x), round(y)).click()
        actions.perform()

    def press(self, key):
        ActionChains(self.driver).send_keys(key).perform()


@pytest.fixture(scope="module")
def server(driver):
    """One for each browser: once an earlier take is aligned, a tap replays it."""
    with serving("serve", demo.SCORE, "--device", "browser", "--no-record") as server:
        yield server


@pytest.fixture(scope="module", params=[webkit, firefox])
def driver(request):
    with request.param() as driver:
        driver.set_window_size(620, 640)
        yield driver


@pytest.fixture
def client(server):
    with server.client("?input=1") as client:
        client.send("reset")
        client.settle()
        yield client


@pytest.fixture
def page(driver, server, client):
    driver.get(server.url)
    (page := Page(driver)).says("page", "1 /")
    return page


def test_notes_light_and_the_page_turns(page, client):
    client.play(0, demo_time("2") + 0.1)
    page.find('[data-bar="2"] .lit')
    page.says("state", "Following")
    client.play(demo_time("2") + 0.1, demo_time("24") + 0.3)
    page.find('[data-bar="24"].playing')
    assert not page.ui("page").text.startswith("1 /")


def test_edges_and_pedal_turn_and_the_pedal_presses_no_button(page):
    page.tap("main", 0.98)
    page.says("page", "2 /")
    page.tap("main", 0.02)
    page.says("page", "1 /")
    page.driver.execute_script("arguments[0].focus()", page.ui("menu"))
    page.press(Keys.SPACE)
    page.says("page", "2 /")
    assert not page.ui("dialog").get_property("open")


def test_tap_moves_at_once_while_waiting_and_only_when_confirmed_while_following(page, client):
    page.tap('[data-bar="1"] > .area')
    assert client.until("position")["measure"] == "1"
    client.play(demo_time("1") - 0.1, demo_time("3") + 0.2)
    page.says("bar", "bar 3")
    page.tap('[data-bar="2"] > .area')
    page.says("move", "Go to bar 2")
    client.settle()
    assert of_type(client.heard, "state")[-1]["state"] == "following"
    page.ui("move").click()
    assert client.until("position")["measure"] == "2"


def test_take_is_offered_for_replay_and_its_sound_can_be_sought(driver, tmp_path):
    """On a server of its own, since another test's take might be offered first."""
    with serving("serve", demo.SCORE, "--device", "browser", "--record", tmp_path) as server, server.client() as client:
        driver.get(server.url)
        (page := Page(driver)).says("page", "1 /")
        client.play()
        client.send("audio", stop=True)
        client.until("refined")
        page.ui("replay")
        driver.execute_script(
            "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))",
            page.ui("seek"),
            demo_time("12") + 0.1,
        )
        page.find('[data-bar="12"] .lit')
        audio = page.find(".replay audio")
        # Asked for `seekable` while it loads, WebKitGTK takes the sound to be empty for good. So wait for an event.
        load = """const [audio, done] = arguments;
            const answer = () => done([audio.error?.message, audio.seekable.length, audio.currentTime]);
            Object.assign(audio, { preload: "auto", onseeked: answer, onerror: answer }).load();
            audio.onloadedmetadata = () => (audio.currentTime = 30);"""
        assert driver.execute_async_script(load, audio) == [None, 1, pytest.approx(30, abs=0.1)]


def test_library_takes_a_file_lists_it_and_opens_what_is_played(driver, tmp_path):
    scores = write_studies(tmp_path / "scores", 1, 2)
    write_studies(tmp_path / "library", 2)
    with serving_library(tmp_path, "--no-record") as server, server.client() as client:
        driver.get(server.url)
        page = Page(driver)
        page.find('[data-piece="2.musicxml"] img')
        page.find(".library input[type=file]").send_keys(str(scores / "1.musicxml"))
        page.find('[data-piece="1.musicxml"] .open').click()
        page.says("title", "Study 1")
        page.says("page", "1 /")
        page.find('button[aria-label="Library"]').click()
        page.find(".library[open]")
        client.supply(performer(scores, 2, range(8)).sound())
        page.says("title", "Study 2")
        page.find(".library:not([open])")
        page.find('[data-bar="8"]')


def test_pdf_is_shown_turned_and_written_on(driver, tmp_path):
    options = ("--device", "browser", "--no-record")
    with serving("serve", shutil.copy(WALTZ, tmp_path), *options) as server, server.client() as client:
        driver.get(server.url)
        (page := Page(driver)).find('[data-bar="3"]')
        eventually(lambda: driver.execute_script("return document.querySelector('.slot img')?.naturalWidth"))
        page.find('[aria-label="Write on the music"]').click()
        page.tap('[data-bar="3"] > .area')
        page.find(".annotations path")
        eventually((tmp_path / "waltz.pdf.annotations.json").exists)
        client.play(0, demo_time("19") + 0.3)
        page.find('[data-bar="19"].playing')
        page.says("page", "4 / 4")
