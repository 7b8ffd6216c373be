"""The page in Chromium, on a phone's screen, where the demo piece takes three pages and repeats across a turn."""

import os
import re

import pytest
import soundfile
from chromium import chromium
from notation import midi, musicxml
from playwright.sync_api import expect
from serving import PATIENCE_S, RATE, demo_sound, demo_time, eventually, of_type, serving
from web_page import bar, choose, opened, ui

from leggio.clients import demo
from leggio.score import read_score

SCORE = read_score(demo.SCORE)
MARKUP = '<img src="x" onerror="document.title=1">'


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    soundfile.write(sound := tmp_path_factory.mktemp("capture") / "a.wav", demo_sound()[RATE // 2 :], RATE)
    fake = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    with chromium(*fake, f"--use-file-for-fake-audio-capture={sound}") as browser:
        yield browser


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    escaped = MARKUP.replace("<", "&lt;")
    (folder / "duet.xml").write_text(musicxml("C5 D5 E5 F5", "G5:4", others=[["C3:4", "G2:4"]], title=escaped))
    keys = midi(folder, [(480 * step, 480, 60 + step) for step in range(8)])
    (folder / "set.csv").write_text(f"score\n{demo.SCORE}\nduet.xml\n{keys.name}")
    with serving("serve", "set.csv", "--device", "browser", "--no-record", cwd=folder) as server:
        yield server


@pytest.fixture
def client(server):
    with server.client() as client:
        client.send("piece", piece=1)
        client.send("reset")
        client.settle()
        yield client


@pytest.fixture
def page(browser, server, client):
    with opened(browser, server) as page:
        yield page


def lit(page):
    return set(page.locator(".lit").evaluate_all("notes => notes.map((note) => note.id)"))


def test_lit_notes_move_and_the_page_turns_by_halves(page, client):
    client.play(0, demo_time("2") + 0.1)
    expect(page.locator('[data-bar="2"] .lit').first).to_be_visible()
    expect(ui(page, "state")).to_have_text("Following")
    expect(ui(page, "page")).to_have_text("1 / 3")
    client.play(demo_time("2") + 0.1, demo_time("17"))
    expect(ui(page, "bar")).to_have_text("bar 16")
    expect(page.locator(".slot.divided")).to_be_visible()
    expect(bar(page, 17)).to_be_visible()
    before = bar(page, 18).bounding_box()
    assert before["y"] < bar(page, 17).bounding_box()["y"]
    client.play(demo_time("17"), demo_time("19") + 0.1)
    expect(ui(page, "page")).to_have_text("3 / 3")
    expect(page.locator('[data-bar="19"] .lit').first).to_be_visible()
    assert bar(page, 18).bounding_box() == pytest.approx(before, abs=3)


def test_repeat_shows_where_it_leads_and_lights_work_the_second_time_and_across_ties(page, client):
    client.play(0, demo_time("8") + 0.3)
    expect(page.locator('.target[data-bar="1"]')).to_be_visible()
    expect(bar(page, 8)).to_be_visible()
    expect(bar(page, 9)).to_be_visible()  # in case the repeat is left out
    client.play(demo_time("8") + 0.3, demo_time("6", take=2) + 0.15)
    tied = next(note for note in SCORE.notes if note.tied_ids and note.bar == 5)
    expect(page.locator('[data-bar="6"].playing')).to_be_visible()
    eventually(lambda: {tied.id, *tied.tied_ids} <= lit(page))


def test_half_turn_outlasts_a_resize_that_leaves_the_pages_as_they_are(page, client):
    client.play(0, demo_time("8") + 0.3)
    expect(page.locator('[data-bar="8"].playing')).to_be_visible()
    expect(bar(page, 9)).to_be_visible()
    drawn = bar(page, 8).element_handle()
    page.set_viewport_size({"width": 390, "height": 566})
    eventually(lambda: not drawn.evaluate("bar => bar.isConnected"))
    expect(bar(page, 8)).to_be_visible()
    assert bar(page, 9).is_visible()


def test_whole_turn_comes_before_the_page_is_played_out(page, client):
    choose(page, "Whole", "Bar")
    client.play(0, demo_time("18") - 0.3)
    expect(ui(page, "bar")).to_have_text("bar 17")
    expect(ui(page, "page")).to_have_text("3 / 3")
    expect(bar(page, 17)).to_have_count(0)
    page.keyboard.press("PageUp")  # that was too early for this player
    client.play(demo_time("18") - 0.3, demo_time("18") - 0.05)
    client.settle()
    expect(bar(page, 17)).to_be_visible()
    client.play(demo_time("18") - 0.05, demo_time("19"))
    expect(bar(page, 18)).to_be_visible()


def test_scrolling_keeps_the_next_system_in_view(page, client):
    choose(page, "Scroll", "Dark")
    client.play(0, demo_time("16"))
    expect(bar(page, 18)).to_be_visible()
    expect(bar(page, 15)).to_be_visible()
    expect(page.locator("html")).to_have_attribute("data-paper", "dark")


def test_page_does_not_flip_on_a_doubt(page):
    firsts = page.evaluate("""async () => {
      const { Turner } = await import("/turning.js");
      const turner = new Turner({ turning: "half", lead: 4 });
      turner.use((await import("/reader.js")).reader.music);
      const hear = (confidence, count) => {
        while (count--) turner.follow({ t: (t += 0.1), bar: 24, quarter: 67, take: 1, bpm: 90, confidence });
        return turner.index;
      };
      let t = 0;
      return [hear(0.4, 50), hear(1, 2), hear(1, 20)];
    }""")
    assert firsts[:2] == [0, 0]
    assert firsts[2] > 0


def test_tapping_a_bar_goes_there_and_keys_turn_by_hand(page, client):
    for key, shown in (("PageDown", 2), ("ArrowRight", 3), ("ArrowRight", 3), ("ArrowLeft", 2)):
        page.keyboard.press(key)
        expect(ui(page, "page")).to_have_text(f"{shown} / 3")
    bar(page, 13).click()
    assert client.until("position")["measure"] == "13"
    expect(bar(page, 13)).to_have_class(re.compile("playing"))


def test_tap_while_following_only_offers_to_move_and_the_edges_turn(page, client):
    client.play(0, demo_time("3") + 0.2)
    expect(ui(page, "bar")).to_have_text("bar 3")
    for x, shown in ((380, 2), (10, 1)):
        page.mouse.click(x, 150)
        expect(ui(page, "page")).to_have_text(f"{shown} / 3")
    expect(ui(page, "move")).to_be_hidden()
    bar(page, 6).click()
    expect(ui(page, "move")).to_have_text("Go to bar 6")
    client.settle()
    assert [message["state"] for message in of_type(client.heard, "state")][-1] == "following"
    bar(page, 6).click()
    ui(page, "move").click()
    assert client.until("position")["measure"] == "6"


def test_space_pedal_turns_the_page_whichever_button_has_the_focus(page):
    ui(page, "menu").focus()
    page.keyboard.press("Space")
    expect(ui(page, "page")).to_have_text("2 / 3")
    expect(ui(page, "dialog")).to_be_hidden()
    page.keyboard.press("Enter")
    ui(page, "reset").focus()
    page.keyboard.press("Space")
    expect(ui(page, "page")).to_have_text("3 / 3")
    expect(ui(page, "dialog")).to_be_visible()


def test_microphone_comes_back_after_an_interruption_and_says_when_it_stops(browser, server, client):
    spy = """
      const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
      navigator.mediaDevices.getUserMedia = async (wanted) => (window.stream = await open(wanted));
      window.AudioContext = class extends AudioContext { constructor(o) { super(o); window.context = this; } };"""
    with opened(browser, server, spy) as page:
        ui(page, "invite").click()
        expect(ui(page, "microphone")).to_have_attribute("aria-pressed", "true")
        page.evaluate("async () => { stream.getTracks()[0].stop(); await context.suspend(); }")
        eventually(lambda: page.evaluate("() => stream.active && context.state === 'running'"))
        with server.client("?input=1") as watcher:
            eventually(lambda: (watcher.until("input", source="browser")["db"] or -120) > -60)
            ui(page, "menu").click()
            ui(page, "microphone").click()
            watcher.until("input", source="none")


def test_concert_tap_is_confirmed_and_a_token_lost_in_a_restart_is_explained(browser):
    command = ("serve", demo.SCORE, "--device", "browser", "--no-record", "--host", "0.0.0.0", "--concert")
    env = {name: value for name, value in os.environ.items() if name != "LEGGIO_TOKEN"}
    with serving(*command, env=env) as first, opened(browser, first, query=f"?token={first.token}") as page:
        bar(page, 6).click()
        expect(ui(page, "move")).to_be_visible()
        expect(ui(page, "expired")).to_be_hidden()
        first.interrupt()
        with serving(*command, port=first.port, env=env):
            expect(page.get_by_text("Scan the new QR code")).to_be_visible()


def test_latecomer_is_in_the_right_place_at_once(browser, server, client):
    client.send("goto", measure="22")
    client.settle()
    with opened(browser, server) as page:
        expect(bar(page, 22)).to_have_class(re.compile("playing"))


def test_browsers_microphone_is_followed(page, client):
    ui(page, "invite").click()
    assert client.until("position", measure="1")["notes"]
    expect(ui(page, "state")).to_have_text("Following")


def test_plain_http_microphone_is_explained(browser, server, client):
    with opened(browser, server, "Object.defineProperty(window, 'isSecureContext', { value: false })") as page:
        ui(page, "invite").click()
        expect(ui(page, "toast")).to_contain_text("--https")


def test_dead_microphone_shows_loudly(page, client):
    client.play(0, 0.5)
    expect(page.get_by_role("alert")).to_contain_text("No sound")


def test_set_list_steps_to_a_score_whose_text_stays_text_and_to_one_part_and_to_midi(page):
    ui(page, "menu").click()
    ui(page, "piece").select_option("2")
    expect(ui(page, "title")).to_have_text(MARKUP)
    expect(page.locator(".note")).to_have_count(7)
    assert page.locator("img").count() == 0
    ui(page, "part").select_option(index=2)
    expect(page.locator(".note")).to_have_count(2)
    ui(page, "piece").select_option("3")
    expect(page.locator(".notehead")).to_have_count(8)


@pytest.fixture(scope="module")
def recording(browser, tmp_path_factory):
    """A server that records, and its page."""
    options = ("--device", "browser", "--record", tmp_path_factory.mktemp("takes"))
    with serving("serve", demo.SCORE, *options) as server, opened(browser, server) as page:
        yield server, page


def test_refined_performance_is_replayed_and_exported(recording):
    server, page = recording
    with server.client() as client:
        client.play()
        client.until("refined")
    expect(ui(page, "replay")).to_be_visible()
    ui(page, "seek").fill(str(round(demo_time("12") - 0.3, 1)))
    ui(page, "play").click()
    expect(page.locator('[data-bar="12"] .lit').first).to_be_visible()
    page.get_by_text("Export").click()
    with page.expect_download(timeout=1000 * PATIENCE_S) as download:
        page.get_by_text("Notes (CSV)").click()
    assert download.value.path().read_text().startswith("id,part,measure")
    assert download.value.suggested_filename == "waltz-alignment.csv"


def test_page_reconnects_after_a_restart_and_plays_the_demo_in_step(recording):
    first, page = recording
    first.interrupt()
    expect(ui(page, "state")).to_have_text("Reconnecting")
    ui(page, "menu").click()  # a touch lets the browser play sound
    starts = {f"bar {number}": demo_time(str(number)) for number in range(9)}

    def in_step():
        heard_s, shown = page.locator("footer audio").evaluate("audio => audio.currentTime"), ui(page, "bar")
        return 0.5 < heard_s - starts.get(shown.text_content(), heard_s) < 1

    with serving("demo", "--no-browser", port=first.port):
        expect(ui(page, "state")).to_have_text("Following")
        expect(ui(page, "listen")).to_have_text("Mute")
        eventually(in_step)
        assert lit(page)
