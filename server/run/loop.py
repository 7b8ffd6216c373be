"""The listening thread: takes what arrives from the inbox, follows it, and hands the reports to the outputs."""

import gc
import threading
import time
from concurrent.futures import Future, wait

import numpy as np

from ...errors import LeggioError
from ...follower.position import StateChange
from ...score.model import Bar
from ..commands import Command
from ..inbox import BrowserStopped, Inbox, Item, Keys, Replaying, Reread, Sound, SourceEnded, Stop
from ..performance import Performance, Settings
from ..reports import Changed, Hello, Input, Notice, Output, PageTurn, Report, SourceKind
from ..set_list import Piece
from ..sources import FileSource, Source
from ..takes.recorder import Recorder, Take

TICK_S = 0.2  # between reports of the input level
PREPARE_S = 1.0  # a follower that takes longer to build is being compiled, and the run begins without it
SILENT_DB = -120.0


class MainLoop:
    def __init__(
        self,
        pieces: list[Piece],
        source: Source,
        settings: Settings,
        inbox: Inbox,
        recorder: Recorder,
        *,
        start: str | None,
        first: Piece | None = None,
    ) -> None:
        """`pieces` is shared with the web server. Those that are not read yet are replaced in it when they are."""
        self._pieces, self._source, self._settings = pieces, source, settings
        self._inbox, self._recorder = inbox, recorder
        self._outputs: list[Output] = []
        self._performance = Performance(first or pieces[0], settings, rate=source.rate, t=0.0, start=None)
        self._reading: tuple[int, int] | None = None
        self._hearing: SourceKind = source.kind
        self._peak: float | None = None  # since the last tick
        self._tick_at = self._replay_ends_at = 0.0
        self._ready = self._ended = False
        self._prepared: Future[Performance] = Future()
        threading.Thread(target=self._prepare, args=(start,), name="prepare", daemon=True).start()
        if wait([self._prepared], PREPARE_S).done:
            self._performance = self._prepared.result()  # a setting may be refused, before any file is written

    def run(self, outputs: list[Output], *, outlast_source: bool) -> None:
        """Until Stop arrives or, without `outlast_source`, until the source has ended and its take is refined."""
        self._outputs, inbox = outputs, self._inbox
        self._send_hello()
        try:
            if not self._begin():
                return
            while outlast_source or not self._ended or self._recorder.busy:
                if isinstance(item := inbox.get(TICK_S), Stop):
                    break
                self._handle(item)
                self._tick()
        finally:
            self._send(self._recorder.close())
            while (item := inbox.get(0)) is not None and not isinstance(item, Sound | Keys):
                self._send([item] if isinstance(item, Notice) else [])

    def close(self) -> None:
        gc.unfreeze()

    def _prepare(self, start: str | None) -> None:
        try:
            self._prepared.set_result(self._first_performance(start))
        except Exception as error:
            self._prepared.set_exception(error)

    def _first_performance(self, start: str | None) -> Performance:
        for piece in self._pieces:
            if not piece.is_read:
                self._pieces[piece.number - 1] = piece.read(self._note_progress)
        self._reading, first = None, self._pieces[0]
        bar = first.find(start) if start else None
        performance = Performance(first, self._settings, rate=self._source.rate, t=0.0, start=bar)
        performance.prepare()
        return performance

    def _note_progress(self, done: int, total: int) -> None:
        if self._inbox.stopping.is_set():
            raise LeggioError("The reading was stopped.")
        self._reading = done, total

    def _begin(self) -> bool:
        """Record live input until the music is read and the follower built, then catch up. False if Stop came first."""
        held: list[Item] = []
        if live := not isinstance(self._source, FileSource):  # a file can wait
            self._source.start(self._inbox)
        while not self._prepared.done():
            match item := self._inbox.get(TICK_S / 10):
                case Stop():
                    return False
                case Notice() if self._performance.piece.is_read:  # else it waits, for `hello` comes first
                    self._send([item])
                case Sound() | Keys():
                    before = self._recorder.take
                    if take := self._take_for(item):
                        take.add(item)
                    if before and take is not before:  # the source has changed; the earlier sound stays on disk
                        held = [each for each in held if not isinstance(each, Sound | Keys)]
                    held.append(item)
                case _ if item is not None:
                    held.append(item)
            self._tick()
        if self._inbox.stopping.is_set() and self._prepared.exception():
            return False
        greeted, self._performance = self._performance.piece.is_read, self._prepared.result()
        if not greeted:
            self._send_hello()
        self._ready = True
        gc.freeze()  # a full collection through all of numba's objects would hold up a position
        self._send(self._performance.flush())
        if self._recorder.take:
            self._recorder.take.rewind()
        for item in held:
            self._handle(item)
            self._tick()
        if not live:
            self._source.start(self._inbox)
        return True

    def _handle(self, item: Item | None) -> None:
        match item:
            case Sound(source="microphone" | "browser") if time.monotonic() < self._replay_ends_at:
                self._note_level(item)
            case Sound() | Keys():
                self._hear(item)
            case Replaying(seconds):
                goes_on = seconds and time.monotonic() < self._replay_ends_at  # keys may be played along with it
                self._replay_ends_at = time.monotonic() + seconds
                if self._hearing != "file" and not goes_on:
                    self._recorder.end_take()
            case Command():
                self._execute(item)
            case Notice():
                self._send([item])
            case Reread():
                self._replace(item.piece)
            case BrowserStopped():
                self._hearing = self._source.kind
                self._recorder.end_take()
            case SourceEnded():
                self._end(item)

    def _send(self, reports: list[Report]) -> None:
        if reports:
            for output in self._outputs:
                output.send(reports)
            if take := self._recorder.take:
                take.send(reports)

    def _present(self) -> tuple[Hello, list[Report]]:
        t, scheduler = self._performance.t, self._performance.scheduler
        piece = self._performance.piece
        return Hello(t, piece), [StateChange(t, scheduler.state), PageTurn(t, scheduler.page)] if piece.is_read else []

    def _send_hello(self) -> None:
        hello, rest = self._present()
        self._send([hello, *rest] if hello.piece.is_read else [])

    def _take_for(self, block: Sound | Keys) -> Take | None:
        self._note_level(block)
        return self._recorder.take_for(block, *self._present())

    def _note_level(self, block: Sound | Keys) -> None:
        if isinstance(block, Sound):
            peak = max(float(block.samples.max(initial=0)), -float(block.samples.min(initial=0)))
        else:
            peak = max((key.velocity / 127 for key in block.keys), default=0.0) ** 2
        self._hearing, self._peak = block.source, max(self._peak or 0.0, peak)

    def _hear(self, block: Sound | Keys) -> None:
        performance, take = self._performance, self._take_for(block)
        if isinstance(block, Keys):
            self._send(performance.hear_keys(block.keys, block.until_s))
        else:
            if block.rate != performance.rate:
                self._send(performance.change_rate(block.rate))
            self._send(performance.hear(block.samples))
        if take:
            take.add(block)  # only now, or its thread would compete with the follower
            if take.is_over(performance.t):
                self._recorder.end_take()

    def _end(self, end: SourceEnded) -> None:
        if end.error:
            raise end.error
        self._ended, self._hearing = True, "none"
        if self._recorder.take:
            self._recorder.end_take()
        elif (refiner := self._recorder.refiner) and isinstance(self._source, FileSource):
            file, piece = self._source.recording, self._performance.piece
            self._send([refiner.start(piece, file.path, folder=None, channel=file.channel)])

    def _tick(self) -> None:
        if time.monotonic() < self._tick_at:
            return
        self._tick_at = time.monotonic() + TICK_S
        peak, self._peak = self._peak, None
        db = None if peak is None else round(20 * float(np.log10(np.clip(peak, 10 ** (SILENT_DB / 20), 1))), 1)
        self._send([self._input(db), *self._recorder.poll()])
        if self._ready and peak is None and (take := self._recorder.take) and take.is_over(self._performance.t):
            self._recorder.end_take()

    def _input(self, db: float | None) -> Input:
        desk = self._performance.scheduler.desk()
        return Input(self._performance.t, self._hearing, db, self._ready, self._reading, desk)

    def _execute(self, command: Command) -> None:
        follower = self._performance.follower
        try:
            match command.kind:
                case "goto":
                    follower.goto(self._find_bar(command))
                case "pause":
                    follower.pause()
                case "resume":
                    follower.resume()
                case "reset":
                    self._performance.reset()
                    if self._hearing != "file":
                        self._recorder.end_take()
                    self._send_hello()
                case "cue" | "loop":
                    self._send(self._performance.execute(command))
                case "piece":
                    self._change_piece(self._find_piece(command.target))
        except LeggioError as error:
            command.refuse(str(error))
        self._send(self._performance.flush())

    def _find_bar(self, command: Command) -> Bar:
        piece = self._performance.piece
        if command.bar is not None and 1 <= command.bar <= len(piece.score.bars):
            return piece.score.bars[command.bar - 1]
        return piece.find(command.target)

    def _find_piece(self, target: str) -> Piece:
        now = self._performance.piece.number
        wanted = {"next": str(now + 1), "previous": str(now - 1)}.get(target, target)
        for piece in self._pieces:
            if str(piece.number) == wanted:
                return piece
        raise LeggioError(f"The set list has no piece {wanted[:40]}; choose one from 1 to {len(self._pieces)}.")

    def _replace(self, piece: Piece) -> None:
        self._pieces[piece.number - 1] = piece
        if piece.number == self._performance.piece.number:
            self._change_piece(piece)
        self._send([Changed(piece.number, "score")])

    def _change_piece(self, piece: Piece) -> None:
        was = self._performance
        if piece is not was.piece:
            self._performance = Performance(piece, self._settings, rate=was.rate, t=was.t, start=None)
            self._performance.prepare()
            self._recorder.end_take()
            self._send_hello()
