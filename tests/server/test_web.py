import os
import socket
import struct
import time
from contextlib import ExitStack

import numpy as np
import pytest
from serving import RATE, demo_sound, demo_time, eventually, leggio, of_type, read_log, serving
from websockets.exceptions import ConnectionClosed, InvalidStatus

from leggio.clients import demo
from leggio.server.web.broadcast import PING_S, STALL_S
from leggio.server.web.routes_websocket import MAX_CLIENTS
from leggio.server.web.server import MAX_FRAME, allow_open_files


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    log = tmp_path_factory.mktemp("web") / "log.jsonl"
    with serving("serve", demo.SCORE, "--device", "browser", "--no-record", "--log", log) as server:
        server.log = log
        yield server


@pytest.fixture
def server(running):
    with running.client() as client:
        client.send("reset")
        client.settle()
    return running


@pytest.fixture
def client(server):
    with server.client() as client:
        client.until("page")
        yield client


def test_client_follows_the_sound_with_the_same_messages_as_the_log(server, client):
    client.play(0, demo_time("4") + 0.4)
    client.settle()
    heard = client.heard[3:-1]
    assert of_type(heard, "position")[-1]["measure"] == "4"
    eventually(lambda: heard == read_log(server.log)[-len(heard) :])


def test_latecomer_gets_hello_state_page_and_position(server, client):
    client.send("goto", measure="20")
    position = client.until("position")
    with server.client() as late:
        first = [late.next() for _ in range(4)]
    assert [message["type"] for message in first] == ["hello", "state", "page", "position"]
    assert {"protocol": 1, "measures": 26, "pages": 2}.items() <= first[0].items()
    assert (first[2]["page"], first[3]) == (2, position)


def test_paused_follower_says_nothing(client):
    client.send("pause")
    client.play(0, 5)
    client.send("resume")
    client.settle()
    assert [message.get("state") for message in client.heard[3:-1]] == ["paused", "waiting"]


def test_clock_runs_on_when_the_sample_rate_changes(client):
    began = client.heard[0]["t"]
    for rate in (22050, RATE):
        client.send("audio", rate=rate)
        client.connection.send(bytes(4 * 2 * rate))
    client.send("pause")
    assert client.until("state", state="paused")["t"] == pytest.approx(began + 4, abs=0.05)


@pytest.mark.parametrize(
    "message",
    [
        "",
        "{",
        "[]",
        "[" * 4000,
        '{"type":"pause","padding":"' + "x" * 5000 + '"}',
        '{"type":["goto"]}',
        '{"type":"goto"}',
        '{"type":"goto","measure":true}',
        '{"type":"goto","measure":"\\ud800"}',
        '{"type":"goto","measure":"999","bar":999}',
        '{"type":"piece","piece":2}',
        '{"type":"audio","rate":NaN}',
        '{"type":"audio","rate":"48000"}',
        b"\0\0\0\0",
    ],
    ids=lambda message: ascii(message[:30]),
)
def test_malformed_message_gets_an_error_and_others_hear_nothing_of_it(server, client, message):
    with server.client() as other:
        other.connection.send(message)
        assert other.until("error")["message"].endswith(".")
        other.send("pause")
    assert client.next()["state"] == "paused"


def test_broken_sound_is_refused_or_silenced(client):
    client.send("audio", rate=RATE)
    client.connection.send(b"\0\0\0")
    assert "float32" in client.until("error")["message"]
    client.connection.send(np.array([np.nan, np.inf] * 800, "<f4").tobytes())
    client.play(0, demo_time("4") + 0.4)
    client.settle()
    assert of_type(client.heard, "position")[-1]["measure"] == "4"


def test_second_microphone_replaces_the_first(server, client):
    client.play(0, 0.1)
    client.settle()
    with server.client() as other:
        other.send("audio", rate=RATE)
        assert client.until("notice")["kind"] == "replaced"


@pytest.mark.parametrize(("messages", "code"), [(["{}"] * 1000, 1008), ([bytes(MAX_FRAME + 4)], 1009)])
def test_client_beyond_the_limits_is_closed_and_others_go_on(server, client, messages, code):
    with server.client() as other, pytest.raises(ConnectionClosed) as closed:
        for message in messages:
            other.connection.send(message)
        other.until("never")
    assert closed.value.rcvd is None or closed.value.rcvd.code == code  # a reset may overtake the close frame
    client.send("pause")
    assert client.next()["state"] == "paused"


