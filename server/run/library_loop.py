"""The listening thread of a library: it opens the piece that is asked for, or the one that is played."""

from concurrent.futures import Future, wait
from dataclasses import replace
from typing import NamedTuple

from ...errors import LeggioError
from ...follower.position import Position, StateChange
from ..commands import Command
from ..inbox import Inbox, Item, Keys, Sound, SourceEnded
from ..library.finder import Found
from ..library.library import Library
from ..library.opening import Open, Place
from ..library.set_lists import Entry
from ..library.shelf import Shelf
from ..library.spotter import Held, Spotter, Wanted, joined
from ..library.waiting import NO_PIECE, Unfollowed, compile_kernels, in_background
from ..performance import Performance, Settings
from ..reports import Hello, Input, Notice, Report, to_json
from ..set_list import Piece
from ..sources import FileSource, Source
from ..takes.recorder import Recorder, Take
from .loop import PREPARE_S, TICK_S, MainLoop

LEAD_IN_S = 1.5  # of sound before the first chord of a piece that was found
REST_S = 180.0  # without playing, after which nothing is recorded: a library may be left running all day
WAKE_S = 20.0  # of sound from before the follower started, with which the next take then begins


class _Opening(NamedTuple):
    request: Open
    since_s: float  # the sound from then on belongs to it
    piece: Future[Piece]


