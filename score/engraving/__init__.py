"""A score as pages of SVG, in which every note and bar can be found."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from lxml import etree

from ...errors import LeggioError
from ..model import Note, Part, Score
from ..places import find_part
from ..readers.xml import Element
from ..verovio_worker import run_verovio
from .source import BAR_PREFIX, Source, notated_source, transcribed_source
from .svg import SVG, safe_svg

SIZES = range(500, 60_001)  # of a page, in tenths of a millimetre: A4 is 2100 by 2970, and a staff is 72 high

_OPTIONS = {
    "breaks": "auto",
    "header": "none",
    "footer": "none",
    "svgViewBox": True,
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
    "adjustPageHeight": True,
    "pageMarginLeft": 40,
    "pageMarginRight": 25,
    "pageMarginTop": 15,
    "pageMarginBottom": 15,
    "spacingStaff": 8,
}


@dataclass(frozen=True, slots=True)
class Page:
    """A note is the `g` with its id. A bar is the `g` with the id `bar_id(index)`, and its index in `data-bar`."""

    svg: str
    width: int  # of its viewBox
    height: int
    systems: tuple[tuple[int, ...], ...]  # indices into Score.bars

    @property
    def bars(self) -> tuple[int, ...]:
        return tuple(bar for system in self.systems for bar in system)


def bar_id(index: int) -> str:
    return f"{BAR_PREFIX}{index}"


def engrave(
    score: Score, *, width: float = 2100, height: float | None = 2970, part: Part | str | int | None = None
) -> tuple[Page, ...]:
    """The pages, each cropped below its last system. With no `height`, each system is a page.

    A narrower page makes the music larger on the same screen. Notation that Verovio cannot set, and a score that has
    none, are shown as a plain transcription of the notes.
    """
    if part is not None and not isinstance(part, Part):
        part = find_part(score, part)
    options = {**_OPTIONS, "pageWidth": _size(width), "pageHeight": _size(height or SIZES[-1])}
    if height is None:
        options["systemMaxPerPage"] = 1
    for make_source in (notated_source, transcribed_source):
        if source := make_source(score, part):
            drawn = run_verovio(source.document, {**options, "inputFrom": source.format}, "svg")
            pages = [safe_svg(page) for page in drawn]
            bars = _mark_bars(pages)
            if len(bars) == len(score.bars):
                _name_notes(pages, bars, source, (note for note in score.notes if not part or note.part == part.id))
                return tuple(page for page in map(_page, pages) if page.bars)
    raise LeggioError(f"{score.path or 'The score'} cannot be engraved by Verovio; try one part or movement of it.")


def _size(value: float) -> int:
    return round(min(max(value, SIZES[0]), SIZES[-1]))


def _mark_bars(pages: list[Element]) -> dict[int, Element]:
    bars = {}
    for page in pages:
        for group in page.iter(SVG + "g"):
            if (name := group.get("id", "")).startswith(BAR_PREFIX):
                group.set("data-bar", name.removeprefix(BAR_PREFIX))
                bars[int(name.removeprefix(BAR_PREFIX))] = group
    return bars


def _name_notes(pages: list[Element], bars: dict[int, Element], source: Source, notes: Iterable[Note]) -> None:
    """Give noteheads their ids back. One that is not drawn, such as a hidden one, gets an empty group in its bar."""
    drawn = set()
    for page in pages:
        for group in page.iter(SVG + "g"):
            if name := source.note_ids.get(group.get("id", "")):
                group.set("id", name)
                drawn.add(name)
    for note in notes:
        for name in (note.id, *note.tied_ids):
            if name not in drawn:
                etree.SubElement(bars[note.bar], SVG + "g", {"id": name, "class": "note"})


def _page(root: Element) -> Page:
    systems: dict[Element, list[int]] = defaultdict(list)
    for bar in root.iterfind(f".//{SVG}g[@data-bar]"):
        system = next(group for group in bar.iterancestors() if group.get("class") == "system")
        systems[system].append(int(bar.attrib["data-bar"]))
    width, height = (round(float(value)) for value in root.attrib["viewBox"].split()[2:])
    return Page(etree.tostring(root, encoding="unicode"), width, height, tuple(map(tuple, systems.values())))
