"""A score as SVG, in which every note and bar can be found: all at once, or a stretch of bars at a time."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import inf

from ...errors import LeggioError
from ..model import Part, Score
from ..places import find_part
from ..readers.xml import parse_xml
from ..verovio_worker import run_verovio
from .cache import draw_once
from .mei import MeiSource
from .musicxml import MusicXmlSource
from .pages import Page, bar_id, make_pages
from .source import Source
from .transcription import Transcription

__all__ = ["SIZES", "Page", "Stretch", "bar_id", "engrave", "engrave_stretch", "thumbnail"]

SIZES = range(500, 60_001)  # of a page, in tenths of a millimetre: A4 is 2100 by 2970, and a staff is 72 high

_SCREENFUL = 700  # notes: about a full page of piano music
_STRETCH = 2000  # notes: enough that starting Verovio and the bars at the seams cost little
_THUMBNAIL = 120  # notes
_LEAST_NOTES_A_BAR = 8  # a bar with fewer takes about as much room and time

_OPTIONS = {
    "breaks": "smart",  # wherever a system is full, and also
    "breaksSmartSb": 0,  # at the one break that an excerpt has
    "header": "none",
    "footer": "none",
    "svgViewBox": True,
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
    "adjustPageHeight": True,
    "minLastJustification": 0.3,
    "lyricSize": 5.2,  # the room that is left; the words are drawn smaller
    "lyricWordSpace": 2,
    "multiRestStyle": "block",
    "pageMarginLeft": 40,
    "pageMarginRight": 25,
    "pageMarginTop": 20,
    "pageMarginBottom": 15,
    "spacingStaff": 8,
}


@dataclass(frozen=True, slots=True)
class Stretch:
    systems: tuple[Page, ...]  # at least one, each a page of its own
    next: int | None  # the bar with which the next stretch starts; None at the end of the score


def engrave(
    score: Score, *, width: float = 2100, height: float | None = 2970, part: Part | str | int | None = None
) -> tuple[Page, ...]:
    """The pages, each cropped below its last system. With no `height`, each system is a page.

    A narrower page makes the music larger on the same screen. Notation that Verovio cannot set, and a score that has
    none, are shown as a transcription of the notes.
    """
    return tuple(_set(score, _part(score, part), range(len(score.bars)), _options(width, height), keep=False))


def engrave_stretch(
    score: Score, start: int = 0, *, width: float = 2100, part: Part | str | int | None = None
) -> Stretch:
    """Full systems from the bar with the index `start`: about a screenful from the first bar, and more from others.

    The time that it takes hardly depends on the score's length, and what was set before comes from the cache.
    """
    if not 0 <= start < len(score.bars):
        raise LeggioError(f"There is no bar with the index {start}; give one from 0 to {len(score.bars) - 1}.")
    return _stretch(score, _part(score, part), start, _STRETCH if start else _SCREENFUL, width)


def thumbnail(score: Score, *, width: float = 1400) -> Page:
    """The first system."""
    return _stretch(score, None, 0, _THUMBNAIL, width).systems[0]


def _stretch(score: Score, part: Part | None, start: int, notes: int, width: float) -> Stretch:
    count = len(score.bars)
    bars = range(start, _stop_after(score, part, start, notes))
    while True:
        systems = [page for page in _set(score, part, bars, _options(width, None), keep=True) if page.bars[-1] >= start]
        if bars.stop == count:
            return Stretch(tuple(systems), None)
        # The last system is short, and those that reach beyond the bars may lack a slur: the next stretch has them.
        if full := [system for system in systems[:-1] if system.bars[-1] < bars.stop]:
            return Stretch(tuple(full), full[-1].bars[-1] + 1)
        bars = range(start, min(bars.stop + len(bars), count))


def _stop_after(score: Score, part: Part | None, start: int, notes: int) -> int:
    """The end of the bars that hold so many notes, or that of the score if it is near."""
    stop = start + notes // _LEAST_NOTES_A_BAR
    for note in score.notes[bisect_left(score.notes, start, key=lambda note: note.bar) :]:
        notes -= not part or note.part == part.id
        if notes < 0:
            stop = min(stop, max(note.bar, start + 4))
            break
    return stop if stop + (stop - start) // 4 < len(score.bars) else len(score.bars)


def _set(score: Score, part: Part | None, bars: range, options: dict[str, object], *, keep: bool) -> list[Page]:
    """Pages with these bars, and perhaps some before and after them."""
    end = score.bars[bars.stop].quarter + 0.01 if bars.stop < len(score.bars) else inf
    heads = {
        name: note.bar
        for note in score.notes
        if note.bar in bars and (not part or note.part == part.id)
        for name in (note.id, *(note.tied_ids if note.quarter + note.length < end else ()))
    }
    for source in _sources(score, part):
        excerpt = source.excerpt(bars)
        job = excerpt.document, {**options, "inputFrom": excerpt.format}
        pages = make_pages(draw_once(*job) if keep else run_verovio(*job, "svg"), excerpt, heads)
        if {bar for page in pages for bar in page.bars}.issuperset(bars):
            return pages
    raise LeggioError(f"{score.path or 'The score'} cannot be engraved by Verovio; try one part or movement of it.")


def _sources(score: Score, part: Part | None) -> Iterator[Source]:
    if notated := _notated(score, part):
        yield notated
    yield _transcribed(score, part)


@lru_cache(maxsize=2)
def _notated(score: Score, part: Part | None) -> Source | None:
    if score.notation is None:
        return None
    kind = MeiSource if score.notation.format == "mei" else MusicXmlSource
    return kind(parse_xml(score.notation.document), score.bars, part)


_transcribed = lru_cache(maxsize=2)(Transcription)


def _part(score: Score, part: Part | str | int | None) -> Part | None:
    return part if part is None or isinstance(part, Part) else find_part(score, part)


def _options(width: float, height: float | None) -> dict[str, object]:
    sizes = {"pageWidth": _size(width), "pageHeight": _size(height or SIZES[-1])}
    return {**_OPTIONS, **sizes, "systemMaxPerPage": int(height is None)}


def _size(value: float) -> int:
    return round(min(max(value, SIZES[0]), SIZES[-1]))
