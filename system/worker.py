"""A second process for slow work, which would otherwise hold the interpreter lock against the listening thread."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from ..errors import LeggioError

T = TypeVar("T")
NICENESS = 10


class Worker:
    """Runs jobs in order. The process starts with the first job, is replaced if it dies, and ends with its parent."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._thread = ThreadPoolExecutor(1, name)
        self._lock = threading.Lock()
        self._process: Any = None
        self._pipe: Any = None
        self._closed = False

    def submit(self, job: Callable[..., T], *arguments: object) -> Future[T]:
        """The future fails with a LeggioError, whatever went wrong."""
        return self._thread.submit(self._call, job, arguments)

    def close(self) -> None:
        """Abandons the running job and those that wait."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                self._process.kill()
        self._thread.shutdown(cancel_futures=True)
        if self._process is not None:
            self._process.join()

    def _call(self, job: Callable[..., T], arguments: tuple[object, ...]) -> T:
        try:
            self._start()
            self._pipe.send((job, arguments))
            result, failure = self._pipe.recv()
        except (EOFError, OSError):
            if self._process is not None and self._process.pid:
                self._process.join(1)  # so that the next job finds it dead
            raise LeggioError(f"The {self._name} process stopped before it was done; try again.") from None
        if failure:
            raise LeggioError(failure)
        return result

    def _start(self) -> None:
        with self._lock:
            if self._closed or (self._process is not None and self._process.is_alive()):
                return
            context = multiprocessing.get_context("spawn")  # forking a process with threads is not safe
            self._pipe, far_end = context.Pipe()
            self._process = context.Process(target=_work, args=(far_end, self._name), name=self._name)
            self._process.start()
            far_end.close()


def _work(pipe: Connection, name: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is the parent's to handle
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            job, arguments = pipe.recv()
        except EOFError:
            return
        try:
            pipe.send((job(*arguments), None))
        except LeggioError as error:
            pipe.send((None, str(error)))
        except Exception as error:  # a fault here must not end a concert
            pipe.send((None, f"The {name} failed ({type(error).__name__}: {error})."))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
