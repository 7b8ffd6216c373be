"""A library as it is served and followed."""

import asyncio
import io
import socket

import needs
import numpy as np
import pytest
import soundfile
from libraries import apart, get, performer, post, serving_library, study, write_studies
from performer import RATE
from printed import WALTZ
from serving import eventually, free_port, leggio, of_type, read_log
from starlette.requests import HTTPConnection

from leggio.server.library.tablets import Tablets
from leggio.server.network import Host
from leggio.server.web import door
from leggio.server.web.access import Access


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def folder(home):
    write_studies(home / "library" / "More", 5)
    (home / "library" / "set.csv").write_text("score\n2.musicxml\n3.musicxml\n4.musicxml\n")
    return write_studies(home / "library", 1, 2, 3, 4)


@pytest.fixture(scope="module")
def server(home, folder):
    with serving_library(home) as server:
        yield server


def everything_in(folder):
    return sorted(path for path in folder.rglob("*") if "leggio-takes" not in path.parts)


def test_follow_finds_each_piece_of_a_recording_and_its_take_has_all_the_sound(folder, tmp_path):
    first, second = performer(folder / "More", 5).sound(), performer(folder, 2, range(8)).sound()
    soundfile.write(audio := tmp_path / "recital.wav", np.concatenate([first, np.zeros(6 * RATE), second]), RATE)
    done = leggio("follow", folder, audio, "--fast", "--log", log := tmp_path / "log", "--record", tmp_path / "takes")
    assert done.returncode == 0, done.stderr
    messages = read_log(log)
    assert [hello["file"] for hello in of_type(messages, "hello")] == ["More/5.musicxml", "2.musicxml"]
    assert messages[0]["type"] == "hello" and 0.5 < messages[0]["t"] < 8
    assert (times := [message["t"] for message in messages if "t" in message]) == sorted(times)
    later = messages[messages.index(of_type(messages, "hello")[1]) :]
    assert {"6", "7", "8"} <= {position["measure"] for position in of_type(later, "position")}
    (take,) = tmp_path.glob("takes/*study-5")
    assert np.allclose(soundfile.read(take / "audio.wav")[0][: len(first)], first, atol=1e-3)
    assert of_type(read_log(take / "messages.jsonl"), "position")[0]["measure"] == "1"


def test_set_list_moves_on_when_the_next_piece_begins_and_by_command(server, folder):
    with server.client() as client:
        assert post(server, "open", {"setList": "set.csv", "at": 0})[1]["title"] == "Study 2"
        client.supply(performer(folder, 2).wait(3).sound())
        client.until("state", state="finished")
        client.supply(performer(folder, 3, range(6)).sound())
        client.until("hello", file="3.musicxml")
        client.until("position", measure="6")
        assert get(server, "now")["setList"]["at"] == 1
        client.send("piece", piece="next")
        client.until("hello", file="4.musicxml")
        client.send("piece", piece="next")
        assert "no next piece" in client.until("error")["message"]


def test_second_playing_is_a_take_from_its_first_note_though_the_pause_is_not_recorded(server, folder):
    playing = performer(folder, 1).sound()
    with server.client() as client:
        post(server, "open", {"file": "1.musicxml"})
        client.until("hello", file="1.musicxml")
        client.supply(np.concatenate([playing, np.zeros(40 * RATE), playing]))
        client.send("audio", stop=True)
        eventually(lambda: len(list(folder.glob("leggio-takes/*study-1*/alignment.json"))) == 2)
    second = soundfile.read(max(folder.glob("leggio-takes/*study-1*")) / "audio.wav")[0]
    assert len(second) < len(playing) + 21 * RATE
    assert np.allclose(second[-len(playing) :], playing, atol=1e-3)


def test_pdf_is_added_shown_and_followed(server):
    assert post(server, "scores", WALTZ.read_bytes(), name="waltz.pdf") == (200, {"file": "waltz.pdf", "new": True})
    assert server.get("/library/thumbnail?file=waltz.pdf").body.startswith(b"\x89PNG")
    with server.client() as client:
        assert post(server, "open", {"file": "waltz.pdf"})[0] == 200
        assert client.until("hello", file="waltz.pdf")["pages"] == 4


def test_upload_stays_in_the_library_whatever_its_name(server, folder):
    assert post(server, "scores", study(8).encode(), name="../../out.musicxml")[1]["file"] == "out.musicxml"
    assert (folder / "out.musicxml").read_text() == study(8)


