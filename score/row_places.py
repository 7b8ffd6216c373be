"""The place that a row of a user's table names by `measure` and `beat`: a cue's, or an anchor's."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from ..system.tables import Row
from .model import Bar, Score
from .places import bars_named

_SNAP = 0.02  # quarters; beat 1.33 means the triplet at 1.333...


class Place(NamedTuple):
    bar: Bar
    quarter: float


def places_named(row: Row, score: Score, among: Sequence[Bar]) -> list[Place]:
    """At least one, in written order; several where bar numbers repeat. Without a beat, the start of the bar."""
    bars = bars_named(among, row["measure"])
    if not bars:
        span = f"{score.bars[0].number} to {score.bars[-1].number}"
        raise row.error(f"the score has no bar {row['measure'][:40]!r}; name one from {span}")
    places = [Place(bar, _snapped(bar.quarter_at(row.number("beat", bar.first_beat)), bar, score)) for bar in bars]
    if inside := [place for place in places if 0 <= place.quarter - place.bar.quarter < place.bar.length]:
        return inside
    first, end = bars[0].first_beat, max(bar.beat_at(bar.quarter + bar.length) for bar in bars)
    raise row.error(f"bar {bars[0].number} has no beat {row['beat']}; give one from {first:g} to below {end:g}")


def _snapped(quarter: float, bar: Bar, score: Score) -> float:
    after = bisect_left(score.events, quarter, key=lambda event: event.quarter)
    onsets = [event.quarter for event in score.events[max(after - 1, 0) : after + 1] if event.bar == bar.index]
    nearest = min([bar.quarter, *onsets], key=lambda onset: abs(onset - quarter))
    return nearest if abs(nearest - quarter) < _SNAP else quarter
