"""Cues and the accompaniment on the page, and the clock and the accompaniment on a MIDI output."""

import os
from pathlib import Path

import numpy as np
from chromium import chromium
from notation import midi, musicxml, words
from playwright.sync_api import expect
from serving import RATE, leggio, serving

from leggio.audio.synth import PlayedNote, synthesize

TUNE = [["C5 E5", words("cue: &lt;b&gt;thunder"), "G5 D5"], "F5 A5 E5 B4", [words("cue: rain"), "D5 G5 C5 A5"], "B5:4"]
PITCHES = [72, 76, 79, 74, 77, 81, 76, 71]
DUET = musicxml(*TUNE, others=[["F#2 F#2 F#2 F#2"] * 4])
COUNT_TONES = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (t) { tones.push(Math.round(this.frequency.value)); start.call(this, t) };
"""


def test_the_page_shows_the_cues_takes_an_operators_orders_and_sounds_the_other_part(tmp_path):
    (tmp_path / "duet.xml").write_text(DUET)
    options = ["--device", "browser", "--no-record", "--part", "1", "--accompany", "page"]
    with (
        serving("serve", "duet.xml", *options, cwd=tmp_path) as server,
        server.client() as client,
        chromium("--autoplay-policy=no-user-gesture-required") as browser,
    ):
        page = browser.new_page(viewport={"width": 390, "height": 664})
        page.add_init_script(COUNT_TONES)
        page.goto(server.url)
        expect(page.locator(".cues text")).to_have_text(["<b>thunder", "rain"])
        expect(page.get_by_label("Next cue")).to_contain_text("<b>thunderbar 1")
        page.get_by_role("button", name="Hold").click()
        expect(page.get_by_label("Next cue")).to_contain_text("held")
        page.get_by_role("button", name="Fire").click()
        assert client.until("cue")["name"] == "<b>thunder"
        expect(page.locator(".cues .next")).to_have_text("rain")

        expect(page.get_by_role("button", name="Mute the other parts")).to_be_visible()
        sound = synthesize([PlayedNote(1 + n / 2, 1.45 + n / 2, pitch, 80) for n, pitch in enumerate(PITCHES)], RATE)
        client.send("audio", rate=RATE)
        client.connection.send(np.asarray(sound, "<f4").tobytes())
        while not page.evaluate("tones.length > 2"):
            client.settle()
        assert set(page.evaluate("tones")) == {92}


def test_the_clock_and_the_other_part_share_a_midi_output_and_end_cleanly(tmp_path):
    (tmp_path / "duet.xml").write_text(DUET)
    keys = midi(tmp_path, [(360 * step, 300, pitch) for step, pitch in enumerate(PITCHES)])
    backend = {"MIDO_BACKEND": "midi_backend", "MIDI_OUT": "out.txt", "PYTHONPATH": str(Path(__file__).parents[1])}
    backend["PYTHONPATH"] += os.pathsep + os.environ.get("PYTHONPATH", "")
    options = ["--part", "1", "--accompany", "reader", "--midi-clock", "reader"]
    done = leggio("follow", "duet.xml", keys, *options, cwd=tmp_path, env={**os.environ, **backend})
    assert done.returncode == 0, done.stderr
    sent = (tmp_path / "out.txt").read_text().splitlines()
    transport = [message[:2] for message in sent if message.startswith("F")]
    assert transport[0] == "F2" and transport[1] in ("FA", "FB") and transport[-1] == "FC"
    assert transport.count("F8") > 24
    assert sent.count("90 2A 40") == sent.count("80 2A 00") > 2
