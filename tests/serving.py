"""The real `leggio` command as a server, and real clients of it on loopback."""

import http.client
import json
import os
import queue
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
from pythonosc.osc_message import OscMessage
from typer.testing import CliRunner
from websockets.sync.client import connect

from leggio.audio.synth import synthesize
from leggio.clients import demo
from leggio.clients.cli.main import app
from leggio.score import read_score

# Windows has no Ctrl-C for one process alone, so there the command raises its own when a file appears.
_AWAIT_CTRL_C = """import os, pathlib, signal, tempfile, threading, time
def wait(flag=pathlib.Path(tempfile.gettempdir(), f"leggio-ctrl-c-{os.getpid()}")):
    flag.unlink(missing_ok=True)
    while not flag.exists():
        time.sleep(0.1)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=wait, daemon=True).start()
"""
LEGGIO = [
    sys.executable,
    "-P",
    "-c",
    _AWAIT_CTRL_C * (os.name == "nt") + "from leggio.clients.cli.main import run; run()",
]
PATIENCE_S = 120  # only a failing test waits this long, or one that compiles the kernels
RATE = 16000


def press_ctrl_c(process):
    if os.name == "posix":
        process.send_signal(signal.SIGINT)
    else:
        Path(tempfile.gettempdir(), f"leggio-ctrl-c-{process.pid}").touch()


def leggio(*arguments, **options):
    return subprocess.run(
        [*LEGGIO, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE_S, **options
    )


def invoke(*arguments):
    """The command in this process."""
    return CliRunner().invoke(app, list(map(str, arguments)))


@cache
def demo_sound(repeat=True):
    return np.pad(synthesize(demo.played_notes(repeat=repeat), RATE), (0, RATE))


@cache
def demo_time(measure, take=1):
    """When the demo's player reaches a bar."""
    bar = next(bar.index for bar in read_score(demo.SCORE).bars if bar.number == measure)
    return min(playing.onset_s for playing in demo.performance() if (playing.note.bar, playing.take) == (bar, take))


def read_log(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def of_type(messages, kind):
    return [message for message in messages if message["type"] == kind]


def eventually(condition):
    """The first true value of a condition."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


class Server:
    def __init__(self, process):
        self.process = process
        self.tls = None  # the client's SSLContext, for a server that was given --tls or --https
        self.said = []  # lines of standard error
        self._reader = threading.Thread(target=lambda: self.said.extend(process.stderr), daemon=True)
        self._reader.start()
        line = process.stdout.readline()
        assert line, self.wait()
        url = urlsplit(line.split()[-1])
        self.port, self.token = url.port, parse_qs(url.query).get("token", [None])[0]
        self.url = f"{url.scheme}://127.0.0.1:{self.port}/"

    @contextmanager
    def client(self, query="", **options):
        url = f"{self.url.replace('http', 'ws')}ws{query}"
        with connect(
            url, ssl=self.tls, proxy=None, open_timeout=PATIENCE_S, **{"max_queue": None, **options}
        ) as connection:
            yield Client(connection)

    def get(self, path, **headers):
        """The response, with its body as `.body`."""
        return self.request("GET", path, None, **headers)

    def request(self, method, path, body, **headers):
        if self.tls:
            connection = http.client.HTTPSConnection("127.0.0.1", self.port, timeout=PATIENCE_S, context=self.tls)
        else:
            connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def interrupt(self):
        press_ctrl_c(self.process)
        return self.wait()

    def wait(self):
        """The exit status and all of standard error."""
        status = self.process.wait(PATIENCE_S)
        self._reader.join(PATIENCE_S)
        return status, "".join(self.said)


@contextmanager
def serving(*arguments, port=0, **options):
    """Run `leggio ARGUMENTS --port PORT` until the block ends. The options are Popen's."""
    command = [*LEGGIO, *map(str, arguments), "--port", str(port)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            yield (server := Server(process))
            _, said = server.interrupt()
            assert "Traceback" not in said, said
        finally:
            process.kill()


class Client:
    def __init__(self, connection):
        self.connection = connection
        self.heard = []

    def send(self, type, **fields):
        self.connection.send(json.dumps({"type": type, **fields}))

    def play(self, start_s=0.0, end_s=None, *, repeat=True):
        """Supply a stretch of the demo's sound, as fast as the server takes it."""
        self.supply(demo_sound(repeat)[round(start_s * RATE) : end_s and round(end_s * RATE)])

    def supply(self, samples):
        self.send("audio", rate=RATE)
        for start in range(0, len(samples), RATE // 4):
            self.connection.send(samples[start : start + RATE // 4].astype("<f4").tobytes())

    def next(self):
        self.heard.append(json.loads(self.connection.recv(PATIENCE_S)))
        return self.heard[-1]

    def until(self, type, **fields):
        """The next message of this type that has these values."""
        deadline = time.monotonic() + PATIENCE_S  # other messages may keep coming
        while not {"type": type, **fields}.items() <= (message := self.next()).items():
            assert time.monotonic() < deadline, f"no {type} message with {fields} came"
        return message

    def settle(self):
        """Wait until the server has heard all that was sent: it answers in order, and no bar has this name."""
        self.send("goto", measure="no such bar")
        self.until("error")


class OscTarget:
    """A UDP socket that collects what it is sent."""

    def __init__(self):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        self._socket.bind(("127.0.0.1", 0))
        self.address = "{}:{}".format(*self._socket.getsockname())
        self._datagrams = queue.SimpleQueue()
        self.heard = []

    def __enter__(self):
        self._thread = threading.Thread(target=self._collect, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._socket.sendto(b"", self._socket.getsockname())
        self._thread.join(PATIENCE_S)
        self._socket.close()

    def _collect(self):
        while datagram := self._socket.recv(4096):
            self._datagrams.put(datagram)

    def until(self, address, *arguments):
        while True:
            self.heard.append(message := OscMessage(self._datagrams.get(timeout=PATIENCE_S)))
            if message.address == address and message.params[: len(arguments)] == list(arguments):
                return message.params


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
