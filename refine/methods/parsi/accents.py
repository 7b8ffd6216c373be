"""The score analysis: one instrument's notes on strong beats (section III.A)."""

from collections import Counter

import numpy as np

from ...route import Route

_ON_THE_BEAT = 0.02  # beats


def busiest_part(route: Route) -> str:
    """The id of the part with the most onsets, which the paper recommends."""
    onsets = {(note.part, step) for note, step in zip(route.notes, route.note_steps.tolist(), strict=True)}
    return Counter(part for part, _ in sorted(onsets)).most_common(1)[0][0]


def strong_beats(route: Route) -> Route:
    """The notes on the beats. A beat without one is stood in for by its first note, which takes over the accent."""
    events = [route.score.events[event] for event in route.events]
    bars = [route.score.bars[event.bar] for event in events]
    # In 6/8, 9/8 and 12/8, three written beats make one that is felt.
    units = np.array([3 if bar.beats % 3 == 0 and bar.beats > 3 and bar.beat_type >= 8 else 1 for bar in bars])
    beats = (np.array([bar.beat_at(event.quarter) for bar, event in zip(bars, events, strict=True)]) - 1) / units
    places = np.column_stack([route.step_segments, [bar.index for bar in bars], np.floor(beats + _ON_THE_BEAT)])
    opens_beat = np.r_[True, np.diff(places, axis=0).any(axis=1)]
    return route.select(np.flatnonzero(opens_beat[route.note_steps] & [not note.grace for note in route.notes]))
