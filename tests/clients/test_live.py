import os
import subprocess
from pathlib import Path

import mido
import needs
import pytest
import soundfile
from printed import WALTZ
from serving import (
    LEGGIO,
    RATE,
    demo_sound,
    eventually,
    invoke,
    leggio,
    of_type,
    press_ctrl_c,
    read_log,
    serving,
)
from virtual_microphone import virtual_microphone

from leggio.clients import demo
from leggio.errors import LeggioError


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    soundfile.write(folder / "whole.wav", demo_sound(), RATE)
    soundfile.write(folder / "start.wav", demo_sound()[RATE * 3 // 4 : 3 * RATE], RATE)
    keys = [(n.onset_s, n.pitch, n.velocity) for n in demo.played_notes()]
    keys = sorted(keys + [(n.offset_s - 0.02, n.pitch, 0) for n in demo.played_notes()])
    ticks = [0, *(round(960 * t) for t, _, _ in keys)]
    track = [
        mido.Message("note_on", note=pitch, velocity=velocity, time=ticks[index + 1] - ticks[index])
        for index, (_, pitch, velocity) in enumerate(keys)
    ]
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(folder / "whole.mid")
    return folder


@pytest.fixture
def midi_env(files, tmp_path):
    ports = {"MIDI_IN": str(files / "whole.mid"), "MIDI_OUT": str(tmp_path / "sent")}
    return {**os.environ, **ports, "MIDO_BACKEND": "midi_backend", "PYTHONPATH": str(Path(__file__).parents[1])}


@pytest.mark.parametrize("name", ["whole.wav", "whole.mid"])
def test_file_is_followed_to_the_end(files, tmp_path, name):
    assert invoke("follow", demo.SCORE, files / name, "--fast", "--log", tmp_path / "log").exit_code == 0
    messages = read_log(tmp_path / "log")
    times = [message["t"] for message in messages]
    assert [message["type"] for message in messages[:3]] == ["hello", "state", "page"]
    assert times == sorted(times)
    assert {("4", 1), ("4", 2), ("25", 1)} <= {(m["measure"], m["take"]) for m in of_type(messages, "position")}
    assert [cue["name"] for cue in of_type(messages, "cue")] == ["A", "B"]
    assert [page["page"] for page in of_type(messages, "page")] == [1, 2]
    assert of_type(messages, "state")[-1]["state"] == "finished"


def test_real_time_gives_the_same_messages_as_fast(files, tmp_path):
    (tmp_path / "cues.csv").write_text("measure,beat,name,lead\n1,1.75,between,\n1,3,early,0.333")
    for name, speed in (("fast", ["--fast"]), ("slow", [])):
        invoke(
            "follow", demo.SCORE, files / "start.wav", *speed, "--cues", tmp_path / "cues.csv", "--log", tmp_path / name
        )
    assert read_log(tmp_path / "slow") == read_log(tmp_path / "fast")
    assert len(of_type(read_log(tmp_path / "slow"), "cue")) == 2


def test_start_shows_its_bar_and_page_before_any_sound(files, tmp_path):
    invoke("follow", demo.SCORE, files / "start.wav", "--fast", "--start", "B", "--log", tmp_path / "log")
    position, page = read_log(tmp_path / "log")[3:5]
    assert (position["t"], position["measure"], page["page"]) == (0, "18", 2)


def test_follow_is_silent_when_piped_and_loads_nothing_that_it_does_not_need(files):
    result = leggio(
        "follow", demo.SCORE, files / "start.wav", "--fast", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    )
    lines = result.stderr.splitlines()
    assert result.stdout == ""
    assert all(line.startswith("import time:") for line in lines)
    assert not {line.split()[-1] for line in lines} & {
        "websockets",
        "verovio",
        "rich",
        "pythonosc",
        "sounddevice",
        "av",
        "starlette",
        "uvicorn",
        "cryptography",
    }


@needs.posix
def test_terminal_gets_a_status_line_without_escape_sequences(files):
    ours, theirs = os.openpty()
    subprocess.run([*LEGGIO, "follow", demo.SCORE, files / "whole.wav", "--fast"], stderr=theirs, check=True)
    shown = os.read(ours, 4096).decode()
    os.close(ours), os.close(theirs)
    assert all(words in shown for words in ("Waltz", "bpm", "Cue A"))
    assert "\x1b" not in shown


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["whole.wav", demo.SCORE], "score first"),
        ([demo.SCORE, "missing.wav"], "missing.wav"),
        ([demo.SCORE, "whole.wav", "--start", "99"], "no bar or cue"),
        ([demo.SCORE, "whole.wav", "--part", "tuba"], "no part"),
        ([demo.SCORE, "whole.wav", "--record", "whole.mid"], "No take can be kept"),
        ([demo.SCORE, "whole.wav", "--log", "whole.wav"], "one of the inputs"),
    ],
)
def test_bad_input_is_refused_and_leaves_the_log(files, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(files)
    (log := tmp_path / "log").write_text("yesterday")
    error = invoke("follow", "--fast", "--log", log, *arguments).exception
    assert isinstance(error, LeggioError)
    assert words in str(error)
    assert log.read_text() == "yesterday"


@pytest.mark.parametrize(
    "options", [["--fast"], ["a.wav", "--device", "1"], ["a.wav", "--osc", "nowhere"], ["--record", "a", "--no-record"]]
)
def test_wrong_usage_exits_with_2(options):
    assert invoke("serve", demo.SCORE, *options).exit_code == 2


def test_pages_and_cues_go_out_as_midi(files, tmp_path, midi_env):
    (cues := tmp_path / "cues.csv").write_text("measure,name,midi,page\n5,,,2\n12,,,3\n20,bell,note 72 90 channel 3,")
    leggio("follow", demo.SCORE, files / "whole.mid", "--fast", "--cues", cues, "--midi-out", "read", env=midi_env)
    on, back, mark_a, mark_b = "BF 66 7F", "BF 67 7F", "BF 68 02", "BF 68 03"
    assert (tmp_path / "sent").read_text().splitlines() == [on, back, on, mark_a, on, mark_b, "92 48 5A", "92 48 00"]


def test_the_turns_of_a_pdf_go_out_as_midi(files, tmp_path, midi_env):
    leggio("follow", WALTZ, files / "whole.wav", "--fast", "--midi-out", "read", env=midi_env)
    sent = (tmp_path / "sent").read_text().splitlines()
    assert sent.count("BF 66 7F") - sent.count("BF 67 7F") == 2  # from the first of its three pages of music


def test_midi_keyboard_is_followed_and_recorded(tmp_path, midi_env):
    log = tmp_path / "log"
    command = [*LEGGIO, "follow", demo.SCORE, "--midi-in", "keyb", "--log", log, "--record", tmp_path]
    with subprocess.Popen(command, env=midi_env, stderr=subprocess.DEVNULL) as process:
        try:
            eventually(lambda: log.exists() and '"measure":"1","bar":2,"beat":2.' in log.read_text())
        finally:
            press_ctrl_c(process)
    struck = [m.note for m in mido.MidiFile(next(tmp_path.glob("*/performance.mid"))) if not m.is_meta and m.velocity]
    assert process.returncode == 0
    assert struck[:4] == [note.pitch for note in demo.played_notes()[:4]]


def test_microphone_is_followed_and_its_faults_reach_clients_and_terminal(files, tmp_path):
    options = ("--device", "pulse", "--channel", "1", "--record", tmp_path)
    with (
        virtual_microphone() as microphone,
        serving("serve", demo.SCORE, *options, env=microphone.env) as server,
        server.client("?input=1") as client,
    ):
        while client.until("input")["db"] is None:
            pass
        player = microphone.play(files / "whole.wav")
        client.until("position", measure="1")
        player.kill()
        notice = client.until("notice", kind="zeros")
    assert notice["message"] + "\n" in server.said
    assert soundfile.read(next(tmp_path.glob("*/audio.wav")))[0].max() > 0.01


def test_demo_follows_and_refines_by_itself(tmp_path):
    assert invoke("demo", "--fast", "--port", "0", "--log", tmp_path / "log").exit_code == 0
    messages = read_log(tmp_path / "log")
    assert of_type(messages, "position")[-1]["measure"] == "25"
    assert messages[-1] == {"type": "refined", "url": "/alignment.json"}
