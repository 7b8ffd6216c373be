"""The Python client and the JavaScript example against the real server."""

import socket
import subprocess
import threading
from contextlib import ExitStack
from pathlib import Path

import needs
import pytest
from serving import demo_time, eventually, free_port, serving

from leggio.clients import client, demo
from leggio.clients.client import Client, Cue, Disconnected, Error, Hello, Page, Position, State
from leggio.errors import LeggioError

SERVE = ("serve", demo.SCORE, "--device", "browser", "--no-record")


def collect(stack, source, stop):
    """A list that a thread fills from the source until the stack closes."""
    items = []
    thread = threading.Thread(target=lambda: items.extend(source), daemon=True)
    thread.start()
    stack.callback(thread.join)
    stack.callback(stop)
    return items


def latest(messages, kind, **values):
    def matching():
        return [m for m in messages if isinstance(m, kind) and all(getattr(m, k) == v for k, v in values.items())]

    return eventually(matching)[-1]


def test_both_clients_wait_for_the_server_and_survive_its_restart():
    port = free_port(socket.SOCK_STREAM)
    url = f"ws://127.0.0.1:{port}/ws"
    example = [needs.program("node"), "--experimental-websocket", Path(client.__file__).with_name("example.mjs"), url]
    with ExitStack() as stack:
        node = stack.enter_context(subprocess.Popen(example, stdout=subprocess.PIPE, text=True))
        printed = collect(stack, node.stdout, node.kill)
        leggio = Client(url)
        heard = collect(stack, leggio, leggio.close)

        with serving(*SERVE, port=port) as server, server.client() as player:
            assert latest(heard, Hello) == Hello(1, "Waltz for a Music Stand", 26, 2)
            leggio.goto(9)
            latest(heard, Position, measure="9")
            player.play(demo_time("9") - 0.2, demo_time("11"))
            assert "n89" in latest(heard, Position, measure="10", beat=1).notes
            latest(heard, Cue, name="A")
            leggio.pause()
            latest(heard, State, state="paused")
            leggio.goto("nowhere")
            assert "nowhere" in latest(heard, Error).message
            eventually(lambda: any(line.startswith("bar 10 beat ") for line in printed))
            with pytest.raises(LeggioError, match="HTTP 404"):
                next(iter(Client(url + "x")))

        latest(heard, Disconnected)
        with pytest.raises(LeggioError, match="reset was not sent"):
            leggio.reset()

        heard.clear()
        with serving(*SERVE, port=port):
            latest(heard, Hello)
            leggio.goto("B")
            latest(heard, Page, page=2)
            eventually(lambda: "bar 18 beat 1\n" in printed)


def test_an_address_that_is_no_websocket_gets_a_sentence():
    with Client("127.0.0.1:8765") as leggio, pytest.raises(LeggioError, match="ws://HOST:PORT/ws"):
        next(iter(leggio))
