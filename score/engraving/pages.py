"""Verovio's drawings become pages on which every note and bar has an element."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise

from lxml import etree
from lxml.etree import SubElement

from ..readers.xml import Element, number
from .source import BAR_PREFIX, Excerpt
from .svg import SVG, safe_svg

_WORD_SCALE = 0.8  # Times is this much narrower than DejaVu Serif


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


def make_pages(drawings: Sequence[str], excerpt: Excerpt, heads: Mapping[str, int]) -> list[Page]:
    """`heads` are the ids that must have an element, each with its bar."""
    roots = [safe_svg(drawing) for drawing in drawings]
    groups = [group for root in roots for group in root.iter(SVG + "g")]
    bars = {
        int(name.removeprefix(BAR_PREFIX)): group
        for group in groups
        if (name := group.get("id", "")).startswith(BAR_PREFIX)
    }
    _shrink_words(groups)
    for rest in excerpt.rests:
        if rest.start in bars:
            _rest_on_every_staff(bars[rest.start])
            bars.update(_share_rest(bars[rest.start], rest))
    for index, bar in bars.items():
        bar.set("data-bar", str(index))
    _name_notes(groups, bars, excerpt.note_ids, heads)
    return [page for page in map(_page, roots) if page.bars]


def _shrink_words(groups: list[Element]) -> None:
    """Verovio leaves room for Times. Where a device has only a wider font, words would collide."""
    for group in groups:
        if group.get("class") in ("verse", "label", "labelAbbr", "dir", "mNum"):
            for text in group.iterfind(f".//{SVG}tspan[@font-size]"):
                text.set("font-size", f"{_WORD_SCALE * number(text.get('font-size', '').removesuffix('px')):.0f}px")


def _rest_on_every_staff(drawn: Element) -> None:
    """From MusicXML, Verovio draws a multi-bar rest on a part's top staff alone."""
    staves = drawn.findall(f"{SVG}g[@class='staff']")
    for above, staff in pairwise(staves):
        rest = above.find(f".//{SVG}g[@class='multiRest']")
        if rest is not None and staff.find(f".//{SVG}g[@class='multiRest']") is None:
            staff.append(copy := deepcopy(rest))
            etree.strip_attributes(copy, "id")
            copy.set("transform", f"translate(0 {_lines(staff)[0][1] - _lines(staves[0])[0][1]:.0f})")


def _lines(staff: Element) -> list[list[float]]:
    """Left, y, right and y of each line. A staff that has none counts as one line of no length."""
    paths = staff.iterfind(SVG + "path")
    return [[float(value) for value in re.findall(r"-?[\d.]+", path.get("d", ""))] for path in paths] or [[0] * 4]


def _share_rest(drawn: Element, rest: range) -> dict[int, Element]:
    """Give each bar of a multi-bar rest an equal share of its staves, unseen, so that the light moves through it."""
    lines = [line for staff in drawn.iterfind(f"{SVG}g[@class='staff']") for line in _lines(staff)]
    drawn.attrib.pop("id", "")
    drawn.set("class", "rests")
    bars = {}
    for count, index in enumerate(rest):
        drawn.addprevious(bar := etree.Element(SVG + "g", {"id": bar_id(index), "class": "measure"}))
        staff = SubElement(bar, SVG + "g", {"class": "staff", "visibility": "hidden"})
        for left, y, right, _ in lines[:1] + lines[-1:]:
            share = (right - left) / len(rest)
            SubElement(
                staff, SVG + "path", d=f"M{left + count * share:.0f} {y:.0f} L{left + (count + 1) * share:.0f} {y:.0f}"
            )
        bars[index] = bar
    return bars


def _name_notes(groups: list[Element], bars: dict[int, Element], ids: dict[str, str], heads: Mapping[str, int]) -> None:
    """Give noteheads their ids back. One that is not drawn, such as a hidden one, gets an empty group in its bar."""
    for group in groups:
        if name := ids.get(group.get("id", "")):
            group.set("id", name)
    drawn = {group.get("id") for group in groups if "note" in group.get("class", "").split()}
    for name, bar in heads.items():
        if name not in drawn and bar in bars:
            SubElement(bars[bar], SVG + "g", {"id": name, "class": "note"})


def _page(root: Element) -> Page:
    systems: dict[Element, list[int]] = defaultdict(list)
    for bar in root.iterfind(f".//{SVG}g[@data-bar]"):
        system = next(group for group in bar.iterancestors() if group.get("class") == "system")
        systems[system].append(int(bar.attrib["data-bar"]))
    width, height = (round(float(value)) for value in root.attrib["viewBox"].split()[2:])
    return Page(etree.tostring(root, encoding="unicode"), width, height, tuple(map(tuple, systems.values())))
