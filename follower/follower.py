"""The follower as its users meet it: sound or key presses in, positions and states out."""

from collections.abc import Iterable
from typing import get_args

import numpy as np

from ..audio.features.filterbank import FRAME_RATE
from ..audio.features.listener import Features, Frames, KeyListener, Listener
from ..audio.features.tuning import check_pitch, split_tuning
from ..audio.io.keys import Key
from ..errors import LeggioError
from ..score.model import Bar, Score
from ..score.places import find_bar, find_part
from .misfit import Misfit
from .note_dp.decoder import Decoder
from .note_dp.state import possible_shifts
from .note_dp.state_graph import ScoreGraph
from .note_dp.staves import with_staves
from .position import Position, State
from .reporter import Report, Reporter
from .settings import settings_for

_TICK = FRAME_RATE // 10  # frames from one position to the next, between events
_KEYS_S = 2  # of key presses at a time, which bounds the memory of their activations


class Follower:
    """Follows one performance of a score. Blocks of any size give the same positions.

    `start` is the bar at which the players will begin, and `part` the only part that the microphone hears.
    `tuning` (A in Hz) and `transpose` (semitones) are found by listening unless given. With `concert`, once the
    piece has begun it goes on only by written jumps and small slips. With `features="filterbank"` it listens
    without its network, which is enough for a piano.
    """

    def __init__(
        self,
        score: Score,
        sample_rate: int = 48_000,
        *,
        start: str | Bar | None = None,
        part: str | None = None,
        tuning: float | None = None,
        transpose: int | None = None,
        concert: bool = False,
        features: Features = "network",
    ) -> None:
        if not 4_000 <= sample_rate <= 768_000:
            raise LeggioError(f"A sample rate of {sample_rate} Hz cannot be followed; use 8000 to 192000.")
        if features not in get_args(Features):
            raise LeggioError(f"There are no features called {features!r}; choose network or filterbank.")
        check_pitch(tuning, transpose)
        self._score, self._rate = score, int(sample_rate)
        settings = settings_for(score)
        if concert:
            settings = settings.changed(relocation={"reach": settings.relocation.concert_reach})
        if features == "filterbank":
            settings = settings.changed(adaptation={"partials": settings.adaptation.filterbank_partials})
        self._settings = settings
        self._semitones, self._cents = split_tuning(tuning or 440.0)
        self._transpose, self._shifts = transpose, possible_shifts(tuning, transpose)
        heard = None if part is None else find_part(score, part).id
        self._score_graph = with_staves(
            ScoreGraph(score, heard, self._semitones + (transpose or 0), settings), settings
        )
        self._listener = Listener(self._rate, cents=self._cents, retune=tuning is None, features=features)
        self._key_listener = KeyListener()
        self._frames = 0
        self._pending: list[Report] = []
        self._begin()
        nothing = self._listener.push(np.zeros(0, np.float32))  # loads every kernel now, and not at the first note
        self._decoder.push(nothing.odds, nothing.crossed)
        if start is not None:
            self.goto(start)

    @property
    def t(self) -> float:
        """Seconds heard so far, in whole frames of 10 ms."""
        return self._frames / FRAME_RATE

    @property
    def state(self) -> State:
        return self._reporter.state

    @property
    def unrecognised(self) -> str | None:
        """After about ten seconds of music that does not fit the score, a sentence on the likely cause."""
        return self._misfit.cause

    @property
    def transpose(self) -> int:
        """Semitones from the score to the sound. Unless the tuning was given, A = 415 Hz counts as one down."""
        return self._tracker.relocation.home if self._transpose is None else self._transpose

    @property
    def tuning_hz(self) -> float:
        found = 0 if self._transpose is None else self._tracker.relocation.home
        return 440 * 2 ** ((self._semitones + found + self._cents / 100) / 12)

    def feed(self, block: np.ndarray) -> list[Position]:
        """Hear more sound: samples of one channel, (samples, channels) or (channels, samples)."""
        return [report for report in self.listen(block) if isinstance(report, Position)]

    def listen(self, block: np.ndarray) -> list[Report]:
        """Like `feed`, with the changes of state in their places among the positions."""
        return [report for frames in self._listener.slices(block) for report in self._take(frames)]

    def listen_keys(self, keys: Iterable[Key], until_s: float) -> list[Report]:
        """Hear key presses in place of sound, and let the clock run to `until_s`."""
        self._tracker.relocation.told = True  # no talk or applause comes down a MIDI cable, so a start is believed
        reports = self._take(self._key_listener.push(keys, min(self.t + _KEYS_S, until_s)))
        while (self._frames + 1) / FRAME_RATE <= until_s:
            reports += self._take(self._key_listener.push((), min(self.t + _KEYS_S, until_s)))
        return reports

    def goto(self, measure: str | Bar) -> None:
        """Expect the players at this bar. Like the other commands, it is reported with the next block."""
        bar = self._bar(measure)
        step = self._score_graph.first_step(bar.index)
        self._decoder.wait_at(step, told=True)
        if self.state != "paused":
            self._pending += self._reporter.become("waiting", self.t)
        self._pending += self._reporter.place(bar.index, step, self.t)

    def loop(self, first: str | Bar | None = None, last: str | Bar | None = None) -> None:
        """Expect the bars from `first` to `last` again and again, with or without a pause. With neither, no longer."""
        if first is None and last is None:
            self._decoder.loop(None)
            return
        if first is None or last is None:
            raise LeggioError("A loop needs its first bar and its last.")
        first, last = self._bar(first), self._bar(last)
        steps = self._score_graph.steps_in(first.index, last.index)
        if not steps:
            raise LeggioError(f"There are no notes from bar {first.number} to bar {last.number}; loop other bars.")
        self._decoder.loop(steps)
        if self.state != "following" or self._tracker.decision.place not in steps:
            self.goto(first)

    def pause(self) -> None:
        """Ignore what is heard until `resume`."""
        self._pending += self._reporter.become("paused", self.t)

    def resume(self) -> None:
        if self.state == "paused":
            self._pending += self._reporter.become("following" if self._tracker.decision.sure else "waiting", self.t)

    def reset(self) -> None:
        """Forget the performance so far, and wait for the beginning."""
        self._pending += self._reporter.become("waiting", self.t)
        self._begin()

    def _bar(self, measure: str | Bar) -> Bar:
        return measure if isinstance(measure, Bar) else find_bar(self._score, measure)

    def _begin(self) -> None:
        self._misfit = Misfit(self._settings.misfit, key_given=self._transpose is not None)
        self._decoder = Decoder(self._score_graph.graph, self._settings, self._shifts)
        self._tracker = self._decoder.tracker
        self._reporter = Reporter(self._score_graph, self._settings.report)
        self._score_graph.expect_everywhere(1)

    def _take(self, frames: Frames) -> list[Report]:
        reports, self._pending = self._pending, []
        tracker, reporter, done = self._tracker, self._reporter, 0
        if self.state == "paused":
            self._frames, done = self._frames + len(frames.odds), len(frames.odds)
        while done < len(frames.odds):
            until = done + _TICK - self._frames % _TICK
            taken, changed = self._decoder.push(frames.odds[done:until], frames.crossed[done:until])
            done, self._frames = done + taken, self._frames + taken
            tick = self._frames % _TICK == 0
            if changed or tick:
                reports += reporter.update(tracker, self.t, tick=tick)
            if tick:
                self._misfit.update(tracker, _TICK / FRAME_RATE, reporter.confidence * (self.state == "following"))
            if tick and not tracker.relocation.looping and reporter.has_ended(tracker):
                reports += reporter.finish(self.t)
                self._decoder.wait_at(0, told=False)
        self._cents = float(frames.cents[-1]) if len(frames.cents) else self._cents
        return reports
