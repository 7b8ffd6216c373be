"""Turns the bars that were read into the bars and notes of a `Score`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..model import Bar, Note, Spot
from ..signs import Signs
from .bars import Head, PrintedBar

PART = "P1"


def number_bars(printed: Sequence[PrintedBar], signs: Sequence[Signs], given: Mapping[int, int]) -> list[int]:
    """In reading order. A pickup is 0, the halves of a split bar share a number, and `given` numbers count on."""
    numbers: list[int] = []
    number, open_quarters = 1, 0.0
    for index, bar in enumerate(printed):
        missing = 4 * bar.meter[0] / bar.meter[1] - bar.quarters
        upbeat = missing > 0 and (index == 0 or signs[index - 1].final or bar.quarters == open_quarters)
        number = given.get(index, number - upbeat)
        numbers.append(number)
        number, open_quarters = number + bar.count, 0 if upbeat else missing
    return numbers


def lay_out(
    printed: Sequence[PrintedBar], signs: Sequence[Signs], numbers: Sequence[int]
) -> tuple[list[Bar], list[Signs], list[int]]:
    """The bars with multi-bar rests written out, their signs, and the index in `printed` of each."""
    bars: list[Bar] = []
    spread, origins, quarter = [], [], 0.0
    for index, (bar, sign) in enumerate(zip(printed, signs, strict=True)):
        for n in range(bar.count):
            new_page = n == 0 and index > 0 and printed[index - 1].page != bar.page
            bars.append(Bar(len(bars), str(numbers[index] + n), quarter, bar.quarters, *bar.meter, new_page=new_page))
            own = sign if n == bar.count - 1 else Signs()
            start = sign if n == 0 else Signs()
            spread.append(replace(own, forward=start.forward, ending=start.ending, segno=start.segno, coda=start.coda))
            origins.append(index)
            quarter += bar.quarters
    return bars, spread, origins


def collect_notes(printed: Sequence[PrintedBar], bars: Sequence[Bar]) -> tuple[list[Note], dict[str, Spot]]:
    """The notes, and the spot of each by its id. `printed` has one entry for each of `bars`."""
    notes: list[Note] = []
    spots: dict[str, Spot] = {}
    latest: dict[tuple[int, int], int] = {}  # by staff and step, the index of the note that a tie would hold on
    for bar, source in zip(bars, printed, strict=True):
        struck = set()
        for head, onset, grace in _timed(source.heads):
            if head.pitch is None or (onset, grace, head.staff, head.pitch) in struck:
                continue
            struck.add((onset, grace, head.staff, head.pitch))
            quarter, place = bar.quarter + onset, (head.staff, head.symbol.step)
            length = 0 if grace else min(head.quarters, bar.length - onset)
            held = notes[latest[place]] if head.symbol.traits["tied"] and place in latest else None
            if held and held.quarter < quarter <= held.quarter + 2 * held.length + 1:
                notes[latest[place]] = replace(held, length=quarter + length - held.quarter)
                continue
            latest[place] = len(notes)
            name = f"n{len(notes) + 1}"
            spots[name] = source.spot(head.x)
            notes.append(
                Note(name, PART, bar.index, quarter, length, head.pitch, head.staff + 1, (), grace, head.ornament)
            )
    return notes, spots


def _timed(heads: list[Head]) -> list[tuple[Head, float, int]]:
    """Each head with its onset and its `Note.grace`. A grace note that leads to nothing in its bar is left out."""
    timed, leads_to = [], {}
    for head in reversed(heads):
        if not head.grace:
            timed.append((head, head.onset, 0))
            leads_to[head.staff] = head.onset, 0
        elif head.staff in leads_to:
            onset, grace = leads_to[head.staff]
            leads_to[head.staff] = onset, grace + 1
            timed.append((head, onset, grace + 1))
    return timed[::-1]
