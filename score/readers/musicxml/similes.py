"""Signs that repeat a bar or a beat. The standard wants their notes written out, and many programs leave them out."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from lxml import etree

from ... import limits
from ..xml import Element, number
from .signs import NOTE_VALUES, read_meter

_NEAR = 1e-6
_MOST_SIGNS = 32  # in one bar


class _Placed(NamedTuple):
    element: Element  # a note, a rest or a chord symbol
    start: float  # quarters from the start of its bar
    length: float
    staff: int


@dataclass(slots=True)
class _Simile:
    staff: int  # 0 for all
    bars: int  # that are repeated; 0 if a beat is
    beat: float
    start: float  # in the current bar
    stop: float | None = None
    was_empty: bool = False


def write_out_similes(part: Element) -> None:
    if part.xpath("measure/attributes/measure-style/*[self::measure-repeat or self::beat-repeat]"):
        writer = _Writer()
        for measure in part.iterfind("measure"):
            writer.fill(measure)


class _Writer:
    def __init__(self) -> None:
        self._divisions, self._meter, self._cursor, self._copied = 1.0, (4, 4), 0.0, 0
        self._bars: list[list[_Placed]] = []
        self._similes: list[_Simile] = []

    def fill(self, measure: Element) -> None:
        self._bars.append(list(self._read(measure)))
        full = self._meter[0] * 4 / self._meter[1]
        for simile in self._similes:
            stop = full if simile.stop is None else simile.stop
            staves = {simile.staff} - {0} or {each.staff for bar in self._bars[-2:] for each in bar}
            filled = [self._fill_staff(measure, simile, staff, stop) for staff in sorted(staves)]
            if simile.was_empty and not any(filled):  # Notes follow, though the sign was never stopped.
                simile.stop = 0
            simile.start, simile.was_empty = 0, any(filled)
        self._similes = [simile for simile in self._similes if simile.stop is None]

    def _read(self, measure: Element) -> Iterator[_Placed]:
        self._cursor = start = 0.0
        for element in measure:
            length = max(number(element.findtext("duration")), 0) / self._divisions
            if element.tag == "attributes":
                self._read_attributes(element)
            elif element.tag in ("backup", "forward"):
                self._cursor = max(self._cursor + (length if element.tag == "forward" else -length), 0)
            elif element.tag in ("note", "harmony"):
                if element.find("chord") is None:
                    start, self._cursor = self._cursor, self._cursor + length
                yield _Placed(element, start, length, int(number(element.findtext("staff"), 1)))

    def _read_attributes(self, attributes: Element) -> None:
        self._divisions = max(number(attributes.findtext("divisions")), 0) or self._divisions
        self._meter = next(filter(None, map(read_meter, attributes.iterfind("time"))), self._meter)
        for style in attributes.iterfind("measure-style"):
            staff = int(number(style.get("number")))
            for sign in style.iterchildren("measure-repeat", "beat-repeat"):
                bars = max(int(number(sign.text)), 1) if sign.tag == "measure-repeat" else 0
                at = 0 if bars else self._cursor
                for simile in self._similes:
                    if simile.stop is None and (not staff or simile.staff in (0, staff)):
                        simile.stop = at
                if sign.get("type") != "stop" and len(self._similes) < _MOST_SIGNS:
                    self._similes.append(_Simile(staff, bars, self._beat(sign), at))

    def _beat(self, sign: Element) -> float:
        beats, unit = self._meter
        value = NOTE_VALUES.get(sign.findtext("slash-type") or "", 0) * (
            1.5 if sign.find("slash-dot") is not None else 1
        )
        return value or (3 if beats in (6, 9, 12) and unit >= 8 else 1) * 4 / unit

    def _fill_staff(self, measure: Element, simile: _Simile, staff: int, stop: float) -> bool:
        """Whether the staff had nothing but rests under the sign."""
        here = [
            each for each in self._bars[-1] if each.staff == staff and simile.start - _NEAR < each.start < stop - _NEAR
        ]
        notes = [each for each in here if each.element.tag == "note"]
        if stop <= simile.start or any(each.element.find("rest") is None for each in notes):
            return False
        copies = [each for each in self._sources(simile, staff, stop) if each.element.tag == "note" or notes == here]
        for rest in notes if copies else ():
            self._bars[-1].remove(rest)
            rest.element.tag, rest.element[:] = "forward", rest.element.findall("duration")
            rest.element.attrib.clear()
        for placed in copies:
            self._append(measure, placed)
        return True

    def _sources(self, simile: _Simile, staff: int, stop: float) -> Iterator[_Placed]:
        """What is repeated, at its new places."""
        if simile.bars:
            earlier = self._bars[-1 - simile.bars] if simile.bars < len(self._bars) else []
            yield from (each for each in earlier if each.staff == staff)
            return
        bar, end = self._bars[-1], simile.start
        if not end and len(self._bars) > 1:
            bar, end = self._bars[-2], max((each.start + each.length for each in self._bars[-2]), default=0)
        beat = [
            each
            for each in bar
            if each.staff == staff and -_NEAR < each.start - end + simile.beat < simile.beat - _NEAR
        ]
        for count in range(1, min(round((stop - simile.start) / simile.beat), 64) + 1):
            yield from (each._replace(start=each.start - end + simile.start + count * simile.beat) for each in beat)

    def _append(self, measure: Element, placed: _Placed) -> None:
        twin = copy.deepcopy(placed.element)
        self._copied += 1
        limits.check(self._copied, limits.COPIED_NOTES, "copied notes")
        etree.strip_elements(twin, "lyric")
        if twin.tag == "note":
            twin.set("id", f"{twin.get('id', '').partition('-again')[0]}-again{self._copied}")
        for duration in twin.iterfind("duration"):
            duration.text = f"{placed.length * self._divisions:.10g}"
        if twin.find("chord") is None:
            if abs(gap := placed.start - self._cursor) > _NEAR:
                move = etree.SubElement(measure, "forward" if gap > 0 else "backup")
                etree.SubElement(move, "duration").text = f"{abs(gap) * self._divisions:.10g}"
            self._cursor = placed.start + placed.length
        measure.append(twin)
        self._bars[-1].append(placed._replace(element=twin))
