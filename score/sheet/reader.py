"""A PDF or a picture becomes a `Score` that knows where it stands on the paper."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from ...errors import LeggioError
from ..limits import UnusableScore
from ..model import Box, Jump, Page, Part, Score, Sheet
from ..readers.build import build_score, count_upbeats
from .assembly import PART, collect_notes, lay_out, number_bars
from .bars import PrintedBar, box_of, cut_into_bars
from .cache import PageCache
from .correcting import add_jumps, bar_index, correct_barlines, remove_jumps
from .corrections import Correction, load_corrections
from .form import leftover_systems, read_form
from .pages import Pages
from .pitches import read_pitches
from .rhythm import read_rhythm
from .systems import PageReading, read_page

_THREADS = 3  # at most: each takes about 100 MB, and only one at a time can render
_NO_MUSIC = "shows no music that Leggio can read; give upright pages of printed music on five-line staves."


def read_sheet(path: Path, wanted: str | Iterable[int] | None, progress: Callable[[int, int], None] | None) -> Score:
    file = Pages(path)
    numbers, corrections = file.choose(wanted), load_corrections(path)
    pages = [Page(*size) for size in file.sizes]
    printed: list[PrintedBar] = []
    for number, reading in zip(numbers, _read_pages(file, numbers, progress), strict=True):
        pages[number - 1] = replace(pages[number - 1], ink=reading.ink)
        for count, system in enumerate(correct_barlines(number, reading.systems, corrections), 1):
            printed += cut_into_bars(number, count, system)
    if not any(bar.symbols("head") for bar in printed):
        raise UnusableScore(_NO_MUSIC)
    unread = tuple(sorted(set(numbers) - {bar.page for bar in printed}))
    warnings, first_page = _name_unread(unread), printed[0].page
    if leftover := leftover_systems(printed):
        warnings.append(f"Page {first_page} starts with the end of another piece, which is passed over.")
        for bar in printed:
            bar.system_number -= leftover * (bar.page == first_page)
        printed = [bar for bar in printed if bar.system_number > 0]
    read_pitches(printed)
    read_rhythm(printed)
    score = _score(printed, corrections, Sheet(path, tuple(pages), unread, (), (), (), (), ()))
    return replace(score, warnings=(*warnings, *score.warnings))


def _read_pages(file: Pages, numbers: list[int], progress: Callable[[int, int], None] | None) -> Iterator[PageReading]:
    cache = PageCache(file.path)

    def read(number: int) -> PageReading:
        reading = cache.load(number)
        if reading is None:
            try:
                reading = read_page(file, number)
            except LeggioError:  # One damaged page does not spoil a volume.
                return PageReading((0, 0, 1, 1), [])
            cache.store(number, reading)
        return reading

    report = progress or (lambda *_: None)
    report(0, len(numbers))
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _THREADS))
    try:
        for done, reading in enumerate(pool.map(read, numbers), 1):
            report(done, len(numbers))
            yield reading
    finally:
        pool.shutdown(cancel_futures=True)


def _score(printed: list[PrintedBar], corrections: list[Correction], sheet: Sheet) -> Score:
    boxes, signs = [bar.box for bar in printed], read_form(printed)
    remove_jumps(signs, boxes, corrections)
    given = {bar_index(boxes, each.at): each.number for each in corrections if each.number is not None}
    numbers = number_bars(printed, signs, {index: number for index, number in given.items() if index is not None})
    bars, signs, origins = lay_out(printed, signs, numbers)
    notes, spots = collect_notes([printed[index] for index in origins], bars)
    score = build_score(
        title="",
        parts=[Part(PART, "Score")],
        notes=notes,
        bars=count_upbeats(bars, signs),
        signs=signs,
    )
    bar_boxes = tuple(boxes[index] for index in origins)
    score = add_jumps(score, bar_boxes, corrections)
    firsts = [bar for bar in printed if bar.first]
    sheet = replace(
        sheet,
        systems=tuple(box_of(b.page, b.system_number, b.system, b.system.left, b.system.right) for b in firsts),
        printed=tuple(zip(map(str, numbers), boxes, strict=True)),
        jumps=_jumps(score, bar_boxes),
        bars=bar_boxes,
        spots=tuple(spots[min(event.notes, key=lambda note: note.grace).id] for event in score.events),
    )
    return replace(score, sheet=sheet)


def _jumps(score: Score, boxes: Sequence[Box]) -> tuple[Jump, ...]:
    return tuple(
        Jump(boxes[bar.index], boxes[way.to] if way.to < len(boxes) else None, way.kind)
        for bar in score.bars
        for way in bar.exits
        if way.kind != "next" and way.takes
    )


def _name_unread(numbers: Sequence[int]) -> list[str]:
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    names = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    which = f"pages {names}, so they are" if len(numbers) > 1 else f"page {names}, so it is"
    return [f"No music was read on {which} passed over."] if numbers else []
