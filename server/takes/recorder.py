"""Takes: a folder for each playing, with its sound and its messages. A slow or full disk never holds up following."""

import errno
import queue
import re
import shutil
import tempfile
import threading
import time
from array import array
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ...errors import LeggioError
from ...follower.position import StateChange
from ..inbox import Inbox, Keys, Sound
from ..outputs.log import Log
from ..reports import Hello, Notice, Report
from ..set_list import Piece
from .growing_files import GrowingMidi, GrowingWav
from .refiner import Refiner, how_to_refine
from .silence import Silence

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


class _Cut(NamedTuple):
    blocks: int  # to take off the end


class Take:
    """Written by a thread of its own.

    Sound that comes before the follower is ready is added at once, and again after `rewind` when it is heard.
    It is written only once, and what has not been heard when the take ends is left to the next take.
    """

    def __init__(self, parent: Path, hello: Hello, first: Sound | Keys, inbox: Inbox, *, may_wait: bool) -> None:
        """`may_wait` for the disk, as a file that is followed fast can."""
        self._may_wait = may_wait
        self.piece = hello.piece
        self.source = first.source
        self.recording: Path | None = None  # once it exists
        self.played = False
        self._rate = _rate(first)
        self._inbox = inbox
        self._finished_s: float | None = None
        self._fed_at = time.monotonic()
        self._failed = False
        self._added = self._unheard = 0  # blocks
        self._queue: queue.SimpleQueue[Sound | Keys | list[Report] | _Cut | None] = queue.SimpleQueue()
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
        if self._unheard:
            self._unheard -= 1
        else:
            self._added += 1
            self._put(block)

    def rewind(self) -> None:
        self._unheard = self._added

    def send(self, reports: list[Report]) -> None:
        for report in reports:
            if isinstance(report, Hello):  # the take may have begun while its PDF was being read
                self.piece = report.piece
            elif isinstance(report, StateChange):
                self.played |= report.state in ("following", "searching")
                self._finished_s = report.t if report.state == "finished" and self.played else None
        self._put(reports)

    def close(self) -> None:
        if self._unheard:
            self._queue.put(_Cut(self._unheard))
        self._queue.put(None)

    def is_written(self, *, wait: bool) -> bool:
        self._thread.join(None if wait else 0)
        return not self._thread.is_alive()

    def _put(self, item: Sound | Keys | list[Report]) -> None:
        while self._may_wait and self._queue.qsize() > 50 and not self._failed:
            time.sleep(0.001)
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
            folder = new_folder(parent, hello.piece.score.title)
            if self._rate:
                file = GrowingWav(folder / "audio.wav", self._rate)
            else:
                file = GrowingMidi(folder / "performance.mid", hello.t)
            self.recording, starts = file.path, array("Q")  # where in the file each block begins
            silence = Silence()
            with closing(file), closing(Log(folder / "messages.jsonl", self._inbox.put)) as log:
                for item in iter(self._queue.get, None):
                    if isinstance(item, Sound | Keys):
                        starts.append(file.size)
                        silence.add(item)
                    match item, file:
                        case _Cut(blocks), _:
                            file.cut(starts[-blocks])
                        case Sound(samples), GrowingWav():
                            file.append(samples)
                        case Keys(keys), GrowingMidi():
                            file.append(keys)
                        case list(reports), _:
                            log.send(reports)
            if silence.unbroken and not self.played:
                self.recording = None
                shutil.rmtree(folder, ignore_errors=True)
                if self.source == "file":
                    self._inbox.put(Notice("unrefined", "The recording is silent, so no take of it is kept."))
        except OSError as error:
            self._fail(error.strerror)
        except LeggioError:
            self._fail("its log cannot be written")


class Recorder:
    """The take being recorded, and those that are still being written or refined."""

    def __init__(self, folder: Path | None, refiner: Refiner | None, inbox: Inbox, *, may_wait: bool) -> None:
        """Without a folder nothing is recorded, and without a refiner nothing is aligned afterwards."""
        self.folder, self.refiner = folder, refiner
        self.take: Take | None = None
        self._inbox, self._may_wait = inbox, may_wait
        self._ended: list[Take] = []

    @property
    def busy(self) -> bool:
        return bool(self._ended or (self.refiner and self.refiner.busy))

    def is_at_work_on(self, recording: Path) -> bool:
        """Whether it is still being recorded, written or refined. Any thread may ask."""
        held = any(take and take.recording == recording for take in (self.take, *self._ended))
        return held or bool(self.refiner and self.refiner.is_at_work_on(recording))

    def take_for(self, block: Sound | Keys, hello: Hello, present: list[Report]) -> Take | None:
        """The take in which this block belongs. A new one begins with these reports."""
        if self.take and not self.take.suits(block):
            self.end_take()
        if self.folder and not self.take:
            self.take = Take(self.folder, hello, block, self._inbox, may_wait=self._may_wait)
            self.take.send(present)
        return self.take

    def end_take(self) -> None:
        if self.take:
            self.take.close()
            self._ended.append(self.take)
            self.take = None

    def poll(self) -> list[Report]:
        """Start to refine the takes that are on disk, and report on those that have been refined."""
        if self.refiner is None:
            return []
        started = [self.refiner.start(piece, file, folder=file.parent) for piece, file in self._written(wait=False)]
        return [*started, *self.refiner.poll()]

    def close(self) -> list[Report]:
        """Wait for the disk, and say how to refine later what has not been."""
        self.end_take()
        unrefined = [how_to_refine(piece, file) for piece, file in self._written(wait=True)]
        return [*unrefined, *(self.refiner.close() if self.refiner else ())]

    def _written(self, *, wait: bool) -> Iterator[tuple[Piece, Path]]:
        """The recordings that are complete, and worth aligning."""
        while self._ended and self._ended[0].is_written(wait=wait):
            take = self._ended.pop(0)
            if take.recording and (take.played or take.source == "file"):
                yield take.piece, take.recording


def _rate(block: Sound | Keys) -> int | None:
    return block.rate if isinstance(block, Sound) else None


def new_folder(parent: Path, title: str) -> Path:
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
