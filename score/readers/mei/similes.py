"""Writes out what MEI abbreviates: copies, rests of many bars, and signs that repeat bars or beats."""

import copy
from collections import defaultdict

from lxml import etree

from ... import limits
from ..xml import XML_ID, Element, number
from .rhythm import CHANGES, Meter, events, length, measures, stretch

_BAR_SIGNS = ("mRpt", "mRpt2", "multiRpt")


class _Copier:
    def __init__(self) -> None:
        self._copied = 0

    def __call__(self, original: Element) -> Element:
        self._copied += sum(1 for _ in original.iter())
        limits.check(self._copied, limits.NOTES, "copied notes")
        twin = copy.deepcopy(original)
        etree.strip_attributes(twin, XML_ID)
        return twin


def write_out_copies(root: Element) -> None:
    if not root.xpath("//@copyof"):
        return
    named, duplicate = {element.get(XML_ID): element for element in root.iter()}, _Copier()
    for element in list(
        root.iter("measure", "staff", "layer", "beam", "tuplet", "chord", "note", "rest", "bTrem", "fTrem")
    ):
        if (original := named.get(element.get("copyof", "").removeprefix("#"))) is not None:
            twin = duplicate(original)
            element[:] = list(twin)
            element.attrib.update({name: value for name, value in twin.items() if name not in element.attrib})
    etree.strip_attributes(root, "copyof")


def write_out_rests(root: Element) -> None:
    total = 0
    for measure in list(root.iter("measure")):
        rests = list(measure.iter("multiRest"))
        count = max(int(number(rests[0].get("num"))), 1) if rests else 1
        limits.check(total := total + count, limits.BARS, "bars")
        for rest in rests:
            rest.tag = "mRest"
        _add_bars(measure, count - 1, "mRest")


def _add_bars(measure: Element, count: int, content: str) -> None:
    for offset in reversed(range(1, count + 1)):
        extra = etree.Element("measure")
        if measure.get("n", "").isdecimal():
            extra.set("n", str(int(number(measure.get("n"))) + offset))
        if "right" in measure.attrib:
            extra.set("right", measure.attrib.pop("right", ""))
        for staff in measure.iterfind("staff"):
            layer = etree.SubElement(etree.SubElement(extra, "staff", n=staff.get("n", "1")), "layer")
            etree.SubElement(layer, content)
        measure.addnext(extra)


def write_out_similes(root: Element) -> None:
    """A sign with nothing before it to repeat stays, and so do the slashes of a bar with chord symbols."""
    if next(root.iter("beatRpt", "halfmRpt", *_BAR_SIGNS), None) is None:
        return
    _make_room(root)
    duplicate = _Copier()
    layers: dict[tuple[str | None, int], list[tuple[Element, Meter]]] = defaultdict(list)
    for measure, meter in measures(root):
        for staff in measure.iterfind("staff"):
            for count, layer in enumerate(staff.iterfind("layer")):
                layers[staff.get("n"), count].append((layer, meter))
    for voice in layers.values():
        for index, (layer, meter) in enumerate(voice):
            if (sign := next(layer.iter(*_BAR_SIGNS), None)) is not None:
                _repeat_bars(
                    [each for each, _ in voice[max(index - 65, 0) : index + 65]], min(index, 65), _span(sign), duplicate
                )
            elif (
                layer.find("beatRpt") is None
                or any(each.tag != "beatRpt" for each in layer)
                or not layer.xpath("../../harm")
            ):
                _repeat_beats(layer, voice[index - 1][0] if index else None, meter, duplicate)


def _span(sign: Element) -> int:
    return min(max(int(number(sign.get("num"), 1)), 1), 64) if sign.tag == "multiRpt" else 1 + (sign.tag == "mRpt2")


def _is_blank(layer: Element) -> bool:
    return all(element.tag in ("mSpace", "space", "mRpt2", "multiRpt") for element, _ in events(layer))


def _make_room(root: Element) -> None:
    """A sign for several bars has blank bars beside it, or else stands for them all."""
    bars, added = [measure for measure, _ in measures(root)], 0
    for index, measure in enumerate(bars):
        sign = next(measure.iter("mRpt2", "multiRpt"), None)
        beside = [bar for bar in bars[max(index - 1, 0) : index + 2] if bar is not measure]
        if sign is not None and all(map(_is_blank, measure.iter("layer"))):
            has_room = any(
                all(map(_is_blank, bar.iter("layer"))) and bar.find(f".//{sign.tag}") is None for bar in beside
            )
            limits.check(added := added + _span(sign), limits.BARS, "bars")
            _add_bars(measure, 0 if has_room else _span(sign) - 1, "mSpace")


def _repeat_bars(layers: list[Element], at: int, span: int, duplicate: _Copier) -> None:
    start = at
    while at - start < span - 1 and start > span and _is_blank(layers[start - 1]):
        start -= 1
    for index in range(start, min(start + span, len(layers))) if start >= span else ():
        if index == at or _is_blank(layers[index]):
            source, layer = layers[index - span], layers[index]
            layer[:] = list(duplicate(source))
            is_alone = layer.getprevious() is None and layer.getnext() is None
            others = [duplicate(each) for each in source.itersiblings("layer")] if is_alone else []
            for other in reversed(others):  # The sign stands for every voice of its staff.
                layer.addnext(other)
            for each in (layer, *others):
                etree.strip_elements(each, "clef", *CHANGES)


def _repeat_beats(layer: Element, before: Element | None, meter: Meter, duplicate: _Copier) -> None:
    signs = list(layer.iter("beatRpt", "halfmRpt"))[:256]
    is_compound = meter[0] in (6, 9, 12) and meter[1] >= 8
    if (
        signs
        and is_compound
        and sum(length(each, meter) * scale for each, scale in events(layer)) < meter[0] * 4 / meter[1] - 1e-6
    ):
        for sign in signs:
            sign.set("beatdef", sign.get("beatdef", "3"))
    for sign in signs:
        earlier = [*(() if before is None else events(before)), *events(layer)]
        earlier = earlier[: next(count for count, (element, _) in enumerate([*earlier, (sign, 0)]) if element is sign)]
        wanted, twins = length(sign, meter), []
        while earlier and (wanted > 1e-6 or not earlier[-1][1]):
            element, scale = earlier.pop()
            wanted -= length(element, meter) * scale
            if element.tag not in CHANGES:
                twins.insert(0, twin := duplicate(element))
                if not scale:
                    twin.set("grace", twin.get("grace", "unacc"))
                elif scale != 1:
                    stretch(twin, scale)
        if abs(wanted) < 1e-6 and all(twin.tag != "beatRpt" for twin in twins):
            is_beamed = len(twins) > 1 and all(twin.tag != "rest" and length(twin, meter) < 1 for twin in twins)
            sign.attrib.clear()
            sign.tag, sign[:] = "beam" if is_beamed else "written-out", twins
    etree.strip_tags(layer, "written-out")
