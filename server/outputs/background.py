"""Writing that may block, done on a thread of its own: a paused terminal or a slow disk then holds up only itself."""

import io
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Generic, TextIO, TypeVar

from ..inbox import Inbox
from ..reports import Input, Notice, Output, Report

T = TypeVar("T")
MAX_WAITING = 100_000  # items: an hour or more of a live run
GRACE_S = 1.0  # what a blocked writer is given once the user has asked to stop


class Background(Generic[T]):
    """Hands items to `write`, in order."""

    def __init__(self, name: str, write: Callable[[T], None], stopping: threading.Event) -> None:
        self._queue: queue.SimpleQueue[T | None] = queue.SimpleQueue()
        self._stopping = stopping
        self._thread = threading.Thread(target=self._work, args=(write,), name=name, daemon=True)
        self._thread.start()

    def put(self, item: T) -> bool:
        """Whether there was room."""
        if room := self._queue.qsize() < MAX_WAITING:
            self._queue.put(item)
        return room

    def finish(self) -> bool:
        """Wait until all is written, or only briefly if the user has asked to stop. Whether all was."""
        self._queue.put(None)
        self._thread.join(GRACE_S)
        while self._thread.is_alive() and not self._stopping.is_set():
            self._thread.join(GRACE_S)
        return not self._thread.is_alive()

    def _work(self, write: Callable[[T], None]) -> None:
        while (item := self._queue.get()) is not None:
            write(item)


class BackgroundOutput:
    def __init__(self, name: str, output: Output, inbox: Inbox) -> None:
        """`name` is what a notice calls the output."""
        self._name, self._output, self._inbox = name, output, inbox
        self._writer = Background(name, output.send, inbox.stopping)
        self._dropping = False

    def send(self, reports: list[Report]) -> None:
        if all(isinstance(report, Input) for report in reports):
            return
        was_dropping, self._dropping = self._dropping, not self._writer.put(reports)
        if self._dropping and not was_dropping:
            self._inbox.put(Notice("stalled", f"The {self._name} is blocked and misses messages; following goes on."))

    def close(self) -> None:
        if self._writer.finish():  # otherwise closing would block too
            self._output.close()


class _BackgroundStream(io.TextIOBase):
    def __init__(self, stream: TextIO, stopping: threading.Event) -> None:
        self._stream, self._is_terminal = stream, stream.isatty()
        with suppress(OSError):  # A copy, since Python aborts at exit if a blocked thread holds its own stream.
            self._stream = open(  # noqa: SIM115
                stream.fileno(), "w", encoding=stream.encoding, errors="backslashreplace", closefd=False
            )
        self.writer = Background("terminal", self._write, stopping)

    @property
    def encoding(self) -> str:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._stream.encoding

    def isatty(self) -> bool:
        return self._is_terminal

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, text: str) -> int:
        self.writer.put(text)
        return len(text)

    def _write(self, text: str) -> None:
        with suppress(OSError):  # a closed terminal must not end the performance
            self._stream.write(text)
            self._stream.flush()


@contextmanager
def background_streams(stopping: threading.Event) -> Iterator[None]:
    """In this block nothing waits for standard output or error: not `print`, nor logging, nor a warning."""
    out, err = _BackgroundStream(sys.stdout, stopping), _BackgroundStream(sys.stderr, stopping)
    try:
        with redirect_stdout(out), redirect_stderr(err):
            yield
    finally:
        out.writer.finish()
        err.writer.finish()
