"""The one queue through which sound, commands and news from other threads reach the listening thread."""

import queue
import threading
from dataclasses import dataclass

import numpy as np

from ..audio.io.keys import Key
from .commands import Command
from .library.opening import Open
from .reports import Notice, SourceKind
from .set_list import Piece

MAX_BACKLOG_S = 20.0  # of unheard sound; a source that is further ahead waits


@dataclass(frozen=True, slots=True)
class Sound:
    samples: np.ndarray  # mono float32
    rate: int
    source: SourceKind


@dataclass(frozen=True, slots=True)
class Keys:
    keys: tuple[Key, ...]
    until_s: float
    source: SourceKind


@dataclass(frozen=True, slots=True)
class SourceEnded:
    error: Exception | None = None


@dataclass(frozen=True, slots=True)
class BrowserStopped:
    """The client that sent the sound has turned its microphone off."""


@dataclass(frozen=True, slots=True)
class Replaying:
    """A page plays a take aloud, so the take in progress ends and the microphone is not listened to for a while."""

    seconds: float


@dataclass(frozen=True, slots=True)
class Reread:
    """A piece has been read anew, and takes the place of the one with its number."""

    piece: Piece


@dataclass(frozen=True, slots=True)
class Stop:
    """Ctrl-C, or its like."""


Item = Sound | Keys | Command | Notice | SourceEnded | BrowserStopped | Replaying | Reread | Open | Stop


class Inbox:
    def __init__(self) -> None:
        self._items: queue.SimpleQueue[Item] = queue.SimpleQueue()  # safe to fill from a signal handler
        self._backlog_s = 0.0
        self._lock = threading.Lock()
        self.browser_sends = False  # while it does, this machine's own microphone is ignored
        self.stopping = threading.Event()

    @property
    def full(self) -> bool:
        return self._backlog_s > MAX_BACKLOG_S

    def put(self, item: Item) -> None:
        self._count(item, 1)
        self._items.put(item)

    def stop(self) -> None:
        if not self.stopping.is_set():
            self.put(Stop())
            self.stopping.set()

    def get(self, timeout_s: float) -> Item | None:
        try:
            item = self._items.get(timeout=timeout_s)
        except queue.Empty:
            return None
        self._count(item, -1)
        return item

    def _count(self, item: Item, sign: int) -> None:
        if isinstance(item, Sound):
            with self._lock:
                self._backlog_s += sign * len(item.samples) / item.rate