@pytest.mark.parametrize(
    ("action", "name", "why"),
    [
        ("scores", "bad.musicxml", "bad.musicxml "),
        ("scores", "bad.pdf", "bad.pdf "),
        ("scores", "run.sh", "run.sh is not a score"),
        ("recordings", "bad.wav", "bad.wav "),
    ],
)
def test_refused_upload_leaves_nothing_behind(server, folder, action, name, why):
    before = everything_in(folder)
    status, sentence = post(server, action, b"%PDF-1.4 nothing", name=name, file="1.musicxml")
    assert status == 400 and why in sentence and str(folder) not in sentence
    assert everything_in(folder) == before


def test_upload_that_is_too_large_or_cut_off_leaves_nothing_behind(server, folder):
    before = everything_in(folder)
    response = server.request("POST", "/library/scores?name=a.pdf", None, **{"Content-Length": "200000001"})
    assert (response.status, response.body) == (413, b"a.pdf is too large; the limit is 200 MB.")
    with socket.create_connection(("127.0.0.1", server.port)) as sender:
        sender.sendall(b"POST /library/scores?name=a.pdf HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n%PDF")
        eventually(lambda: everything_in(folder) != before)
    eventually(lambda: everything_in(folder) == before)


def test_added_recording_becomes_a_take_with_exports(server, folder):
    soundfile.write(flac := io.BytesIO(), performer(folder, 4).sound(), RATE, format="FLAC")
    with server.client() as client:
        assert post(server, "recordings", flac.getvalue(), name="lesson.flac", file="4.musicxml")[0] == 200
        number = client.until("hello", file="4.musicxml")["piece"]
        eventually(lambda: server.get(f"/export/csv?piece={number}").status == 200)
    (recording,) = folder.glob("leggio-takes/*study-4*/audio.flac")
    assert recording.read_bytes() == flac.getvalue()
    assert read_log(recording.with_name("messages.jsonl"))[0]["file"] == "4.musicxml"


@needs.posix
def test_second_start_opens_the_running_one(tmp_path):
    opened, port = tmp_path / "opened", free_port(socket.SOCK_STREAM)
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {opened}\n')
    browser.chmod(0o755)
    with serving_library(tmp_path, port=port) as server:
        again = leggio("serve", "--open", "--port", port, env=apart(tmp_path) | {"BROWSER": str(browser)})
        assert (again.returncode, opened.read_text().strip()) == (0, server.url)
        assert post(server, "quit")[0] == 200
        assert server.wait()[0] == 0


def test_tablet_needs_pairing_and_stays_paired_across_a_restart_until_removed(tmp_path):
    with serving_library(tmp_path, "--host", "0.0.0.0") as server:
        assert (
            post(server, "scores", study(1).encode(), name="1.musicxml")[0] == server.get("/library/list").status == 403
        )
        token = get(server, "tablets", token=server.token)["invitations"][0]["url"].partition("token=")[2]
        cookie = server.get(f"/library/now?token={token}").getheader("Set-Cookie").partition(";")[0]
        assert server.get("/library/list", Cookie=cookie).status == 200
        assert token not in str(get(server, "tablets", token=server.token))
    with serving_library(tmp_path, "--host", "0.0.0.0") as server:
        assert post(server, "scores", study(1).encode(), name="1.musicxml", token=token)[0] == 200
        assert post(server, "tablets", {"letIn": True, "https": False}, token=token)[0] == 403
        (device,) = get(server, "tablets", token=server.token)["devices"]
        post(server, "unpair", device, token=server.token)
        assert server.get(f"/library/list?token={token}").status == 403


@pytest.mark.parametrize(("address", "control"), [("127.0.0.1", True), ("192.0.2.7", False)])
def test_without_a_token_only_this_computers_own_port_gives_control(address, control):
    request = HTTPConnection({"type": "http", "server": (address, 80), "query_string": b"", "headers": [], "path": "/"})
    assert Access("127.0.0.1", None, tls=False).may_control(request) is control


def test_switch_opens_and_closes_the_port_and_is_remembered(tmp_path, monkeypatch):
    monkeypatch.setattr(door, "reachable_hosts", lambda _: [Host("127.0.0.1", "Wi-Fi")])
    port, path = free_port(socket.SOCK_STREAM), tmp_path / "tablets.json"

    async def is_open_after(let_in):
        own = door.Door(Tablets(path), port, fixed=None, https=False)
        keeping = asyncio.create_task(own.keep(lambda *_: asyncio.sleep(60), None))
        await asyncio.sleep(0)
        if let_in is not None:
            own.tablets.switch(let_in=let_in, https=False)
        await own.update()
        with socket.socket() as tablet:
            refused = tablet.connect_ex(("127.0.0.1", port))
        keeping.cancel()
        return not refused

    assert [asyncio.run(is_open_after(each)) for each in (None, True, None, False)] == [False, True, True, False]
