"""The listening thread: takes what arrives from the inbox, follows it, and hands the reports to the outputs."""

import time
from pathlib import Path

import numpy as np

from ..errors import LeggioError
from ..follower.position import StateChange
from ..score.model import Bar
from .commands import Command
from .inbox import Inbox, Keys, Sound, SourceEnded, Stop
from .performance import Performance, Settings
from .reports import Hello, Input, Notice, Output, PageTurn, Report, SourceKind
from .set_list import Piece
from .sources import FileSource, Source
from .takes.recorder import Take
from .takes.refiner import Refiner, how_to_refine

TICK_S = 0.2  # between reports of the input level
SILENT_DB = -120.0


class Stage:
    def __init__(
        self,
        pieces: list[Piece],
        source: Source,
        settings: Settings,
        inbox: Inbox,
        *,
        start: Bar | None = None,
        takes: Path | None = None,
        refiner: Refiner | None = None,
    ) -> None:
        """`takes` is the folder to record in. Without a refiner nothing is aligned afterwards."""
        self._outputs: list[Output] = []
        self._inbox = inbox
        self._pieces = pieces
        self._source = source
        self._settings = settings
        self._takes = takes
        self._refiner = refiner
        self._take: Take | None = None
        self._performance = Performance(pieces[0], settings, rate=source.rate, t=0.0, start=start)
        self._hearing: SourceKind = source.kind
        self._peak: float | None = None  # since the last tick
        self._ended = False

    def run(self, outputs: list[Output], *, linger: bool) -> None:
        """Until Stop arrives or, unless told to linger, until the source has ended and its take is refined."""
        self._outputs, inbox = outputs, self._inbox
        self._greet()
        tick_at = time.monotonic()
        try:
            while linger or not self._ended or (self._refiner and self._refiner.busy):
                match item := inbox.get(TICK_S):
                    case Sound() | Keys():
                        self._hear(item)
                    case Command():
                        self._obey(item)
                    case Notice():
                        self._send([item])
                    case SourceEnded():
                        self._end(item)
                    case Stop():
                        break
                if time.monotonic() >= tick_at:
                    tick_at = time.monotonic() + TICK_S
                    self._tick()
        finally:
            self._close_take(refine=False)
            if self._refiner:
                self._send(self._refiner.close())
            while (item := inbox.get(0)) is not None and not isinstance(item, Sound | Keys):
                self._send([item] if isinstance(item, Notice) else [])

    def _send(self, reports: list[Report]) -> None:
        if reports:
            for output in self._outputs:
                output.send(reports)
            if self._take:
                self._take.send(reports)

    def _present(self) -> list[Report]:
        t, prompter = self._performance.t, self._performance.prompter
        return [StateChange(t, prompter.state), PageTurn(t, prompter.page)]

    def _greet(self) -> None:
        self._send([Hello(self._performance.t, self._performance.piece), *self._present()])
        self._send(self._performance.settle())

    def _hear(self, block: Sound | Keys) -> None:
        self._hearing = block.source
        if self._take and not self._take.suits(block):
            self._close_take()
        if isinstance(block, Sound) and block.rate != self._performance.rate:
            self._send(self._performance.change_rate(block.rate))
        if self._takes and not self._take:
            self._take = Take(self._takes, Hello(self._performance.t, self._performance.piece), block, self._inbox)
            self._take.send(self._present())
        if isinstance(block, Sound):
            self._send(self._performance.hear(block.samples))
            peak = max(float(block.samples.max(initial=0)), -float(block.samples.min(initial=0)))
        else:
            self._send(self._performance.hear_keys(block.keys, block.until_s))
            peak = max((key.velocity / 127 for key in block.keys), default=0.0) ** 2
        self._peak = max(self._peak or 0.0, peak)
        if self._take:
            self._take.add(block)  # only now, or its thread would compete with the follower
            if self._take.is_over(self._performance.t):
                self._close_take()

    def _close_take(self, *, refine: bool = True) -> None:
        take, self._take = self._take, None
        if take is None:
            return
        take.close()
        if take.recording and (take.played or take.source == "file"):
            if refine and self._refiner:
                self._send([self._refiner.start(take.piece, take.recording, folder=take.recording.parent)])
            else:
                self._send([how_to_refine(take.piece, take.recording)])

    def _end(self, end: SourceEnded) -> None:
        if end.error:
            raise end.error
        self._ended, self._hearing = True, "none"
        if self._take:
            self._close_take()
        elif self._refiner and isinstance(self._source, FileSource):
            file, piece = self._source.recording, self._performance.piece
            self._send([self._refiner.start(piece, file.path, folder=None, channel=file.channel)])

    def _tick(self) -> None:
        peak, self._peak = self._peak, None
        db = None if peak is None else round(20 * float(np.log10(np.clip(peak, 10 ** (SILENT_DB / 20), 1))), 1)
        self._send([Input(self._performance.t, self._hearing, db), *(self._refiner.poll() if self._refiner else ())])
        if self._take and peak is None and self._take.is_over(self._performance.t):
            self._close_take()

    def _obey(self, command: Command) -> None:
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
                        self._close_take()
                    self._greet()
                case "piece":
                    self._step_to(self._find_piece(command.target))
        except LeggioError as error:
            command.refuse(str(error))
        self._send(self._performance.settle())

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

    def _step_to(self, piece: Piece) -> None:
        was = self._performance
        if piece is not was.piece:
            self._performance = Performance(piece, self._settings, rate=was.rate, t=was.t, start=None)
            self._close_take()
            self._greet()
