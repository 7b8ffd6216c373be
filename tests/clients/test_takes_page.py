"""Takes on the page, in Chromium."""

import re

import pytest
from chromium import muted_page
from playwright.sync_api import expect
from practising import write_takes
from serving import eventually, serving

from leggio.clients import demo


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    write_takes(takes := tmp_path_factory.mktemp("takes"))
    with (
        serving("serve", demo.SCORE, "--device", "browser", "--record", takes) as server,
        muted_page(1280, 800) as page,
    ):
        yield server, page


@pytest.fixture
def page(opened):
    """With the session of three attempts open."""
    server, page = opened
    page.goto(server.url)
    open_session(page)
    yield page
    assert not page.page_errors()


def button(page, start):
    return page.get_by_role("button", name=re.compile(f"^{start}"))


def open_session(page):
    button(page, "Takes").click()
    button(page, r"Take \d 9:30\sPM 0:44").click()
    expect(button(page, "Bars 10–14 · 3 times")).to_be_visible()


def audio(page, fact):
    return page.locator(".replay audio").evaluate(f"audio => audio.{fact}")


def tap(page, bar):
    page.locator(f'[data-bar="{bar}"] > .area').click(force=True)


def test_switching_takes_keeps_the_bar(opened, page):
    with opened[0].client() as client:
        client.play(0, 36)
        client.send("audio", stop=True)
        client.until("refined")
        client.send("reset")
    expect(button(page, "Bars 0–")).to_be_visible()
    open_session(page)
    page.locator('[data-ui="seek"]').fill("14")
    button(page, "Switch to").click()
    expect(button(page, "Bars 0–")).to_be_visible()
    expect(page.locator('[data-ui="bar"]')).to_have_text("bar 13")
    assert audio(page, "currentTime") > 30


def test_take_opens_at_the_music_with_its_marks_on_the_score_and_in_words(page):
    assert audio(page, "currentTime") == pytest.approx(2.5, abs=0.1)
    for mark, count in {"text.pace": 5, "path.stop": 1, "path.back": 1, "rect.wrong": 1, "rect.missed": 1}.items():
        expect(page.locator(f".stand .take-marks {mark}")).to_have_count(count)
    button(page, "Attempts").press("Enter")
    expect(button(page, "Bar 14: missed B4")).to_be_visible()
    button(page, "Attempt 3, ♩ = 100").press("Enter")
    expect(page.locator(".stand rect.wrong")).to_have_count(0)


def test_earlier_take_is_exported_by_keyboard(page):
    page.get_by_text("Export").press("Enter")
    with page.expect_download() as download:
        page.get_by_text("Tempo curve").press("Enter")
    assert ",10," in download.value.path().read_text().splitlines()[1]


def test_tapped_bars_are_looped_more_slowly_at_the_same_pitch(page):
    page.get_by_label("Speed").select_option("0.85")
    button(page, "Loop").click()
    tap(page, 13)
    tap(page, 13)
    times_s = [audio(page, "currentTime")]
    eventually(lambda: times_s.append(audio(page, "currentTime")) or times_s[-1] < times_s[-2])
    assert min(times_s) > 13  # where the first attempt has that bar
    assert max(times_s) < 16.5
    assert (audio(page, "playbackRate"), audio(page, "preservesPitch")) == (0.85, True)
