"""Where the sound comes from. Each source fills the inbox from a thread of its own."""

import threading
import time
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from ..audio.io.files import Recording
from ..audio.io.microphone import Microphone
from ..audio.io.midi_ports import MidiInput, Played
from .inbox import Inbox, Item, Keys, Sound, SourceEnded
from .reports import Notice, SourceKind

BLOCK_S = 0.01  # of a file in real time: one frame of the follower
FAST_BLOCK_S = 4.0  # long enough that the cost of a block is all in the kernels
BROWSER_RATE = 48000  # what most browsers will send


class Source:
    """By itself, a source that gives nothing: the sound is to come from a browser."""

    kind: SourceKind = "none"
    rate = BROWSER_RATE
    has_keys = False
    is_fast = False

    def __init__(self) -> None:
        self._closing = threading.Event()
        self._devices = ExitStack()
        self._thread: threading.Thread | None = None
        self._awaited: tuple[threading.Event, float] | None = None

    @property
    def yields_to_browser(self) -> bool:
        return self.kind in ("none", "microphone")

    def open(self) -> None:
        """Begin to listen."""

    def wait_for(self, event: threading.Event, *, at_most_s: float) -> None:
        """Deliver nothing until this event has come, or the time is up."""
        self._awaited = event, at_most_s

    def start(self, inbox: Inbox) -> None:
        """Begin to deliver."""
        self._thread = threading.Thread(target=self._fill, args=(inbox,), name="source", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._devices.close()
        if self._thread:
            self._thread.join(timeout=1)

    def _items(self) -> Iterator[Item]:
        yield from ()

    def _fill(self, inbox: Inbox) -> None:
        if self._awaited:
            event, at_most_s = self._awaited
            event.wait(at_most_s)
        try:
            for item in self._items():
                while inbox.full and not self._closing.wait(0.002):
                    pass
                if self._closing.is_set():
                    return
                if not inbox.browser_sends:
                    inbox.put(item)
        except Exception as error:  # raised again by the listening thread, which would otherwise wait for ever
            inbox.put(SourceEnded(error))


class FileSource(Source):
    """A recording or a performed MIDI file, in real time or as fast as it is followed."""

    kind = "file"

    def __init__(self, recording: Recording, *, fast: bool, fast_block_s: float = FAST_BLOCK_S) -> None:
        super().__init__()
        self.recording = recording
        self.rate = recording.rate
        self.has_keys = recording.keys is not None
        self.is_fast, self._block_s = fast, fast_block_s if fast else BLOCK_S

    def _items(self) -> Iterator[Item]:
        began = time.perf_counter()  # on Windows, time.monotonic moves in steps of 15.6 ms
        for until_s, block in self._keys(self._block_s) if self.has_keys else self._sound(self._block_s):
            if not self.is_fast:
                time.sleep(max(0.0, began + until_s - time.perf_counter()))
            yield block
        yield SourceEnded()

    def _sound(self, block_s: float) -> Iterator[tuple[float, Item]]:
        count = 0
        for samples in self.recording.blocks(round(block_s * self.rate)):
            count += len(samples)
            yield count / self.rate, Sound(samples, self.rate, self.kind)

    def _keys(self, block_s: float) -> Iterator[tuple[float, Item]]:
        keys, first, blocks, until_s = self.recording.keys or (), 0, 0, 0.0
        while until_s < self.recording.duration_s:
            blocks += 1
            until_s = min(round(blocks * block_s, 6), self.recording.duration_s)
            last = bisect_right(keys, until_s, key=lambda key: key.t)
            yield until_s, Keys(keys[first:last], until_s, self.kind)
            first = last


class MicrophoneSource(Source):
    kind = "microphone"

    def __init__(self, device: str | None, channel: int | None) -> None:
        super().__init__()
        self.microphone = Microphone(device, channel=channel)
        self.rate = self.microphone.rate

    def open(self) -> None:
        self._devices.enter_context(self.microphone)

    def _items(self) -> Iterator[Item]:
        yield Notice("source", f"Listening to {self.microphone.name} at {self.rate} Hz.")
        for item in self.microphone:
            yield Sound(item, self.rate, self.kind) if isinstance(item, np.ndarray) else Notice(item.kind, item.message)


class MidiSource(Source):
    kind = "midi"
    has_keys = True

    def __init__(self, name: str) -> None:
        super().__init__()
        self._port = MidiInput(name)

    def open(self) -> None:
        self._devices.enter_context(self._port)

    def _items(self) -> Iterator[Item]:
        yield Notice("source", f"Listening to {self._port.name}.")
        for item in self._port:
            if isinstance(item, Played):
                yield Keys(tuple(item.keys), item.until_s, self.kind)
            else:
                yield Notice(item.kind, item.message)
