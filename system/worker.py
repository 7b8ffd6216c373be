"""A second process for slow work, which can neither hold up the listening thread nor take the first one down."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import TypeVar

from ..errors import LeggioError
from . import atomic

T = TypeVar("T")
NICENESS = 10
_BELOW_NORMAL_PRIORITY_CLASS = 0x4000


class WorkerDied(LeggioError):
    pass


class Worker:
    """Runs jobs in order. The process starts with the first job, is replaced if it dies, and ends with its parent.

    It reports each draft before it makes it, so that none is left behind, however the process ends.
    """

    def __init__(self, name: str, *, low_priority: bool = True) -> None:
        self._name, self._low_priority = name, low_priority
        self._thread = ThreadPoolExecutor(1, name)
        self._lock = threading.Lock()
        self._running: tuple[BaseProcess, Connection] | None = None
        self._closed = False

    def submit(self, job: Callable[..., T], *arguments: object) -> Future[T]:
        """The future fails with a LeggioError, whatever went wrong."""
        return self._thread.submit(self._call, job, arguments)

    def close(self) -> None:
        """Abandons the running job and those that wait."""
        with self._lock:
            self._closed = True
            if self._running:
                self._running[0].kill()
        self._thread.shutdown(cancel_futures=True)
        self._stop()

    def _call(self, job: Callable[..., T], arguments: tuple[object, ...]) -> T:
        drafts: list[Path] = []
        try:
            pipe = self._start()
            pipe.send((job, arguments))
            while isinstance(answer := pipe.recv(), Path):
                drafts.append(answer)
        except (EOFError, OSError):
            self._stop()
            atomic.discard_drafts(drafts)
            raise WorkerDied(f"The {self._name} process stopped before it was done; try again.") from None
        result, failure = answer
        if failure:
            raise LeggioError(failure)
        return result

    def _start(self) -> Connection:
        with self._lock:
            if self._closed:
                raise EOFError
            if self._running and self._running[0].is_alive():
                return self._running[1]
            context = multiprocessing.get_context("spawn")  # forking a process with threads is not safe
            pipe, far_end = context.Pipe()
            process = context.Process(target=_work, args=(far_end, self._name, self._low_priority), name=self._name)
            with far_end:
                process.start()
            self._running = process, pipe
        # On Windows, the pipe stays open for ever if the process dies before it has taken its end.
        if pipe not in wait([pipe, process.sentinel]):
            raise EOFError
        pipe.recv()
        return pipe

    def _stop(self) -> None:
        with self._lock:
            if self._running:
                process, pipe = self._running
                process.kill()
                process.join()
                pipe.close()
                self._running = None


def _work(pipe: Connection, name: str, low_priority: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is the parent's to handle
    atomic.discard_drafts_on_signals()
    atomic.draft_listeners.append(pipe.send)
    for library in ("OMP", "OPENBLAS", "MKL"):  # The other cores have work of their own.
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    if low_priority:
        _lower_priority()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # The parent has gone.
        pipe.send("ready")
        while True:
            job, arguments = pipe.recv()
            try:
                pipe.send((job(*arguments), None))
            except LeggioError as error:
                pipe.send((None, str(error)))
            except Exception as error:  # a fault here must not end a concert
                pipe.send((None, f"The {name} failed ({type(error).__name__}: {error})."))


def _lower_priority() -> None:
    if sys.platform == "win32":
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(NICENESS)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        atomic.discard_drafts()
        os._exit(1)
