import csv
import errno
import io
import json
import os
import sys
import threading
import wave
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import soundfile
from serving import RATE, demo_sound, demo_time, eventually, invoke, of_type, read_log, serving

from leggio.clients import demo
from leggio.server.takes.recorder import new_folder
from leggio.system.text import command_line

LIVE = ("serve", demo.SCORE, "--device", "browser")


def error_s(notes):
    """Of the median note."""
    played = {(playing.note.id, playing.take): playing.onset_s for playing in demo.performance()}
    return np.median([abs(float(note["onset_s"]) - played.get((note["id"], int(note["take"])), 0)) for note in notes])


def trickle(client, start_s, enough):
    """A take that gets no sound is ended, however long the test has to wait. Returns how far it has played."""
    while not enough.wait(1):
        client.play(start_s, start_s := start_s + 0.01)
    return start_s


@pytest.fixture(scope="module")
def recital(tmp_path_factory):
    """The whole of one piece, four seconds of the next, and Ctrl-C."""
    folder = tmp_path_factory.mktemp("recital")
    (folder / "set.csv").write_text(f"score\n{demo.SCORE}\n{demo.SCORE}")
    with serving("serve", "set.csv", "--device", "browser", cwd=folder) as server, server.client() as client:
        client.play()
        client.send("piece", piece="next")
        client.play(0, 2.5)
        with ThreadPoolExecutor() as pool:
            trickling = pool.submit(trickle, client, 2.5, enough := threading.Event())
            try:
                url = client.until("refined")["url"]
                served = {path: server.get(path).body for path in (url, "/export/csv", "/take.wav")}
            finally:
                enough.set()
        heard = list(client.heard)
        client.play(trickling.result(), 4)
        client.settle()
        status, said = server.interrupt()
    takes = sorted((folder / "leggio-takes").iterdir())
    return SimpleNamespace(takes=takes, heard=heard, served=served, status=status, said=said)


def test_live_input_is_recorded_by_default_and_says_where(recital):
    first = recital.takes[0]
    assert str(first.parent) in recital.said.splitlines()[0]
    assert {path.name for path in first.iterdir()} == {"audio.wav", "messages.jsonl", "alignment.json", "alignment.csv"}
    np.testing.assert_allclose(soundfile.read(io.BytesIO(recital.served["/take.wav"]))[0], demo_sound(), atol=1e-6)


def test_take_is_refined_while_the_next_piece_is_followed(recital):
    next_piece = recital.heard[recital.heard.index(of_type(recital.heard, "hello")[1]) :]
    assert of_type(next_piece, "position")
    assert next_piece[-1]["type"] == "refined"
    assert error_s(json.loads(recital.served["/alignment.json"])["notes"]) < 0.05
    assert recital.served["/export/csv"] == (recital.takes[0] / "alignment.csv").read_bytes()


def test_log_of_a_take_says_when_its_sound_began(recital):
    hello = read_log(recital.takes[1] / "messages.jsonl")[0]
    assert (hello["piece"], hello["t"]) == (2, pytest.approx(len(demo_sound()) / RATE, abs=0.02))


def test_ctrl_c_closes_the_take_and_says_how_to_refine_it(recital):
    audio = recital.takes[1] / "audio.wav"
    assert (recital.status, soundfile.info(audio).frames) == (0, 4 * RATE)
    assert f"run: {command_line(['leggio', 'align', demo.SCORE, audio])} " in recital.said


def test_take_survives_a_kill_and_one_command_refines_it(tmp_path):
    with serving(*LIVE, "--record", tmp_path) as server, server.client() as client:
        client.play(0, 30)
        client.settle()
        server.get("/systems.json")  # so that there is a worker process to leave behind
        children = psutil.Process(server.process.pid).children()
        server.process.kill()
    (take,) = tmp_path.iterdir()
    with wave.open(str(take / "audio.wav")) as audio:
        assert audio.getnframes() / audio.getframerate() > 29
    assert of_type(read_log(take / "messages.jsonl"), "position")[-1]["t"] > 29
    assert invoke("align", demo.SCORE, take / "audio.wav", "-o", take / "a.csv").exit_code == 0
    assert error_s(csv.DictReader((take / "a.csv").read_text().splitlines())) < 0.05
    assert children
    eventually(lambda: not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process's files")
def test_full_disk_warns_and_following_goes_on(tmp_path):
    import resource

    full = ["--log", "/dev/full"] if Path("/dev/full").exists() else []
    with serving(*LIVE, "--record", tmp_path, *full) as server, server.client() as client:
        client.play(0, 1)
        client.settle()
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (300_000, 300_000))  # writes beyond this fail
        client.play(1, 10)
        while "recording has stopped" not in client.until("notice", kind="disk")["message"]:
            pass
        client.play(10, demo_time("11") + 0.4)
        client.until("position", measure="11")
    assert 5 < soundfile.info(next(tmp_path.glob("*/audio.wav"))).duration < 6.25
    assert any("recording has stopped" in line for line in server.said)
    assert any(os.strerror(errno.ENOSPC) in line for line in server.said) == bool(full)


def test_refused_take_is_named_to_those_who_watch_without_its_folder(tmp_path):
    soundfile.write(audio := tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 3 * RATE), RATE)
    log = tmp_path / "log.jsonl"
    assert invoke("follow", demo.SCORE, audio, "--fast", "--record", tmp_path, "--log", log).exit_code == 0
    assert of_type(read_log(log), "notice")[-1]["message"].startswith("audio.wav ")


def test_takes_begun_in_the_same_second_get_folders_of_their_own(tmp_path):
    folders = {new_folder(tmp_path, "../Über: alles") for _ in range(3)}
    assert folders == set(tmp_path.iterdir())
    assert len(folders) == 3
