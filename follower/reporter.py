"""The verdicts of the DP become positions and states in the score's own terms."""

import math
from bisect import bisect_right
from typing import Any

from ..audio.features.filterbank import FRAME_RATE
from ..score.places import DEFAULT_BPM, bar_at
from .confidence import confidence
from .note_dp.state import Tracker
from .note_dp.state_graph import ScoreGraph
from .position import Position, State, StateChange
from .walk import Walk

_TEMPO_SMOOTHING_S = 2.0  # steady enough for a delay line, and still behind a ritardando by under a bar
_SHORT_OF_NEXT = 0.98  # of the way to the next event: `quarter` waits here until that is heard
_FIRST_STEPS = 4  # a start that is noticed further than this from where it was expected ...
_PLAUSIBLE = 0.5  # ... is reported only with this confidence,
_CONCEIVABLE = 0.03  # and any other with this
_STOP_S = 1.0  # an event overdue by this much means that the players have stopped
_LAST_WORD_S = 2.5  # how long a repeat that could follow the last note is waited for

Report = Position | StateChange


class Reporter:
    def __init__(self, score_graph: ScoreGraph) -> None:
        self.state: State = "waiting"
        self._score_graph, self._score = score_graph, score_graph.score
        self._walk = Walk(score_graph)
        self._expected = 0  # the step at which the players should begin
        self._step = -1
        self._onset_s = self._reported_s = self._last_heard_s = 0.0
        self._next: int | None = None
        self._stretches: list[tuple[float, float]] = []
        self._quarters_on = 0.0  # since the latest event
        self._log_period = 0.0
        self._tempo_weight = 0.0

    def become(self, state: State, t: float) -> list[Report]:
        changed, self.state = state != self.state, state
        return [StateChange(t, state)] if changed else []

    def place(self, bar: int, step: int, t: float) -> list[Report]:
        """Show a bar at which the players are about to begin."""
        self._expected, self._step = step, -1
        event, start = self._score_graph.steps[step][0], self._score.bars[bar]
        notes = tuple(note.id for note in event.notes) if event.quarter <= start.quarter else ()
        bpm = round(self._written_bpm(start.quarter) / math.exp(self._log_period), 2)
        take = self._walk.take(bar)
        return [
            Position(
                t, start.quarter, start.number, start.first_beat, take, notes, bpm, 1.0, 0.0, bar, event.index, (), True
            )
        ]

    def update(self, tracker: Tracker, t: float, *, tick: bool) -> list[Report]:
        """What to say after this frame of the DP. A tick asks for a position even if no event was reached."""
        verdict, frame = tracker.verdict[0], int(tracker.window[0]["frame"])
        if not verdict["sure"]:
            if not verdict["started"]:  # a false start
                self._step = -1
            return self.become("searching" if verdict["started"] else "waiting", t) if self.state == "following" else []
        step, period = int(verdict["step"]), float(verdict["period"])
        event, grace, _ = self._score_graph.steps[step]
        if grace and self.state != "following":
            return []
        far = abs(step - self._expected) > _FIRST_STEPS
        if self._step < 0 and confidence(tracker) < (_PLAUSIBLE if far else _CONCEIVABLE):
            return []
        reports, reached, jumped = self.become("following", t), (), False
        if step != self._step and not grace:
            if self._step < 0:
                reached, jumped = (
                    self._walk.start(self._score_graph.steps[self._expected][0].index, event.index, t),
                    True,
                )
            else:
                reached, jumped = self._walk.go(event.index, t, stopped=t - self._last_heard_s > _STOP_S)
            self._step = step
            self._look_ahead()
        if step == self._step and self._walk.event == event.index:
            self._onset_s = t - (frame - int(verdict["onset"])) / FRAME_RATE
        if reached or (int(verdict["due"]) > frame):
            self._last_heard_s = t
        reached += self._run_through_rests(t, period)
        if reached or tick:
            reports.append(self._position(t, period, confidence(tracker), reached, jumped))
        return reports

    def has_ended(self, verdict: Any, frame: int) -> bool:
        if self.state != "following" or not (step := self._score_graph.graph.steps[verdict["step"]])["last"]:
            return False
        ended = verdict["onset"] + verdict["period"] * step["length"]
        if step["edges"] < step["edges_end"]:
            ended = max(ended, verdict["due"]) + _LAST_WORD_S * FRAME_RATE
        return frame > ended and (self._next is None or self._walk.is_audible(self._next))

    def finish(self, t: float) -> list[Report]:
        self._expected, self._step = 0, -1
        return self.become("finished", t)

    def _look_ahead(self) -> None:
        self._next, self._stretches = self._walk.ahead()
        self._quarters_on = 0.0

    def _run_through_rests(self, t: float, period: float) -> tuple[int, ...]:
        """Events of other parts cannot be heard, so they are reached when they are due."""
        reached: tuple[int, ...] = ()
        while self._next is not None and not self._walk.is_audible(self._next):
            due_s = self._onset_s + self._quarters_to_next() * self._beat_s(period)
            if t < due_s:
                break
            reached += self._walk.go(self._next, t, stopped=False)[0]
            self._onset_s = due_s
            self._look_ahead()
        return reached

    def _position(self, t: float, period: float, sure: float, reached: tuple[int, ...], jumped: bool) -> Position:
        event, beat_s, distance = self._score.events[self._walk.event], self._beat_s(period), self._quarters_to_next()
        if not reached:
            self._quarters_on = max(self._quarters_on, min((t - self._onset_s) / beat_s, _SHORT_OF_NEXT * distance))
        quarter = self._quarter_after(self._quarters_on)
        bar = bar_at(self._score, quarter)
        share = 1 - math.exp(-min(t - self._reported_s, 0.1) / _TEMPO_SMOOTHING_S)
        self._tempo_weight += (1 - self._tempo_weight) * max(share, 1e-9)
        self._log_period += (math.log(period) - self._log_period) * max(share, 1e-9) / self._tempo_weight
        self._reported_s = t
        return Position(
            t=t,
            quarter=quarter,
            measure=bar.number,
            beat=bar.beat_at(quarter),
            take=self._walk.take(bar.index) if bar.index == event.bar else self._walk.next_take(bar.index),
            notes=tuple(note.id for note in event.notes),
            bpm=round(self._written_bpm(event.quarter) / math.exp(self._log_period), 2),
            confidence=round(sure, 3),
            next_s=round(max(self._onset_s + distance * beat_s - t, 0.0), 3),
            bar=bar.index,
            event=event.index,
            reached=reached,
            jumped=jumped,
        )

    def _quarter_after(self, quarters: float) -> float:
        """So far along the expected way, but not round a repeat or a jump before it has been heard."""
        start, end = self._stretches[0]
        for later_start, later_end in self._stretches[1:]:
            if start + quarters < end or abs(later_start - end) > 1e-6:
                break
            end = later_end
        return max(start, min(start + quarters, end - 0.01))

    def _quarters_to_next(self) -> float:
        return sum(end - start for start, end in self._stretches)

    def _beat_s(self, period: float) -> float:
        return period * 60 / self._written_bpm(self._score.events[self._walk.event].quarter)

    def _written_bpm(self, quarter: float) -> float:
        tempi = self._score.tempi
        return (
            tempi[max(bisect_right(tempi, quarter, key=lambda tempo: tempo.quarter) - 1, 0)].bpm
            if tempi
            else DEFAULT_BPM
        )
