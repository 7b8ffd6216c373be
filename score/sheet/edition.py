"""Finds the exact notes of a score file in the user's own printed edition, by matching chords in order."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..limits import UnusableScore
from ..model import Box, Score, Spot


@dataclass(frozen=True)
class EditionSettings:
    """Costs are in chords that do not match at all."""

    stay: float = 0.45  # a chord that was not read, or that the printed part does not have
    skip: float = 0.35  # for each printed chord that is passed over
    longest_skip: int = 4
    written_jump: float = 0.3  # MIDI files write their repeats out
    any_jump: float = 7.0
    beam: int = 400  # printed chords that are kept in mind at once
    least_match: float = 0.5  # mean likeness below which this is another piece
    same_bars: float = 0.85  # share of chords that lie in their bar's box, from which the two agree on bar lines


SETTINGS = EditionSettings()


def place_in_edition(score: Score, printed: Score) -> Score:
    """`score` with the sheet of `printed`, which was read from pixels."""
    sheet = printed.sheet
    assert sheet is not None
    path, likeness = max((_match(score, printed, shift) for shift in _shifts(score, printed)), key=lambda m: m[1])
    if likeness < SETTINGS.least_match:
        raise UnusableScore("does not show the notes of this score; give an edition of the same piece, or its pages.")
    found = [sheet.bars[printed.events[index].bar] for index in path]
    boxes = _bar_boxes(score, found, sheet.bars)
    spots = [sheet.spots[index] for index in path]
    strays = [event for event, box in zip(score.events, found, strict=True) if box != boxes[event.bar]]
    if len(strays) < (1 - SETTINGS.same_bars) * len(found):
        for event in strays:
            bar = score.bars[event.bar]
            spots[event.index] = _within(boxes[event.bar], (event.quarter - bar.quarter) / bar.length)
    bars = tuple(
        replace(bar, new_page=n > 0 and boxes[n].page != boxes[n - 1].page) for n, bar in enumerate(score.bars)
    )
    placed = replace(sheet, bars=tuple(boxes), spots=tuple(spots), exact=True)
    about_pages = [warning for warning in printed.warnings if not warning.startswith("Bar ")]
    return replace(score, bars=bars, sheet=placed, warnings=(*score.warnings, *about_pages))


def _shifts(score: Score, printed: Score) -> set[int]:
    """The semitones by which the edition may be written higher: none, or what fits the pitches in use best."""
    ours, theirs = (np.bincount([note.pitch for note in each.notes], minlength=128) ** 0.5 for each in (score, printed))
    return {0, max(range(-24, 25), key=lambda shift: float(np.roll(ours, shift) @ theirs))}


def _match(score: Score, printed: Score, shift: int) -> tuple[list[int], float]:
    """The printed event of each of the score's, by the Viterbi algorithm, and how alike they are on average."""
    count = len(printed.events)
    near = _nearness(printed)
    sizes = np.array([len({note.pitch for note in event.notes}) for event in printed.events], np.float32)
    sources, targets = _written_jumps(printed)

    def likeness(index: int, among: slice) -> NDArray[np.float32]:
        pitches = list({min(max(note.pitch + shift, 0), 127) for note in score.events[index].notes})
        shared = near[pitches, among].sum(axis=0)
        return np.minimum(shared / (0.7 * sizes[among] + 0.3 * len(pitches)), 1)

    costs, states = np.linspace(0, 1, count, dtype=np.float32), np.arange(count, dtype=np.int32)
    history: list[tuple[int, NDArray[np.int32], NDArray[np.int32]]] = []
    for index in range(len(score.events)):
        best = int(costs.argmin())
        reached, before = costs + SETTINGS.stay, states.copy()
        for step in range(1, min(SETTINGS.longest_skip + 2, count)):
            moved = costs[:-step] + SETTINGS.skip * (step - 1)
            np.copyto(before[step:], states[:-step], where=moved < reached[step:])
            np.minimum(reached[step:], moved, out=reached[step:])
        better = costs[sources] + SETTINGS.written_jump < reached[targets]
        reached[targets[better]] = costs[sources[better]] + SETTINGS.written_jump
        before[targets[better]] = sources[better]
        # Only the few states that beat a jump from the best one are remembered, so a long work needs little memory.
        ceiling = costs[best] + SETTINGS.any_jump
        kept = states[reached < ceiling]
        if len(kept) > SETTINGS.beam:
            kept = np.sort(kept[np.argpartition(reached[kept], SETTINGS.beam)[: SETTINGS.beam]])
        history.append((best, kept, before[kept]))
        costs = np.full(count, ceiling, np.float32)
        costs[kept] = reached[kept]
        costs += 1 - likeness(index, slice(None))
    path = [int(costs.argmin())]
    for best, kept, before in history[:0:-1]:
        place = int(np.searchsorted(kept, path[-1]))
        path.append(int(before[place]) if place < len(kept) and kept[place] == path[-1] else best)
    path.reverse()
    alike: dict[int, float] = {}
    for index, state in enumerate(path):
        alike[state] = max(alike.get(state, 0), float(likeness(index, slice(state, state + 1))[0]))
    leaps = int((np.abs(np.diff(path)) > SETTINGS.longest_skip + 1).sum())
    return path, (sum(alike.values()) - SETTINGS.any_jump * max(leaps - len(sources), 0)) / len(alike)


def _nearness(printed: Score) -> NDArray[np.float32]:
    """(pitch, event): 1 where the pitch was read, and less where a missed accidental or 8va would explain it."""
    near = np.zeros((128 + 24, len(printed.events)), np.float32)
    pitches, events = np.transpose([(note.pitch, event.index) for event in printed.events for note in event.notes])
    for distance, level in ((1, 0.3), (12, 0.5), (0, 1)):
        near[pitches + 12 - distance, events] = near[pitches + 12 + distance, events] = level
    return near[12:-12]


def _written_jumps(printed: Score) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The events that they lead from and to."""
    firsts = np.searchsorted([event.bar for event in printed.events], np.arange(len(printed.bars) + 1))
    pairs = [(firsts[bar.index + 1] - 1, firsts[way.to]) for bar in printed.bars for way in bar.exits[1:]]
    usable = np.array([(a, b) for a, b in pairs if a >= 0 and b < len(printed.events)], np.intp).reshape(-1, 2)
    return usable[:, 0], usable[:, 1]


def _bar_boxes(score: Score, found: list[Box], printed: tuple[Box, ...]) -> list[Box]:
    """For each bar the box that most of its chords were found in. Bars of rest count on from their neighbours."""
    votes: list[Counter[Box]] = [Counter() for _ in score.bars]
    for event, box in zip(score.events, found, strict=True):
        votes[event.bar][box] += 1
    index_of = {box: index for index, box in enumerate(printed)}
    index = index_of[found[0]] - score.events[0].bar - 1
    boxes = []
    for vote in votes:
        index = index_of[vote.most_common(1)[0][0]] if vote else index + 1
        boxes.append(printed[min(max(index, 0), len(printed) - 1)])
    return boxes


def _within(box: Box, share: float) -> Spot:
    x = box.left + (0.1 + 0.85 * min(share, 1)) * (box.right - box.left)
    return Spot(box.page, box.system, round(x, 4), round((box.top + box.bottom) / 2, 4))
