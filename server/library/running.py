"""Whether a library is being served already. The system drops the lock when a process ends, however it ends."""

import sys
import time
from contextlib import suppress
from pathlib import Path

from ...errors import LeggioError
from . import stored

START_S = 30.0  # for a run that holds the lock to say where its page is


class Running:
    def __init__(self, folder: Path, port: int) -> None:
        self._note = folder / f"running-{port}.json"
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = (folder / f"running-{port}.lock").open("ab")
        except OSError:
            self._lock = None  # A second start will then find the port in use, and say so.
        self._owner = False

    def other(self) -> str | None:
        """The address of the run that serves it. If there is none, this one is that run from now on."""
        deadline = time.monotonic() + START_S
        while not self._try_lock():
            if url := stored.load(self._note).get("url"):
                return str(url)
            if time.monotonic() > deadline:
                raise LeggioError("Another Leggio is starting with this library, and does not answer; end it.")
            time.sleep(0.1)
        self._owner = self._lock is not None
        self._forget()
        return None

    def publish(self, url: str) -> None:
        if self._owner:
            with suppress(LeggioError):
                stored.save(self._note, {"url": url})

    def close(self) -> None:
        self._forget()
        if self._lock:
            self._lock.close()

    def _forget(self) -> None:
        if self._owner:
            with suppress(OSError):
                self._note.unlink()

    def _try_lock(self) -> bool:
        if self._lock is None:
            return True
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
        except OSError:
            pass  # The file system has no locks.
        return True