class LibraryLoop(MainLoop):
    def __init__(
        self,
        library: Library,
        pieces: list[Piece],
        source: Source,
        settings: Settings,
        inbox: Inbox,
        recorder: Recorder,
        *,
        part: str | None,
    ) -> None:
        """`pieces` is shared with the web server, and grows as pieces are opened."""
        self._library, self._shelf, self._spotter = library, Shelf(library.folder, pieces, part), Spotter(settings)
        self._opening: _Opening | None = None
        self._wanted: Open | None = None  # the latest request; the reading for an earlier one stops
        self._compiled = in_background(compile_kernels, settings, source.rate)
        self._position: Position | None = None
        self._opened_s = self._moved_s = self._recorded_s = 0.0  # when each last happened
        super().__init__(pieces, source, settings, inbox, recorder, start=None, first=NO_PIECE)

    def close(self) -> None:
        self._wanted = None
        self._spotter.close()
        super().close()

    @property
    def _is_following(self) -> bool:
        return not isinstance(self._performance, Unfollowed)

    def _first_performance(self, start: str | None) -> Performance:
        """A file waits until the kernels are compiled and every score is read. A player need not wait."""
        is_file, indexer = isinstance(self._source, FileSource), self._library.indexer
        wait([self._compiled], None if is_file else PREPARE_S / 2)
        while is_file and not indexer.complete.wait(TICK_S):
            if self._inbox.stopping.is_set():
                raise LeggioError("The reading was stopped.")
        for fault in indexer.faults.values() if is_file else ():
            self._inbox.put(Notice("library", fault))
        return Unfollowed(NO_PIECE, self._settings, self._source.rate, 0.0)

    def _handle(self, item: Item | None) -> None:
        if isinstance(item, Open):
            self._open(item, self._performance.t)
        else:
            super()._handle(item)
        if self._opening and self._opening.piece.done():
            self._finish_opening(self._opening)
        elif self._compiled.done():
            self._compiled.result()
            self._look()

    def _send(self, reports: list[Report]) -> None:
        for report in reports:
            if isinstance(report, Position):
                if self._position and report.event != self._position.event:
                    self._moved_s = report.t
                self._position = report
        super()._send(reports)

    def _input(self, db: float | None) -> Input:
        piece = self._performance.piece
        reading = self._reading if piece.number and not piece.is_read else None
        return replace(super()._input(db), ready=self._compiled.done(), reading=reading, piece=reading and piece.number)

    def _take_for(self, block: Sound | Keys) -> Take | None:
        """Recording begins when a piece is opened. After it has been played, or a long rest, only `_wake` begins it."""
        performance = self._performance
        fresh = self._moved_s <= self._opened_s and performance.t - self._opened_s < REST_S
        if self._is_following and (self._recorder.take or fresh or block.source == "file"):
            return super()._take_for(block)
        self._note_level(block)
        return None

    def _hear(self, block: Sound | Keys) -> None:
        start_s, moved_s, recording = self._performance.t, self._moved_s, self._recorder.take is not None
        super()._hear(block)
        self._spotter.hold(Held(start_s, t := self._performance.t, block))
        if recording or self._recorder.take:
            self._recorded_s = t
            if t - self._moved_s > REST_S and block.source != "file":
                self._recorder.end_take()
        elif self._moved_s > moved_s:
            self._wake(self._spotter.since(max(t - WAKE_S, self._recorded_s)))

    def _wake(self, sound: list[Held]) -> None:
        hello, present = self._present()
        for held in joined(sound):
            first = replace(hello, t=held.start_s)
            if take := self._recorder.take_for(held.block, first, [StateChange(first.t, "waiting")]):
                take.add(held.block)
        if take := self._recorder.take:
            take.send(present)

    def _look(self) -> None:
        """While a set list is played only its own pieces are looked for; in a concert, none in mid-piece."""
        performance, now, indexer = self._performance, self._library.open_now, self._library.indexer
        listening = ("waiting", "finished") if self._settings.concert else ("waiting", "finished", "searching")
        if self._opening or performance.scheduler.state not in listening:
            return
        place = now.place if now else None
        following = place.moved(1) if place else None
        index = indexer.index
        if place and following and performance.t - self._moved_s < REST_S:
            index = indexer.index_of(tuple(entry.name for entry in place.set_list.entries))
        wanted = Wanted(index, performance.piece.name, following.entry.name if following else None)
        patient = self._source.is_fast or not self._is_following  # no position is kept waiting
        if found := self._spotter.look(wanted, performance.t, wait=patient):
            self._open_found(found, place)

    def _open_found(self, found: Found, place: Place | None) -> None:
        place = place.find(found.name) if place else None
        self._open(Open(place.entry if place else Entry(found.name), place), found.since_s - LEAD_IN_S)
        if self._opening and self._source.is_fast:
            self._finish_opening(self._opening)

    def _open(self, request: Open, since_s: float) -> None:
        if self._opening:
            self._opening.request.answer(LeggioError("Another piece has been opened meanwhile."))
        self._wanted, self._reading = request, None

        def progress(done: int, total: int) -> None:
            if self._wanted is not request:
                raise LeggioError("The reading was stopped.")
            self._reading = done, total

        self._opening = _Opening(request, since_s, in_background(self._shelf.read, request.entry, progress))
        if not wait([self._opening.piece], 0.02).done and (pages := self._shelf.unread(request.entry)):
            self._reading = self._reading or (0, pages.edition.count)
            self._show(pages, request)

    def _show(self, piece: Piece, request: Open) -> None:
        """Before it can be followed."""
        self._recorder.end_take()
        self._performance = Unfollowed(piece, self._settings, self._performance.rate, self._performance.t)
        self._library.open_now = request
        self._send([self._input(None)])
        self._send_hello()
        request.answer()

    def _finish_opening(self, opening: _Opening) -> None:
        request = opening.request
        try:
            piece = opening.piece.result()
            self._reading = None
            if not self._compiled.done():
                if self._library.open_now is not request or not self._performance.piece.is_read:
                    self._show(self._shelf.keep(request.entry, piece), request)
                return
            piece, self._library.open_now = self._shelf.keep(request.entry, piece), request
            if piece is not self._performance.piece or not self._is_following:
                self._catch_up(piece, self._spotter.since(opening.since_s))
            self._align(piece, request)
        except LeggioError as refusal:
            sentence = self._library.folder.without_root(str(refusal))
            self._send([Notice("library", sentence)])
            request.answer(LeggioError(sentence))
        self._opening = self._reading = None
        self._spotter.forget(self._performance.t)
        request.answer()

    def _catch_up(self, piece: Piece, sound: list[Held]) -> None:
        """The follower and the take get the sound so far. The outputs get only the present: old cues must not fire."""
        was, outputs = self._performance, self._outputs
        self._opened_s = self._moved_s = sound[0].start_s if sound else was.t
        performance = Performance(piece, self._settings, rate=was.rate, t=self._opened_s, start=None)
        performance.prepare()
        self._recorder.end_take()
        self._performance, self._position, self._outputs = performance, None, []
        try:
            for held in joined(sound):
                super()._hear(held.block)
        finally:
            self._outputs = outputs
        hello, present = self._present()
        for output in outputs:
            output.send([hello, *present, *([replace(self._position, t=hello.t)] if self._position else [])])

    def _align(self, piece: Piece, request: Open) -> None:
        if request.recording and (refiner := self._recorder.refiner):
            folder = request.recording.parent
            try:
                (folder / "messages.jsonl").write_text(f"{to_json(Hello(0.0, piece))}\n", encoding="utf-8")
            except OSError as error:
                raise LeggioError(f"The take cannot be written ({error.strerror}); check the disk.") from None
            self._send([refiner.start(piece, request.recording, folder=folder)])

    def _end(self, end: SourceEnded) -> None:
        if self._opening:
            self._finish_opening(self._opening)
        if self._is_following or end.error:
            super()._end(end)
        else:
            self._ended, self._hearing = True, "none"
            self._send([Notice("library", "No piece of the library was heard in this recording.")])

    def _execute(self, command: Command) -> None:
        now = self._library.open_now
        if command.kind == "piece":
            try:
                self._open(self._shelf.request(command.target, now.place if now else None), self._performance.t)
            except LeggioError as error:
                command.refuse(str(error))
        elif self._is_following:
            super()._execute(command)
        else:
            command.refuse("No piece is being followed yet; choose one, or play.")
