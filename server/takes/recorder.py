"""Takes: a folder for each playing, with its sound and its messages. A slow or full disk never holds up following."""

import errno
import queue
import re
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

from ...errors import LeggioError
from ...follower.position import StateChange
from ..inbox import Inbox, Keys, Sound
from ..outputs.log import Log
from ..reports import Hello, Notice, Report
from .growing_files import GrowingMidi, GrowingWav

RING_S = 4.0  # a live take goes on this long after the last note, for the sound to die away,
STALL_S = 1.0  # unless nothing more arrives for this long
ABANDON_S = 10.0  # a source that stays away this long ends a take in mid-piece
MAX_QUEUED = 10_000  # blocks and reports that wait for the disk: over a minute of live sound


def prepare_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            return  # the first take will warn of it, and the music can go on
        raise LeggioError(f"No take can be kept in {folder} ({error.strerror}); give another with --record.") from None


class Take:
    """Written by a thread of its own."""

    def __init__(self, parent: Path, hello: Hello, first: Sound | Keys, inbox: Inbox) -> None:
        self.piece = hello.piece
        self.source = first.source
        self.recording: Path | None = None  # once it exists
        self.played = False
        self._rate = _rate(first)
        self._inbox = inbox
        self._finished_s: float | None = None
        self._fed_at = time.monotonic()
        self._failed = False
        self._queue: queue.SimpleQueue[Sound | Keys | list[Report] | None] = queue.SimpleQueue()
        self._queue.put([hello])
        self._thread = threading.Thread(target=self._record, args=(parent, hello), name="take", daemon=True)
        self._thread.start()

    def suits(self, block: Sound | Keys) -> bool:
        return (block.source, _rate(block)) == (self.source, self._rate)

    def is_over(self, t: float) -> bool:
        """A file is one take. Live input is cut after each playing of the piece."""
        idle_s = time.monotonic() - self._fed_at
        if self.source == "file":
            return False
        if self._finished_s is None:
            return idle_s > ABANDON_S
        return t - self._finished_s > RING_S or idle_s > STALL_S

    def add(self, block: Sound | Keys) -> None:
        self._fed_at = time.monotonic()
        self._put(block)

    def send(self, reports: list[Report]) -> None:
        for report in reports:
            if isinstance(report, StateChange):
                self.played |= report.state in ("following", "searching")
                self._finished_s = report.t if report.state == "finished" and self.played else None
        self._put(reports)

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join()

    def _put(self, item: Sound | Keys | list[Report]) -> None:
        while self.source == "file" and self._queue.qsize() > 50 and not self._failed:
            time.sleep(0.001)  # a file can wait for the disk
        if self._queue.qsize() > MAX_QUEUED:
            self._fail("the disk is too slow")
        if not self._failed:
            self._queue.put(item)

    def _fail(self, why: str | None) -> None:
        if not self._failed:
            self._failed = True
            self._inbox.put(Notice("disk", f"The recording has stopped ({why}); following goes on."))

    def _record(self, parent: Path, hello: Hello) -> None:
        try:
            folder = _new_folder(parent, hello.piece.score.title)
            if self._rate:
                file = GrowingWav(folder / "audio.wav", self._rate)
            else:
                file = GrowingMidi(folder / "performance.mid", hello.t)
            self.recording = file.path
            with closing(file), closing(Log(folder / "messages.jsonl", self._inbox.put)) as log:
                for item in iter(self._queue.get, None):
                    match item, file:
                        case Sound(samples), GrowingWav():
                            file.append(samples)
                        case Keys(keys), GrowingMidi():
                            file.append(keys)
                        case list(reports), _:
                            log.send(reports)
        except OSError as error:
            self._fail(error.strerror)
        except LeggioError:
            self._fail("its log cannot be written")


def _rate(block: Sound | Keys) -> int | None:
    return block.rate if isinstance(block, Sound) else None


def _new_folder(parent: Path, title: str) -> Path:
    name = "-".join([time.strftime("%Y-%m-%d_%H%M%S"), *re.findall(r"\w+", title.lower())])[:60]
    folder, count = parent / name, 1
    while True:
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            count += 1
            folder = parent / f"{name}-{count}"
        else:
            return folder
