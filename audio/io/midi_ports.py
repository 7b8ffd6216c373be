"""MIDI ports: a keyboard as a stream of keys on a running clock, and an output found by its name."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Literal, NamedTuple, Self

from ...errors import LeggioError
from .devices import find_midi_port, midi_ports
from .faults import Notice
from .keys import Key, key_from_message

TICK_S = 0.01  # how often the clock moves while no key does
CHECK_S = 0.5  # how often the port is looked for: unplugging raises no error


class Played(NamedTuple):
    keys: list[Key]
    until_s: float  # seconds since the port was opened; no later key lies before this


class MidiInput:
    """`with MidiInput("piano") as port: for item in port: ...` gives `Played` keys, and notices.

    `port` is a number or part of a name. `close` ends the loop, from any thread.
    """

    def __init__(self, port: str | int | None = None) -> None:
        self.name = find_midi_port("input", port)
        self._queue: SimpleQueue[Key | Notice] = SimpleQueue()
        self._closing = threading.Event()
        self._keeper: threading.Thread | None = None
        self._started_s = 0.0  # by perf_counter: on Windows, time.monotonic moves in steps of 15.6 ms

    def __enter__(self) -> Self:
        self._started_s = time.perf_counter()
        port = _open("input", self.name, callback=self._receive)
        self._keeper = threading.Thread(target=self._keep_open, args=(port,), name="midi input", daemon=True)
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        if self._keeper:
            self._keeper.join(2 * CHECK_S)

    def close(self) -> None:
        self._closing.set()

    def __iter__(self) -> Iterator[Played | Notice]:
        until_s = 0.0
        while not self._closing.is_set():
            try:
                item = self._queue.get(timeout=TICK_S)
            except Empty:
                until_s = time.perf_counter() - self._started_s
                yield Played([], until_s)
                continue
            if isinstance(item, Notice):
                yield item
            else:
                until_s = max(item.t, until_s)
                yield Played([Key(until_s, item.pitch, item.velocity)], until_s)

    def _receive(self, message: Any) -> None:
        if key := key_from_message(message, time.perf_counter() - self._started_s):
            self._queue.put(key)

    def _keep_open(self, port: Any) -> None:
        lasting_name = re.sub(r" \d+(:\d+)?$", "", self.name)  # The numbers at the end change with replugging.
        while not self._closing.wait(CHECK_S):
            with suppress(LeggioError):
                if port is None:
                    self.name = find_midi_port("input", lasting_name)
                    port = _open("input", self.name, callback=self._receive)
                    self._queue.put(Notice("reopened", f"{self.name} is back."))
                elif self.name not in midi_ports("input"):
                    port.close()
                    port = None
                    advice = "check its cable, and listening resumes by itself"
                    self._queue.put(Notice("lost", f"{self.name} is gone; {advice}."))
        if port is not None:
            port.close()


def open_midi_output(port: str | int | None = None) -> Any:
    """A mido output, by its number or part of its name."""
    return _open("output", find_midi_port("output", port))


def _open(direction: Literal["input", "output"], name: str, **options: Any) -> Any:
    import mido

    try:
        return getattr(mido, f"open_{direction}")(name, **options)
    except Exception:  # Each of mido's backends has its own errors.
        raise LeggioError(f"The MIDI {direction} {name} cannot be opened; close other programs that use it.") from None
