"""One piece being followed: the follower's positions, and the cues, beats and page turns that they lead to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..audio.features.listener import Features
from ..audio.io.keys import Key
from ..errors import LeggioError
from ..follower import Follower
from ..follower.position import Position, State, StateChange
from ..score.model import Bar, Score
from .bar_history import is_placement
from .commands import Command
from .cues import Cue
from .pages import PageTurner
from .reports import Beat, CueFired, Desk, Notice, PageTurn, PositionOnPaper, Report, Timed
from .set_list import Piece
from .timing.anticipation import Anticipation
from .timing.earlier_takes import learn_habits
from .timing.expression import Habits
from .timing.song import Song, beats_of
from .triggers import Triggers

MAX_AHEAD_S = 10.0
PAGE = "page"  # as the place of the accompaniment


@dataclass(frozen=True)
class Settings:
    tuning: float | None = None
    transpose: int | None = None
    concert: bool = False
    lead_s: float = 1.5  # of page turns: about what a reader looks ahead
    features: Features = "network"
    beats: bool = False  # only OSC wants them, and they cost time
    ahead_s: float | None = None  # how early beats are announced
    midi_clock: str | None = None  # a MIDI output
    accompany: str | None = None  # a MIDI output, or PAGE
    takes: Path | None = None  # where earlier takes tell how the piece is played

    def __post_init__(self) -> None:
        if self.ahead_s is not None and not 0 <= self.ahead_s <= MAX_AHEAD_S:
            raise LeggioError(f"--ahead is {self.ahead_s:g}; give 0 to {MAX_AHEAD_S:g} seconds.")


class Scheduler:
    """Adds cues, beats and page turns to what the follower says, the same however the sound was cut into blocks."""

    def __init__(self, piece: Piece, settings: Settings, anticipation: Anticipation | None = None) -> None:
        self.anticipation = anticipation
        self._cues = Triggers(piece.score, piece.cues, needs_confidence=True)
        self._beats = Triggers(piece.score, _beats(piece.score) if settings.beats else (), needs_confidence=False)
        self._turner = PageTurner(piece.score, piece.edition, lead_s=settings.lead_s, trust_repeats=settings.concert)
        self._spots = piece.score.sheet.spots if piece.score.sheet else ()
        self._held: Cue | None = None
        self._on_page = settings.accompany == PAGE and piece.part is not None
        self.state: State = "waiting"
        self.position: Position | None = None

    @property
    def page(self) -> int:
        return self._turner.page

    def desk(self) -> Desk:
        return Desk(self._held or self._cues.next(), self._held is not None, self._on_page)

    def operate(self, action: str, t: float) -> list[Report]:
        """Fire, skip or hold the next cue. One that is held stays the next, while later ones fire as usual."""
        if (cue := self._held or self._cues.take_next()) is None:
            raise LeggioError(f"There is no cue left to {action}.")
        self._held = cue if action == "hold" else None
        return [CueFired(t, cue)] if action == "fire" else []

    def report(self, heard: Iterable[Position | StateChange], until_s: float) -> list[Report]:
        reports: list[Report] = []
        for news in heard:
            reports += self._due(news.t)
            if isinstance(news, StateChange) and news.state == "finished":
                reports += [CueFired(news.t, cue) for cue in self._cues.finish()]
            reports.append(self._on_paper(news))
            if isinstance(news, StateChange):
                self._change(news.state)
            elif self.state != "searching":
                reports += self._move(news)
        return reports + self._due(until_s)

    def _on_paper(self, news: Position | StateChange) -> Report:
        return PositionOnPaper.of(news, self._spots[news.event]) if self._spots and isinstance(news, Position) else news

    def _change(self, state: State) -> None:
        was, self.state = self.state, state
        for triggers in (self._cues, self._beats):
            if state != "following":
                triggers.lose()
            if state == "finished" or (state == "waiting" and was != "paused"):  # the latter after a false start
                triggers.rearm()
        if self.anticipation:
            self.anticipation.change(state)
        if state == "finished":
            self._turner.finish()

    def _move(self, position: Position) -> list[Report]:
        self.position = position
        if is_placement(position):
            self._held = None
        reports: list[Report] = [*self._beats.passed(position)[-1:]]  # older ones are stale
        reports += [CueFired(position.t, cue) for cue in self._cues.passed(position)]
        if self._turner.turn(position):
            reports.append(PageTurn(position.t, self.page))
        reports += self.anticipation.move(position, self.state) if self.anticipation else []
        return reports

    def _due(self, before_s: float) -> list[Report]:
        beats = [beat for _, beat in self._beats.due(before_s)]
        timed: list[CueFired | Timed] = [CueFired(t, cue) for t, cue in self._cues.due(before_s)]
        timed += self.anticipation.due(before_s) if self.anticipation else []
        timed.sort(key=lambda report: report.t)
        return [*beats, *timed]


def _beats(score: Score) -> Iterator[Beat]:
    for bar in score.bars:
        for beat in beats_of(bar):
            yield Beat(bar.index, bar.quarter_at(beat), float(beat))


class Performance:
    """A follower and its scheduler, on the clock of the whole run."""

    def __init__(self, piece: Piece, settings: Settings, *, rate: int, t: float, start: Bar | None) -> None:
        self.piece = piece
        self._settings = settings
        self._start = start
        self._song: Song | None = None  # only where something is timed by it
        self._habits = Habits()
        self._unrecognised: str | None = None
        self.scheduler = Scheduler(piece, settings)
        self.rate, self.t = rate, t

    def prepare(self) -> None:
        """Build the follower, before anything is heard. On the first run this compiles it."""
        settings = self._settings
        if any(wish is not None for wish in (settings.ahead_s, settings.midi_clock, settings.accompany)):
            self._song = Song(self.piece.score, self.piece.part)
            if settings.takes:
                learn_habits(settings.takes, self._song, self._habits)
            self.scheduler = self._new_scheduler()
        self._listen_at(self.rate, self.t, self._start)

    def hear(self, samples: np.ndarray) -> list[Report]:
        return self._report(self.follower.listen(samples))

    def hear_keys(self, keys: Iterable[Key], until_s: float) -> list[Report]:
        if anticipation := self.scheduler.anticipation:
            keys = anticipation.press(keys)
        own_keys = [replace(key, t=key.t - self._began_s) for key in keys]
        return self._report(self.follower.listen_keys(own_keys, until_s - self._began_s))

    def execute(self, command: Command) -> list[Report]:
        """A `cue` or a `loop`."""
        if command.kind == "cue":
            return self.scheduler.operate(command.target, self.t)
        self.follower.loop(*(self.piece.find(name) for name in (command.target, command.last) if name))
        return []

    def reset(self) -> None:
        """Back to waiting on the first page, with every cue armed."""
        self.follower.reset()
        self.flush()
        self.scheduler, self._start = self._new_scheduler(), None

    def flush(self) -> list[Report]:
        """Let a command take effect now, even if no sound is arriving."""
        return self.hear(np.zeros(0, np.float32))

    def change_rate(self, rate: int) -> list[Report]:
        """Carry on from the same bar with sound of another sample rate."""
        position, state = self.scheduler.position, self.scheduler.state
        start = self.piece.score.bars[position.bar] if position and state != "finished" else self._start
        self._listen_at(rate, self.t, start)
        if state == "paused":
            self.follower.pause()
        return [] if state in ("waiting", "paused") else self.scheduler.report([StateChange(self.t, "waiting")], self.t)

    def _new_scheduler(self) -> Scheduler:
        settings = self._settings
        wishes = {"clock": settings.midi_clock is not None, "accompany": settings.accompany is not None}
        anticipation = self._song and Anticipation(self._song, self._habits, ahead_s=settings.ahead_s, **wishes)
        return Scheduler(self.piece, settings, anticipation)

    def _listen_at(self, rate: int, t: float, start: Bar | None) -> None:
        self.rate = rate
        self._began_s = t
        self.follower = Follower(
            self.piece.score,
            sample_rate=rate,
            start=start,
            part=self.piece.part,
            tuning=self._settings.tuning,
            transpose=self._settings.transpose,
            concert=self._settings.concert,
            features=self._settings.features,
        )

    def _report(self, heard: list[Position | StateChange]) -> list[Report]:
        self.t = self._began_s + self.follower.t
        if self._began_s:
            heard = [replace(news, t=news.t + self._began_s) for news in heard]
        reports = self.scheduler.report(heard, self.t)
        told, self._unrecognised = self._unrecognised, self.follower.unrecognised
        return [*reports, Notice("unrecognised", self._unrecognised)] if self._unrecognised and not told else reports
