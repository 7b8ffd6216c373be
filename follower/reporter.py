"""The decisions of the DP become positions and states in the score's own terms."""

import math
from bisect import bisect_right

from ..audio.features.filterbank import FRAME_RATE
from ..score.places import DEFAULT_BPM, bar_at
from .confidence import confidence
from .note_dp.state import Tracker
from .note_dp.state_graph import ScoreGraph
from .position import Position, State, StateChange
from .settings import ReportSettings
from .takes import TakeCounter

Report = Position | StateChange


class Reporter:
    def __init__(self, score_graph: ScoreGraph, settings: ReportSettings) -> None:
        self.state: State = "waiting"
        self.confidence = 0.0  # of the latest position
        self._score_graph, self._score, self._settings = score_graph, score_graph.score, settings
        self._takes = TakeCounter(score_graph, settings)
        self._last_steps = set(score_graph.graph.steps["last"].nonzero()[0].tolist())
        self._expected = 0  # the step at which the players should begin
        self._step = -1
        self._onset_s = self._reported_s = self._last_heard_s = 0.0
        self._next: int | None = None
        self._stretches: list[tuple[float, float]] = []
        self._quarters_to_next = 0.0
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
        take = self._takes.take(bar)
        return [
            Position(
                t, start.quarter, start.number, start.first_beat, take, notes, bpm, 1.0, 0.0, bar, event.index, (), True
            )
        ]

    def update(self, tracker: Tracker, t: float, *, tick: bool) -> list[Report]:
        """What to say after this frame of the DP. A tick asks for a position even if no event was reached."""
        settings, decision, frame = self._settings, tracker.decision, tracker.beam.frame
        if not decision.sure:
            if not decision.started:  # a false start
                self._step = -1
            if self.state != "following":
                return []
            return self._withdraw_jump(tracker, t) + self.become("searching" if decision.started else "waiting", t)
        step, period = decision.place, decision.period
        event, grace, _ = self._score_graph.steps[step]
        if grace and self.state != "following":
            return []
        far = abs(step - self._expected) > tracker.settings.start.first_steps
        if self._step < 0 and confidence(tracker) < (settings.plausible if far else settings.conceivable):
            return []
        reports, reached, jumped = self.become("following", t), (), False
        if step != self._step and not grace:
            if self._step < 0:
                expected = self._score_graph.steps[self._expected][0].index
                reached, jumped = self._takes.start(expected, event.index, t), True
            else:
                reached, jumped = self._takes.go(event.index, t, stopped=t - self._last_heard_s > settings.stop_s)
            self._step = step
            self._look_ahead()
        if step == self._step and self._takes.event == event.index:
            self._onset_s = t - (frame - decision.onset) / FRAME_RATE
        if reached or decision.due > frame:
            self._last_heard_s = t
        reached += self._run_through_rests(t, period)
        if reached or tick:
            self.confidence = confidence(tracker)
            reports.append(self._position(t, period, reached, jumped))
        return reports

    def has_ended(self, tracker: Tracker) -> bool:
        decision = tracker.decision
        if self.state != "following" or decision.step not in self._last_steps:
            return False
        step, ended = self._score_graph.graph.steps[decision.step : decision.step + 1], decision.silent
        if step["edges"] < step["edges_end"]:
            ended = max(ended, decision.due) + self._settings.last_repeat_s * FRAME_RATE
        return tracker.beam.frame > ended and (self._next is None or self._takes.is_audible(self._next))

    def finish(self, t: float) -> list[Report]:
        self._expected, self._step = 0, -1
        return self.become("finished", t)

    def _withdraw_jump(self, tracker: Tracker, t: float) -> list[Report]:
        """A place that is given up after a few notes was a chance match, as in a cadenza. The one before it holds."""
        decision, trusted = tracker.decision, tracker.relocation.trusted
        if trusted < 0 or self._step in (-1, trusted) or decision.run > self._settings.chance_steps:
            return []
        event = self._score_graph.steps[trusted][0].index
        self._takes.go(event, t, stopped=False)
        self._step, self._onset_s, self.confidence = trusted, t, 0.0
        self._look_ahead()
        return [self._position(t, decision.period, (event,), jumped=True)]

    def _look_ahead(self) -> None:
        self._next, self._stretches = self._takes.ahead()
        self._quarters_on, self._quarters_to_next = 0.0, sum(end - start for start, end in self._stretches)

    def _run_through_rests(self, t: float, period: float) -> tuple[int, ...]:
        """Events of other parts cannot be heard, so they are reached when they are due."""
        reached: tuple[int, ...] = ()
        while self._next is not None and not self._takes.is_audible(self._next):
            due_s = self._onset_s + self._quarters_to_next * self._beat_s(period)
            if t < due_s:
                break
            reached += self._takes.go(self._next, t, stopped=False)[0]
            self._onset_s = due_s
            self._look_ahead()
        return reached

    def _position(self, t: float, period: float, reached: tuple[int, ...], jumped: bool) -> Position:
        event, beat_s, distance = self._score.events[self._takes.event], self._beat_s(period), self._quarters_to_next
        if not reached:
            furthest = self._settings.short_of_next * distance
            self._quarters_on = max(self._quarters_on, min((t - self._onset_s) / beat_s, furthest))
        quarter = self._quarter_after(self._quarters_on)
        bar = bar_at(self._score, quarter)
        share = 1 - math.exp(-min(t - self._reported_s, 0.1) / self._settings.tempo_smoothing_s)
        self._tempo_weight += (1 - self._tempo_weight) * max(share, 1e-9)
        self._log_period += (math.log(period) - self._log_period) * max(share, 1e-9) / self._tempo_weight
        self._reported_s = t
        return Position(
            t=t,
            quarter=quarter,
            measure=bar.number,
            beat=bar.beat_at(quarter),
            take=self._takes.take(bar.index) if bar.index == event.bar else self._takes.next_take(bar.index),
            notes=tuple(note.id for note in event.notes),
            bpm=round(self._written_bpm(event.quarter) / math.exp(self._log_period), 2),
            confidence=round(self.confidence, 3),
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

    def _beat_s(self, period: float) -> float:
        return period * 60 / self._written_bpm(self._score.events[self._takes.event].quarter)

    def _written_bpm(self, quarter: float) -> float:
        tempi = self._score.tempi
        return (
            tempi[max(bisect_right(tempi, quarter, key=lambda tempo: tempo.quarter) - 1, 0)].bpm
            if tempi
            else DEFAULT_BPM
        )
