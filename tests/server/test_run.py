"""A run whose outputs block, or whose follower is slow to build."""

import asyncio
import os
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import needs
import numpy as np
import pytest
import serving
import soundfile
from serving import PATIENCE_S, RATE, OscTarget, demo_sound, demo_time, eventually, invoke, of_type, read_log

from leggio.clients import demo
from leggio.server.inbox import Inbox
from leggio.server.outputs.background import BackgroundOutput
from leggio.server.reports import Notice
from leggio.server.run.hosting import open_web
from leggio.server.run.options import Hosting
from leggio.server.set_list import read_pieces
from leggio.server.sources import Source
from leggio.server.takes.recorder import Recorder
from leggio.server.web.connections import HttpConnection


def leggio_after(code):
    return [*serving.LEGGIO[:-1], f"{code}\n{serving.LEGGIO[-1]}"]


@contextmanager
def full_pipe(path):
    os.mkfifo(path)
    with os.fdopen(os.open(path, os.O_RDWR | os.O_NONBLOCK), "wb", buffering=0) as filler:
        while filler.write(bytes(4096)):
            pass
        yield path


@needs.posix
def test_blocked_terminal_log_and_midi_hold_up_neither_osc_nor_ctrl_c(tmp_path):
    soundfile.write(sound := tmp_path / "a.wav", demo_sound(), RATE)
    logs_a_warning = """
import logging
from leggio.server.performance import Performance
hear = Performance.hear
Performance.hear = lambda *given: logging.getLogger("a library").warning("Something is odd.") or hear(*given)"""
    with full_pipe(tmp_path / "full") as full, full.open("wb") as terminal, OscTarget() as target:
        options = ["--fast", "--osc", target.address, "--log", full, "--midi-out", "read"]
        midi = {"MIDO_BACKEND": "midi_backend", "MIDI_OUT": str(full), "PYTHONPATH": str(Path(__file__).parents[1])}
        command = [*leggio_after(logs_a_warning), "follow", demo.SCORE, sound, *options]
        command += ["--osc-in", str(serving.free_port()), "--record", tmp_path]  # the run lasts until it is refined
        with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=os.environ | midi) as process:
            try:
                target.until("/leggio/state", "finished")
                serving.press_ctrl_c(process)
                assert process.wait(PATIENCE_S) == 0
            finally:
                process.kill()


def test_output_that_was_blocked_gets_all_in_order():
    class Slow(list):
        free = threading.Event()

        def send(self, reports):
            self.free.wait()
            self.extend(reports)

        def close(self):
            self.append("closed")

    notices = [Notice("kind", str(number)) for number in range(1000)]
    with closing(BackgroundOutput("log", slow := Slow(), Inbox())) as output:
        for notice in notices:
            output.send([notice])
        slow.free.set()
    assert slow == [*notices, "closed"]


def test_page_is_served_and_sound_is_recorded_while_the_follower_is_built(tmp_path, monkeypatch):
    slow = f"""
import os, time
from leggio.server.performance import Performance
prepare = Performance.prepare
def slowly(self):
    while not os.path.exists({str(compiled := tmp_path / "compiled")!r}):
        time.sleep(0.05)
    prepare(self)
Performance.prepare = slowly"""
    monkeypatch.setattr(serving, "LEGGIO", leggio_after(slow))
    options = ("--device", "browser", "--record", tmp_path / "takes")
    with serving.serving("serve", demo.SCORE, *options) as server, server.client("?input=1") as client:
        client.until("input", ready=False)
        assert server.get("/piece.json").status == 200
        client.play(0, 30)  # more than the inbox holds
        client.send("reset")
        client.play(0, 2)
        audio = eventually(lambda: next(tmp_path.glob("takes/*/audio.wav"), None))
        eventually(lambda: audio.stat().st_size > 3 * 32 * RATE)
        compiled.touch()
        client.play(2, 4)
        assert client.until("position", measure="2")["t"] == pytest.approx(demo_time("2"), abs=0.3)
        client.settle()
        client.until("input", ready=True)
    for take, seconds in zip(sorted(tmp_path.glob("takes/*")), (30, 4), strict=True):
        np.testing.assert_allclose(soundfile.read(take / "audio.wav")[0], demo_sound()[: seconds * RATE], atol=1e-6)


def test_features_reach_the_follower(tmp_path):
    soundfile.write(sound := tmp_path / "a.wav", demo_sound()[: round(demo_time("5") * RATE)], RATE)
    positions = {}
    for features in ("network", "filterbank"):
        invoke("follow", demo.SCORE, sound, "--fast", "--features", features, "--log", log := tmp_path / features)
        positions[features] = of_type(read_log(log), "position")
    assert positions["network"][-1]["measure"] == "4"
    assert positions["network"] != positions["filterbank"]
    assert invoke("follow", demo.SCORE, sound, "--features", "chroma").exit_code == 2


def test_failed_accept_leaves_the_port_open_and_messages_are_not_delayed(tmp_path, monkeypatch):
    loop_type = asyncio.ProactorEventLoop if sys.platform == "win32" else asyncio.SelectorEventLoop
    accept, made, failures, no_delay = loop_type.sock_accept, HttpConnection.connection_made, [ConnectionResetError], []

    async def failing_once(loop, listener):
        with suppress(IndexError):
            raise failures.pop()
        return await accept(loop, listener)

    def noting(connection, transport):
        no_delay.append(transport.get_extra_info("socket").getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY))
        made(connection, transport)

    monkeypatch.setattr(loop_type, "sock_accept", failing_once)
    monkeypatch.setattr(HttpConnection, "connection_made", noting)
    with ExitStack() as stack:
        recorder, pieces = Recorder(None, None, inbox := Inbox(), may_wait=False), read_pieces(demo.SCORE)
        web = open_web(Hosting(tmp_path, port=0), pieces, Source(), inbox, recorder, stack, token="", concert=False)
        web.server.send([])
        with socket.create_connection(("127.0.0.1", int(web.addresses[0].url.split(":")[2][:-1]))):
            assert eventually(lambda: no_delay)[0]
    assert not failures
