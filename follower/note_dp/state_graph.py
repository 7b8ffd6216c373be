"""The state space: the score as steps to be heard, their pitches, and the edges between them.

A step is an event that the microphone can hear, or one of the grace notes before it.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from ...errors import LeggioError
from ...score.model import Event, Note, Score
from ...score.places import written_seconds
from ...score.repeats import expected_exit
from ...system.records import Table, new_table
from ..settings import Settings

LONGEST_REST_BARS = 2000  # bounds the way through bars in which the part has nothing
MOST_STAVES = 4  # that may each be played alone
_ONE_LINE = 1.3  # notes that sound at once, on average, under which a score is one line
_MOST_WAYS = 4  # out of one step, through the branches of a long rest
_MOST_PITCHES = 24  # of each kind in one step, which bounds the work of a frame


class Step:
    event: int
    grace: int  # as in Note
    struck: int  # its pitches start here in StateGraph.pitches: those struck,
    held: int  # those held over from before,
    trilled: int  # those of ornaments,
    end: int  # and no more
    edges: int
    edges_end: int
    length: float  # frames for which the struck notes sound, at the written tempo
    worth: float  # of each struck note's evidence: the notes of a chord are not independent
    attack_weight: float  # of each attack of the pitches that may be struck again
    downbeat: bool
    rolled: bool
    fork: bool  # more than one way leads on
    last: bool  # the piece may end here
    staff: int  # 0 for a step of the whole score; from 1, of one staff alone (staves.py)
    place: int  # the step of the whole score at the same moment


class Edge:
    to: int
    chance: float
    frames: float  # at the written tempo
    freedom: float  # added to the spread of the log duration: fermatas, grace notes
    new_tempo: float  # added to the variance of the log tempo
    shortest: float  # frames
    skips: int  # steps left out


class StateGraph(NamedTuple):
    steps: Table[Step]
    edges: Table[Edge]
    pitches: np.ndarray  # semitones above the filterbank's lowest band


def is_one_line(steps: Table[Step]) -> bool:
    return bool(np.mean(steps["trilled"] - steps["struck"]) < _ONE_LINE)


class _Way(NamedTuple):
    to: int
    frames: float
    freedom: float
    turns: tuple[tuple[int, int], ...] = ()  # from bar to bar, where there is a choice


class ScoreGraph:
    """A score's state graph, and what keeps the chances of its branches in step with the takes."""

    def __init__(self, score: Score, part: str | None, semitones: int, settings: Settings, staff: int = 0) -> None:
        self.score, self.semitones, self._settings = score, semitones, settings.graph
        self.steps = [(event, grace, notes) for event in score.events for grace, notes in _audible(event, part, staff)]
        self.staves: list[ScoreGraph] = []
        if not self.steps:
            raise LeggioError(f"{score.path or 'The score'} has no notes to listen for; choose another part.")
        self._first_variance = settings.tempo.first_variance
        self._bars = [event.bar for event, _, _ in self.steps]
        self._frames = (written_seconds(score, [event.quarter for event, _, _ in self.steps]) * FRAME_RATE).tolist()
        bar_lines = [*(bar.quarter for bar in score.bars), score.bars[-1].quarter + score.bars[-1].length]
        self._bar_frames = (written_seconds(score, bar_lines) * FRAME_RATE).tolist()
        self._branches: dict[int, list[tuple[int, float, tuple[tuple[int, int], ...]]]] = defaultdict(list)
        self._takes: dict[int, int] = defaultdict(lambda: 1)
        self.graph = self._build()

    def first_step(self, bar: int) -> int:
        """The first step in this bar or after it; past the last, the last."""
        return min(bisect_left(self._bars, bar), len(self.steps) - 1)

    def steps_in(self, first_bar: int, last_bar: int) -> range:
        return range(bisect_left(self._bars, first_bar), bisect_left(self._bars, last_bar + 1))

    def expect_everywhere(self, take: int | None) -> None:
        for bar in self._branches:
            self.expect(bar, take)

    def expect(self, bar: int, take: int | None) -> None:
        """Favour the way that is written for this take of the bar; with None, no way."""
        self._takes[bar] = take or 0
        for staff in self.staves:
            staff.expect(bar, take)
        for edge, chance, turns in self._branches.get(bar, ()):
            self.graph.edges["chance"][edge] = chance * math.prod(self._turn_chance(*turn) for turn in turns)

    def _turn_chance(self, index: int, to: int) -> float:
        bar, take, settings = self.score.bars[index], self._takes[index], self._settings
        written = expected_exit(bar, take).to if take else None
        odds = {
            way.to: 1 if way.to == written else settings.unwritten_exit if way.takes else settings.unplanned_exit
            for way in bar.exits
        }
        return odds[to] / sum(odds.values())

    def _build(self) -> StateGraph:
        settings, count = self._settings, len(self.steps)
        struck = [{note.pitch for note in notes} for _, _, notes in self.steps]
        ways = [list(self._ways(step)) for step in range(count)]
        longest = [max(note.quarter + note.length for note in notes) for _, _, notes in self.steps]
        ends = (written_seconds(self.score, longest) * FRAME_RATE).tolist()
        changes = _tempo_changes(self.score, [event.quarter for event, _, _ in self.steps])
        rows, edges, pitches, sounding = [], [], [], []
        for step, (event, grace, notes) in enumerate(self.steps):
            sounding = [note for note in sounding if note.quarter + note.length > event.quarter + 0.02][-_MOST_PITCHES:]
            held = {note.pitch for note in sounding} - struck[step]
            sounding += notes
            bounds = [len(pitches)]
            for group in (struck[step], held, {pitch for note in sounding for pitch in note.ornament}):
                pitches += sorted(group)[:_MOST_PITCHES]
                bounds.append(len(pitches))
            first_edge = len(edges)
            for way, skips, chance in self._reach(step, ways):
                for bar, _ in way.turns:
                    self._branches[bar].append((len(edges), chance, way.turns))
                again = not struck[step].isdisjoint(struck[way.to])
                shortest = min(settings.repetition_frames, 0.6 * way.frames) if again else 1
                new_tempo = changes[way.to] + (self._first_variance if way.freedom >= settings.pause_freedom else 0)
                edges.append((way.to, chance, way.frames, way.freedom, new_tempo, shortest, skips))
            length = max(ends[step] - self._frames[step], settings.grace_frames)
            worth = (bounds[1] - bounds[0]) ** -settings.chord_discount
            is_symbol = all(note.chord_tone for note in notes)
            weights = (worth * settings.symbol_worth, settings.symbol_attacks) if is_symbol else (worth, 1.0)
            downbeat = step == 0 or self._bars[step - 1] != event.bar
            rolled, last = any(note.arpeggio for note in notes), any(way.to == count for way in ways[step])
            fork = sum(way.to < count for way in ways[step]) > 1
            flags = downbeat, rolled, fork, last
            rows.append((event.index, grace, *bounds, first_edge, len(edges), length, *weights, *flags, 0, step))
        semitones = np.clip(np.array(pitches, np.int64) + self.semitones, LOWEST_PITCH - 12, 127) - LOWEST_PITCH
        return StateGraph(new_table(Step, rows), new_table(Edge, edges), semitones)

    def _reach(self, step: int, ways: list[list[_Way]]) -> Iterator[tuple[_Way, int, float]]:
        """The next steps, and those after one or two that are left out, with the chance of each."""
        reached = [(way, 1.0) for way in ways[step]]
        for skips in range(3):
            reached = [(way, chance) for way, chance in reached if way.to < len(ways)][: 2 * _MOST_WAYS]
            yield from ((way, skips, chance) for way, chance in reached)
            reached = [
                (
                    _Way(on.to, way.frames + on.frames, max(way.freedom, on.freedom), way.turns + on.turns),
                    chance * self._dispensable(way.to, on),
                )
                for way, chance in reached
                for on in ways[way.to]
            ]

    def _dispensable(self, step: int, onward: _Way) -> float:
        """The chance that a step is not heard by itself: left out, or run together with the next."""
        return self._settings.skip_brief if self.steps[step][1] or onward.frames < 5 else self._settings.skip

    def _ways(self, step: int) -> Iterator[_Way]:
        settings, (event, grace, _) = self._settings, self.steps[step]
        if grace:
            yield _Way(step + 1, settings.grace_frames, settings.freedom)
            return
        if step + 1 < len(self.steps) and self._bars[step + 1] == event.bar:
            ways = [_Way(step + 1, self._frames[step + 1] - self._frames[step], 0.0)]
        else:
            ways = self._cross_bars(event.bar, self._bar_frames[event.bar + 1] - self._frames[step])
        for to, frames, freedom, turns in ways:
            graces = self.steps[to][1] if to < len(self.steps) else 0
            early = min(graces * settings.grace_frames / 2, frames / 2)  # they may come before the beat or on it
            freedom = max(freedom, settings.freedom * event.fermata, early / max(frames, 1))
            yield _Way(to, max(frames - early, 1), freedom, turns)

    def _cross_bars(self, start: int, frames: float) -> list[_Way]:
        """From the end of a bar to each step that may come next. Step len(steps) is the end of the piece."""
        bars, found = self.score.bars, []
        open_ways = [_Way(start, frames, 0.0)]  # to the end of a bar, not yet to a step
        for _ in range(LONGEST_REST_BARS):
            if not open_ways or len(found) >= _MOST_WAYS:
                break
            index, frames, freedom, turns = open_ways.pop(0)
            for way in bars[index].exits:
                turn = ((index, way.to),) if len(bars[index].exits) > 1 else ()
                if turn and turn[0] in turns:
                    continue
                free = self._settings.pause_freedom if bars[index].final and way.to > index else freedom
                step = bisect_left(self._bars, way.to)
                if way.to == len(bars):
                    found.append(_Way(len(self.steps), frames, free, turns + turn))
                elif step < len(self.steps) and self._bars[step] == way.to:
                    found.append(_Way(step, frames + self._frames[step] - self._bar_frames[way.to], free, turns + turn))
                else:
                    rest = self._bar_frames[way.to + 1] - self._bar_frames[way.to]
                    open_ways.append(_Way(way.to, frames + rest, free, turns + turn))
        return found


def _audible(event: Event, part: str | None, staff: int) -> list[tuple[int, list[Note]]]:
    """An event's steps: its grace notes one by one, then the rest."""
    groups: dict[int, list[Note]] = {}
    for note in event.notes:
        if part in (None, note.part) and staff in (0, note.staff):
            groups.setdefault(note.grace, []).append(note)
    ordered = sorted(groups.items(), reverse=True)
    return [(len(ordered) - 1 - place, notes) for place, (_, notes) in enumerate(ordered)]


def _tempo_changes(score: Score, quarters: list[float]) -> list[float]:
    """For each step, the variance that a new tempo mark brings: players take such marks loosely."""
    changes = [0.0] * (len(quarters) + 1)
    for before, after in pairwise(score.tempi):
        changes[bisect_left(quarters, after.quarter - 1e-6)] += min(0.5 * math.log(after.bpm / before.bpm) ** 2, 0.3)
    return changes
