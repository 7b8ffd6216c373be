from dataclasses import replace

import pytest
from aligned import true_alignment
from chromium import chromium
from playwright.sync_api import expect
from printed import WALTZ

from leggio.clients import demo
from leggio.score import read_score

TITLE = "</title></script><img src=x onerror=alert(1)> $script"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """The report alone in its folder: the recording is gone when it is opened."""
    folder = tmp_path_factory.mktemp("report")
    demo.write_recording(folder / "demo.wav", rate=16000)
    alignment = true_alignment(folder / "demo.wav")
    bars = (*alignment.score.bars[:10], replace(alignment.score.bars[10], number=TITLE), *alignment.score.bars[11:])
    replace(alignment, score=replace(alignment.score, title=TITLE, bars=bars)).save(folder / "report.html")
    (folder / "demo.wav").unlink()
    with chromium() as browser:
        page, troubles = browser.new_page(viewport={"width": 1100, "height": 600}), []
        page.on("pageerror", troubles.append)
        page.on("console", troubles.append)
        page.on("request", lambda request: request.url.startswith(("blob:", "data:")) or troubles.append(request.url))
        page.goto((folder / "report.html").as_uri())
        yield page
        assert troubles == [page.url]


def onset_of(name, take=1):
    return next(p.onset_s for p in demo.performance() if (p.note.id, p.take) == (name, take))


def seek(page, seconds):
    page.evaluate(
        "seconds => { const a = document.querySelector('audio'); a.pause(); a.currentTime = seconds }", seconds
    )


def ids(page, selector):
    return sorted(page.locator(selector).evaluate_all("groups => groups.map(group => group.id)"))


def test_text_from_the_score_stays_text(page):
    assert page.title() == page.inner_text("h1") == TITLE
    assert f"bar {TITLE}: 1 doubtful" in page.locator("details button").all_inner_texts()
    assert page.locator("img").count() == 0


def test_doubtful_and_missed_notes_are_marked(page):
    assert ids(page, "main .missed") == ["n130", "n24"]
    assert ids(page, "main .doubtful") == ["n167", "n90"]


def test_notes_light_on_the_second_pass_and_across_a_tie(page):
    tied = next(playing.note for playing in demo.performance() if playing.note.tied_ids)
    seek(page, onset_of(tied.id, 2) + 0.05)
    expect(page.locator(f"#{tied.id}.lit, #{tied.tied_ids[0]}.lit")).to_have_count(2)
    expect(page.locator("output")).to_contain_text("bar 5, take 2")


def test_a_click_plays_from_the_note_and_another_from_its_next_playing(page):
    page.evaluate(
        "document.querySelector('audio').addEventListener('seeking', e => window.sought = e.target.currentTime)"
    )
    for take in (1, 2):
        page.evaluate("window.sought = null")
        page.click("#n3 .notehead")
        expect(page.locator("audio")).to_have_js_property("paused", False)
        expect(page.locator("#n5.lit")).to_have_count(1, timeout=20_000)
        assert page.evaluate("window.sought") == pytest.approx(onset_of("n3", take), abs=0.2)
        seek(page, 0)
        expect(page.locator(".lit")).to_have_count(0)


def test_the_score_scrolls_with_the_sound(page):
    last = demo.performance()[-1]
    seek(page, last.onset_s + 0.1)
    expect(page.locator(f"#{last.note.id}.lit")).to_be_in_viewport()


def test_the_tempo_curve_has_a_point_for_each_beat_and_bar(page):
    assert [page.get_attribute(f"footer path.{line}", "d").count("L") + 1 for line in ("beats", "bars")] == [97, 33]


def test_the_embedded_sound_keeps_the_time_of_the_recording(page):
    first_sound_s = page.evaluate("""async () => {
        const text = atob(document.querySelector('script[type="text/plain"]').textContent);
        const bytes = Uint8Array.from(text, letter => letter.charCodeAt(0));
        const sound = await new OfflineAudioContext(1, 1, 32000).decodeAudioData(bytes.buffer);
        return sound.getChannelData(0).findIndex(sample => Math.abs(sample) > 0.02) / 32000;
    }""")
    assert first_sound_s == pytest.approx(onset_of("n1"), abs=0.005)


def test_a_pdfs_pages_are_shown_and_its_chords_light(page, tmp_path):
    score = read_score(demo.SCORE, edition=WALTZ)
    demo.write_recording(tmp_path / "demo.wav", rate=16000)
    replace(true_alignment(tmp_path / "demo.wav"), score=score).save(tmp_path / "report.html")
    with page.context.browser.new_page() as printed:
        printed.goto((tmp_path / "report.html").as_uri())
        assert [each.get_attribute("aria-label") for each in printed.locator("main > svg").all()] == [
            f"Page {number}" for number in (2, 3, 4)
        ]
        event = next(event for event in score.events if score.bars[event.bar].number == "18")
        printed.locator(f"#chord-{event.index} rect").click()
        printed.evaluate("document.querySelector('audio').pause()")
        assert printed.evaluate("document.querySelector('audio').currentTime") > onset_of(event.notes[0].id) - 0.1
        seek(printed, onset_of(event.notes[0].id) + 0.05)
        expect(printed.locator('[aria-label="Page 4"] .lit')).to_have_id(f"chord-{event.index}")
