"""The server on loopback: delay from sound to message, its cost as clients grow, and memory over an hour.

python -m benchmark.server [--seconds 30] [--minutes 60]
"""

import argparse
import gc
import json
import os
import re
import selectors
import socket
import tempfile
import time
from base64 import b64encode
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import soundfile
from websockets.frames import Frame, Opcode

from leggio.audio.synth import synthesize
from leggio.clients import demo
from leggio.server.web.server import allow_open_files

from .served import served

RATE = 48000
BLOCK = 480  # 10 ms
CROWDS = ((1, 0), (50, 5), (500, 50))  # clients, and how many of them have stopped reading
_POSITION = re.compile(rb'"position","t":([\d.]+)')


class Client:
    """Just enough WebSocket that 500 of these, in one process, cost less than the server that they measure."""

    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        upgrade = (
            f"Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Key: {b64encode(os.urandom(16)).decode()}"
        )
        self.socket.sendall(
            f"GET /ws HTTP/1.1\r\nHost: localhost\r\n{upgrade}\r\nSec-WebSocket-Version: 13\r\n\r\n".encode()
        )
        self._unread = b""
        while b"\r\n\r\n" not in self._unread:
            self._unread += self.socket.recv(4096)
        self._unread = self._unread.partition(b"\r\n\r\n")[2]

    def send(self, opcode: Opcode, data: bytes) -> None:
        self.socket.sendall(Frame(opcode, data).serialize(mask=True))

    def read(self) -> list[bytes]:
        """The messages that have arrived. Answers pings."""
        data, messages = self._unread + self.socket.recv(2**20), []
        while len(data) >= 4:
            start, size = (4, int.from_bytes(data[2:4], "big")) if data[1] == 126 else (2, data[1])
            if len(data) < start + size:
                break
            if data[0] & 0x0F == Opcode.PING:
                self.send(Opcode.PONG, data[start : start + size])
            else:
                messages.append(data[start : start + size])
            data = data[start + size :]
        self._unread = data
        return messages

    def announce_sound(self) -> None:
        self.send(Opcode.TEXT, json.dumps({"type": "audio", "rate": RATE}).encode())

    def wait_until_heard(self) -> None:
        """The server answers in order, so the refusal of this command comes after all the sound."""
        self.send(Opcode.TEXT, b'{"type":"goto","measure":"nowhere"}')
        while not any(b'"error"' in message for message in self.read()):
            pass


@dataclass(frozen=True)
class Crowd:
    delays_ms: np.ndarray  # of every position at every reading client
    missed: int  # positions that a reading client did not get
    dropped: int  # samples that were sent and are not in the take
    cpu: float  # share of one core
    memory_mb: float


def measure_crowd(sound: np.ndarray, clients: int, stalled: int) -> Crowd:
    """Send sound in real time. A position's `t` names the block whose arrival decided it."""
    with tempfile.TemporaryDirectory() as takes:
        with served(demo.SCORE, "--record", takes) as (port, pid), ExitStack() as stack:
            crowd = [Client(port)]
            crowd[0].wait_until_heard()  # so that the follower has been built
            crowd += [Client(port) for _ in range(clients - 1)]
            selector = stack.enter_context(selectors.DefaultSelector())
            for index, client in enumerate(crowd):
                stack.enter_context(client.socket)
                if index < clients - stalled:
                    selector.register(client.socket, selectors.EVENT_READ, client)
            server = psutil.Process(pid)
            server.cpu_percent()
            sent_at, arrivals = _stream(sound, crowd[0], selector)
            cpu, memory = server.cpu_percent() / 100, server.memory_info().rss / 2**20
            crowd[0].wait_until_heard()
        recorded = sum(soundfile.info(path).frames for path in Path(takes).glob("*/audio.wav"))
        logged = sum(len(_POSITION.findall(path.read_bytes())) for path in Path(takes).glob("*/messages.jsonl"))
    heard = [(at, float(found[1])) for at, message in arrivals if (found := _POSITION.search(message))]
    delays = np.array([at - sent_at[round(t * RATE / BLOCK) - 1] for at, t in heard]) * 1000
    return Crowd(delays, logged * (clients - stalled) - len(heard), len(sound) - recorded, cpu, memory)


def _stream(
    sound: np.ndarray, sender: Client, selector: selectors.BaseSelector
) -> tuple[list[float], list[tuple[float, bytes]]]:
    """When each block was sent, and when each message arrived."""
    blocks, sent_at, arrivals = sound.reshape(-1, BLOCK), [], []
    sender.announce_sound()
    began = time.perf_counter()

    def send_due() -> None:
        while len(sent_at) < min(len(blocks), (time.perf_counter() - began) * RATE / BLOCK):
            sent_at.append(time.perf_counter())
            sender.send(Opcode.BINARY, blocks[len(sent_at) - 1].tobytes())

    while time.perf_counter() < began + len(sound) / RATE + 0.5:
        send_due()
        for key, _ in selector.select(BLOCK / RATE - (time.perf_counter() - began) % (BLOCK / RATE)):
            arrivals += [(time.perf_counter(), message) for message in key.data.read()]
    return sent_at, arrivals


def measure_hour(sound: np.ndarray, minutes: int) -> list[float]:
    """The server's memory in MB after each playing of the piece, with takes recorded and one client stalled."""
    memory_mb = []
    with tempfile.TemporaryDirectory() as takes, served(demo.SCORE, "--record", takes) as (port, pid):
        sender, stalled = Client(port), Client(port)
        with sender.socket, stalled.socket:
            sender.announce_sound()
            for _ in range(max(2, round(60 * minutes * RATE / len(sound)))):
                for start in range(0, len(sound), 10 * BLOCK):
                    sender.send(Opcode.BINARY, sound[start : start + 10 * BLOCK].tobytes())
                sender.wait_until_heard()
                memory_mb.append(psutil.Process(pid).memory_info().rss / 2**20)
    return memory_mb


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=30, help="of sound for each number of clients; at most 50")
    parser.add_argument("--minutes", type=int, default=60, help="of sound for the memory figure")
    options = parser.parse_args(arguments)
    allow_open_files(1000)
    gc.freeze()  # so that a pause of this process does not count against the server
    sound = synthesize(demo.played_notes(), RATE).astype("<f4")
    print("clients  stalled  median ms  99% ms  missed  dropped samples  core %  MB")
    for clients, stalled in CROWDS:
        crowd = measure_crowd(sound[: min(options.seconds, 50) * RATE], clients, stalled)
        median, worst = np.percentile(crowd.delays_ms, [50, 99])
        print(
            f"{clients:7}  {stalled:7}  {median:9.1f}  {worst:6.1f}  {crowd.missed:6}  {crowd.dropped:15}"
            f"  {100 * crowd.cpu:6.0f}  {crowd.memory_mb:.0f}",
            flush=True,
        )
    memory = measure_hour(np.pad(sound, (0, 6 * RATE)), options.minutes)
    tenth = memory[len(memory) // 10]
    print(f"Memory over {options.minutes} minutes: {tenth:.0f} MB after a tenth, {memory[-1]:.0f} MB at the end")


if __name__ == "__main__":
    main()
