import json
import shutil
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pytest
import soundfile
from practising import MISSED, RELEASED, SESSION, WRONG, write_takes
from serving import RATE, demo_sound, demo_time, eventually, invoke, of_type, serving

from leggio.clients import demo
from leggio.server.inbox import Sound
from leggio.server.takes.silence import Silence


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    write_takes((folder := tmp_path_factory.mktemp("home")) / "leggio-takes")
    shutil.copytree(RELEASED, other := folder / "leggio-takes/2027-01-01_120000-sonata")
    (other / "alignment.json").unlink()
    (other / "messages.jsonl").write_text('{"type":"hello","title":"Sonata","measures":26}\n{"type":"sta')
    shutil.copytree(RELEASED, folder / "outside")
    return folder


@pytest.fixture(scope="module")
def server(home):
    with serving("serve", demo.SCORE, "--device", "browser", "--host", "0.0.0.0", cwd=home) as server:
        yield server


def ask(server, path, take=None, method="GET", token=True):
    """The status and the body."""
    query = f"?token={server.token if token else ''}" + ("" if take is None else f"&take={quote(take)}")
    try:
        with build_opener(ProxyHandler({})).open(Request(server.url + path + query, method=method)) as response:
            return response.status, response.read()
    except HTTPError as refusal:
        with refusal:
            return refusal.code, refusal.read()


def listed(server, key="takes"):
    return json.loads(ask(server, "takes/list")[1])[key]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_takes_of_this_piece_are_listed_latest_first(server):
    assert [(take["name"], take["began"]) for take in listed(server)] == [
        (SESSION, "2026-12-23T21:30:00"),
        (RELEASED.name, "2026-12-23T19:06:49"),
    ]


def test_released_take_opens_whole_and_is_not_changed(server, home):
    (attempt,) = json.loads(ask(server, "takes/open", RELEASED.name, "POST")[1])["attempts"]
    assert [bar["index"] for bar in attempt["bars"]] == [0, 1, 2, 3, 4]
    assert ask(server, "takes/mistakes", RELEASED.name) == (200, b"[]")
    assert ask(server, "take.wav", RELEASED.name)[1] == (RELEASED / "audio.wav").read_bytes()
    assert ask(server, "export/csv", RELEASED.name)[1] == (RELEASED / "alignment.csv").read_bytes()
    assert contents(home / "leggio-takes" / RELEASED.name) == contents(RELEASED)


def test_take_without_an_alignment_gets_one_and_a_report(server, home):
    assert len(json.loads(ask(server, "takes/open", SESSION, "POST")[1])["attempts"]) == 3
    assert (home / "leggio-takes" / SESSION / "alignment.json").exists()
    assert [each["id"] for each in json.loads(ask(server, "takes/mistakes", SESSION)[1])] == [WRONG.id, MISSED.id]
    assert ask(server, "take.wav", SESSION)[1].startswith(b"RIFF")
    assert b"2 missed" in ask(server, "export/html", SESSION)[1]


def test_removed_take_goes_to_the_bin_and_comes_back(server, home):
    assert ask(server, "takes/remove", RELEASED.name, "POST")[0] == 200
    assert [[take["name"] for take in listed(server, key)] for key in ("takes", "bin")] == [[SESSION], [RELEASED.name]]
    assert ask(server, "takes/restore", RELEASED.name, "POST")[0] == 200
    assert contents(home / "leggio-takes" / RELEASED.name) == contents(RELEASED)


def test_only_a_take_in_the_folder_can_be_named(server, home):
    for name in ("../outside", str(home / "outside"), "..", ".", "", "a\0b", "2027-01-01_120000-sonata"):
        assert ask(server, "take.wav", name)[0] == ask(server, "takes/remove", name, "POST")[0] == 404


def test_takes_need_the_token(server):
    for path in ("takes/list", "takes/mistakes", "take.wav", "export/csv", "alignment.json"):
        assert ask(server, path, RELEASED.name, token=False)[0] == 403
    for path in ("takes/open", "takes/remove", "takes/restore", "takes/replaying"):
        assert ask(server, path, RELEASED.name, "POST", token=False)[0] == 403


def test_take_in_progress_can_be_opened_and_its_replay_is_not_followed(server):
    with server.client(f"?token={server.token}") as client:
        client.play(0, demo_time("6"))
        client.settle()
        (live,) = eventually(lambda: [take for take in listed(server) if take["live"]])
        (attempt,) = json.loads(ask(server, "takes/open", live["name"], "POST")[1])["attempts"]
        assert attempt["bars"][5]["start_s"] == pytest.approx(demo_time("5"), abs=0.1)
        ask(server, "takes/replaying", method="POST")
        client.heard.clear()
        client.play(demo_time("6"), demo_time("7"))
        client.settle()
        assert not of_type(client.heard, "position")


def test_silent_take_is_not_kept(tmp_path):
    soundfile.write(audio := tmp_path / "room.wav", np.random.default_rng(0).normal(0, 1e-3, 2 * RATE), RATE)
    assert invoke("follow", demo.SCORE, audio, "--fast", "--record", tmp_path / "takes").exit_code == 0
    assert not list((tmp_path / "takes").iterdir())


@pytest.mark.parametrize(
    ("music", "noise", "silent"), [(0, 0, True), (0, 3e-3, True), (0, 0.1, False), (0.01, 1e-4, False)]
)
def test_only_steady_faint_noise_is_silence(music, noise, silent):
    silence, sound = Silence(), music * demo_sound()[: 5 * RATE] + np.random.default_rng(0).normal(0, noise, 5 * RATE)
    for block in np.array_split(sound.astype(np.float32), 37):
        silence.add(Sound(block, RATE, "microphone"))
    assert silence.unbroken == silent
