"""How far an alignment is from reference times, in the figures that the papers report.

An error is the aligned time minus the reference. A reference time that the alignment has nothing for is left out
of the averages, and counts against every share.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from math import inf
from statistics import fmean, median, pstdev

from .reference_times import Timed

THRESHOLDS_MS = (10, 25, 50, 100, 200, 300, 500, 1000)
_SAME_PLACE = 0.02  # quarters; files round triplets differently


@dataclass(frozen=True, slots=True)
class Evaluation:
    references: int
    unmatched: int
    mean_ms: float  # of the absolute errors
    median_ms: float
    deviation_ms: float
    worst_ms: float
    bias_ms: float  # the mean of the signed errors; above 0 the alignment is late
    within: dict[int, float]  # the share of the references, for each threshold in ms
    correct_measures: float  # a share


def evaluate(alignment: Sequence[Timed], truth: Sequence[Timed]) -> Evaluation | None:
    """None if the two have no note or place in common."""
    index = _Index(alignment, truth)
    found = [index.time_of(reference) for reference in truth]
    errors = [1000 * (time_s - each.time_s) for each, time_s in zip(truth, found, strict=True) if time_s is not None]
    if not errors:
        return None
    sizes = [round(abs(error), 6) for error in errors]
    return Evaluation(
        references=len(truth),
        unmatched=len(truth) - len(errors),
        mean_ms=fmean(sizes),
        median_ms=median(sizes),
        deviation_ms=pstdev(sizes),
        worst_ms=max(sizes),
        bias_ms=fmean(errors),
        within={limit: sum(size <= limit for size in sizes) / len(truth) for limit in THRESHOLDS_MS},
        correct_measures=_correct_measures(index, truth, found),
    )


def _correct_measures(index: "_Index", truth: Sequence[Timed], found: Sequence[float | None]) -> float:
    """ParSi's figure: a measure is correct if each of its events lies between its neighbours' reference times."""
    chords = defaultdict(list)
    for reference, time_s in zip(truth, found, strict=True):
        quarter = index.quarter_of(reference)
        place = (reference.id, reference.measure, reference.beat) if quarter is None else round(quarter, 2)
        chords[index.measure_of(reference), reference.take, place].append((reference.time_s, time_s))
    events = sorted(chords.items(), key=lambda event: median(time_s for time_s, _ in event[1]))
    references = [-inf, *(median(time_s for time_s, _ in pairs) for _, pairs in events), inf]
    verdicts = []
    for ((measure, take, _), pairs), before, after in zip(events, references, references[2:], strict=False):
        times = [time_s for _, time_s in pairs if time_s is not None]
        verdicts.append(((measure, take), bool(times) and before < median(times) < after))
    # By runs and not by name, since each movement has a bar 1.
    return fmean(all(right for _, right in run) for _, run in groupby(verdicts, lambda verdict: verdict[0]))


class _Index:
    """An alignment, ready to be asked about a note by id or by position and pitch, or about a place in a bar."""

    def __init__(self, alignment: Sequence[Timed], truth: Sequence[Timed]) -> None:
        self.notes = {(row.id, row.take): row for row in alignment if row.id}
        self.written = {row.id: row for row in alignment if row.id}
        # Programs that number the notes themselves give the same ids to other notes, which the pitches betray.
        agreeing = [
            each.pitch == self.written[each.id].pitch for each in truth if each.pitch and each.id in self.written
        ]
        self.shares_ids = fmean(agreeing or [True]) > 0.9
        self.places: dict[tuple[str, float, int], list[float]] = defaultdict(list)
        self.bars: dict[str, Timed] = {}  # the first row of each
        chords = defaultdict(list)
        for row in alignment:
            self.places[row.measure, round(row.beat, 2), row.take].append(row.time_s)
            if row.quarter is not None:
                chords[row.quarter, row.take].append(row)
                self.bars.setdefault(row.measure, row)
        self.chords = sorted(chords.values(), key=lambda chord: (chord[0].take, chord[0].quarter))
        self.keys = [(chord[0].take, chord[0].quarter or 0.0) for chord in self.chords]
        self.bar_starts = sorted((row.quarter or 0.0, measure) for measure, row in self.bars.items())
        self.bar_quarters = median([b[0] - a[0] for a, b in pairwise(self.bar_starts)] or [4.0]) or 4.0
        # The CSV holds no meter, but two positions in one bar give the length of its beat.
        self.beat_quarters: dict[str, float] = {}
        for (before, *_), (after, *_) in pairwise(self.chords):
            if (before.measure, before.take) == (after.measure, after.take) and after.beat - before.beat > 0.1:
                quarters = (after.quarter or 0.0) - (before.quarter or 0.0)
                self.beat_quarters.setdefault(after.measure, quarters / (after.beat - before.beat))
        self.usual_beat = median(self.beat_quarters.values() or [1.0])

    def time_of(self, reference: Timed) -> float | None:
        if self._knows(reference):
            note = self.notes.get((reference.id, reference.take))
            return note and note.time_s
        quarter = self.quarter_of(reference)
        if quarter is None:
            times = self.places.get((reference.measure, round(reference.beat, 2), reference.take))
            return median(times) if times and reference.measure else None
        first, end = (bisect_right(self.keys, (reference.take, quarter + side * _SAME_PLACE)) for side in (-1, 1))
        rows = [row for chord in self.chords[first:end] for row in chord]
        if times := [row.time_s for row in rows if row.pitch is None or reference.pitch in (None, row.pitch)]:
            return median(times)
        return self._between(first, quarter, reference.take) if reference.pitch is None and not reference.id else None

    def quarter_of(self, reference: Timed) -> float | None:
        if reference.quarter is not None:
            return reference.quarter
        if self._knows(reference):
            return self.written[reference.id].quarter
        if not reference.measure or (first := self.bars.get(reference.measure)) is None:
            return None
        beat = self.beat_quarters.get(reference.measure, self.usual_beat)
        return (first.quarter or 0.0) + (reference.beat - first.beat) * beat

    def measure_of(self, reference: Timed) -> str:
        """Where neither file names it, a stretch of the usual bar's length stands in."""
        if reference.measure or self._knows(reference):
            return reference.measure or self.written[reference.id].measure
        quarter = (reference.quarter or 0.0) + _SAME_PLACE
        before = bisect_right(self.bar_starts, quarter, key=lambda start: start[0]) - 1
        start, measure = self.bar_starts[before] if before >= 0 else (0.0, "")
        further = (quarter - start) // self.bar_quarters
        return f"{measure}+{further}" if further else measure

    def _knows(self, reference: Timed) -> bool:
        return self.shares_ids and reference.id in self.written

    def _between(self, after: int, quarter: float, take: int) -> float | None:
        """A beat on which no note starts lies in proportion between the chords around it."""
        if not 0 < after < len(self.keys):
            return None
        (take_before, start), (take_after, end) = self.keys[after - 1 : after + 1]
        start_s, end_s = (median(row.time_s for row in chord) for chord in self.chords[after - 1 : after + 1])
        if take_before != take or take_after != take or end - start > 2 * self.bar_quarters:
            return None
        return start_s + (quarter - start) / (end - start) * (end_s - start_s)
