"""Verovio's drawings become pages on which every note and bar has an element."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lxml import etree
from lxml.etree import SubElement

from ..readers.xml import Element
from .source import BAR_PREFIX, Excerpt
from .svg import SVG, safe_svg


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
    for rest in excerpt.rests:
        if rest.start in bars:
            bars.update(_share_rest(bars[rest.start], rest))
    for index, bar in bars.items():
        bar.set("data-bar", str(index))
    _name_notes(groups, bars, excerpt.note_ids, heads)
    return [page for page in map(_page, roots) if page.bars]


def _share_rest(drawn: Element, rest: range) -> dict[int, Element]:
    """Give each bar of a multi-bar rest an equal share of its staves, unseen, so that the light moves through it."""
    paths = drawn.iterfind(f"{SVG}g[@class='staff']/{SVG}path")
    lines = [[float(value) for value in re.findall(r"-?[\d.]+", path.get("d", ""))] for path in paths]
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