def test_stalled_client_gets_the_latest_position_and_no_backlog(server, client):
    with server.client(max_queue=1) as stalled:
        time.sleep(PING_S + STALL_S + 0.5)  # its queue is full, so it has stopped reading and answers no ping
        client.play(0, 30)
        client.settle()
        positions = of_type(client.heard, "position")
        stalled.until(**positions[-1])
    assert len(positions) > 300
    assert len(of_type(stalled.heard, "position")) < 10
    assert "missed 1 of the cues" in of_type(stalled.heard, "notice")[0]["message"]


def test_client_that_sends_sound_fast_and_reads_late_misses_nothing(server):
    with server.client(max_queue=1) as sender:
        sender.play(0, 1)
        time.sleep(PING_S + STALL_S + 0.5)  # it answers no ping, as when its pongs wait behind its sound
        sender.play(1)
        sender.settle()
    heard = sender.heard[3:-1]
    assert [cue["name"] for cue in of_type(heard, "cue")] == ["A", "B"]
    eventually(lambda: heard == read_log(server.log)[-len(heard) :])


def test_sound_in_many_small_frames_does_not_make_commands_a_flood(client):
    client.send("audio", rate=RATE)
    for frame in demo_sound()[:9000].astype("<f4"):
        client.connection.send(frame.tobytes())
    for _ in range(150):
        client.send("resume")
    client.settle()


def test_server_is_told_when_the_microphone_stops(server):
    with server.client("?input=1") as client:
        client.play(0, 0.5)
        client.until("input", source="browser")
        client.send("audio", stop=True)
        client.until("input", source="none")


def test_client_beyond_the_greatest_number_is_refused(server, client):
    upgrade = "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13"
    request = f"GET /ws HTTP/1.1\r\nHost: localhost\r\n{upgrade}\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n"
    allow_open_files(2 * MAX_CLIENTS)
    with ExitStack() as crowd:
        statuses = []
        for _ in range(MAX_CLIENTS):
            watcher = crowd.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            watcher.sendall(request.encode())
            statuses.append(int(watcher.recv(12)[9:]))
        client.send("pause")
        assert client.next()["state"] == "paused"
    assert statuses == [101] * (MAX_CLIENTS - 1) + [503]
    eventually(lambda: lets_in(server))


def lets_in(server):
    try:
        with server.client():
            return True
    except InvalidStatus:
        return False


@pytest.mark.parametrize("origin", ["http://example.org", "null", "http://127.0.0.1:1", "http://127.0.0.1.example.org"])
def test_foreign_origin_is_refused(server, origin):
    with pytest.raises(InvalidStatus, match="403"), server.client(origin=origin):
        pass
    assert server.get("/", Origin=origin).status == 403


def test_foreign_host_is_refused(server):
    for host in (f"example.org:{server.port}", "localhost.example.org", "example.org@localhost", "[", ""):
        assert server.get("/", Host=host).status == 403
    assert server.get("/", Host=f"localhost:{server.port}").status == 200


@pytest.mark.parametrize(
    "path",
    ["/../cli/live.py", "/%2e%2e/__init__.py", "//main.js", "/export/../../errors.py", "/alignment.json", "/take.wav"],
)
def test_nothing_else_is_served(server, path):
    assert server.get(path).status == 404


def test_page_may_run_only_its_own_scripts(server):
    page = server.get("/")
    assert page.getheader("Content-Security-Policy").startswith("default-src 'self';")
    assert b"http://" not in page.body


def test_port_in_use_gets_one_sentence_and_leaves_the_log(server, tmp_path):
    (log := tmp_path / "log.jsonl").write_text("yesterday")
    result = leggio("serve", demo.SCORE, "--device", "browser", "--port", server.port, "--log", log, cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert f"Port {server.port} is in use" in result.stderr
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(log, "yesterday")]


def test_clients_that_reset_at_once_leave_the_port_open(server):
    for _ in range(200):
        with socket.create_connection(("127.0.0.1", server.port)) as hasty:
            hasty.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("hh" if os.name == "nt" else "ii", 1, 0))
    assert server.get("/").status == 200
