"""The bars of a tune's voices become MEI."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby

from lxml import etree
from lxml.etree import SubElement

from ..xml import Element


@dataclass
class VoiceBar:
    staff: dict[str, str] = field(default_factory=dict)  # clef, key and meter, as MEI attributes
    layers: list[Element] = field(default_factory=lambda: [etree.Element("layer")])
    signs: list[Element] = field(default_factory=list)
    lines: dict[str, str] = field(default_factory=dict)  # "left" and "right"
    ending: str = ""
    flaws: list[str] = field(default_factory=list)


def write_tune(body: Element, staves: list[tuple[str, list[VoiceBar]]], bpm: float) -> None:
    """`staves` has the name and the bars of each voice."""
    score = SubElement(SubElement(body, "mdiv"), "score")
    group = SubElement(SubElement(score, "scoreDef", {"midi.bpm": str(bpm)} if bpm else {}), "staffGrp")
    for number, (name, bars) in enumerate(staves, 1):
        SubElement(SubElement(group, "staffDef", bars[0].staff, n=str(number), lines="5"), "label").text = name
    parent = section = SubElement(score, "section")
    lead = max((bars for _, bars in staves), key=len)
    for index, bar in enumerate(lead):
        if bar.ending:
            parent = SubElement(section, "ending", n=bar.ending)
        _write_bar(parent, index, [bars for _, bars in staves], bar)
        if bar.lines.get("right") or not _first_ending_is_open(parent):
            parent = section


def _first_ending_is_open(parent: Element) -> bool:
    """A first ending lasts to its repeat sign; the bracket of a later one need cover only its first bar."""
    return parent.get("n", "").startswith("1")


def _write_bar(parent: Element, index: int, staves: list[list[VoiceBar]], lead: VoiceBar) -> None:
    measure = SubElement(parent, "measure", lead.lines)
    signs = []
    for number, bars in enumerate(staves, 1):
        bar = bars[index] if index < len(bars) else VoiceBar()
        if changed := dict(bar.staff.items() - bars[max(index - 1, 0)].staff.items()) if bar.staff else {}:
            meter = {name: bar.staff[name] for name in ("meter.count", "meter.unit")}
            attributes = dict(sorted({**changed, **(meter if changed.keys() & meter else {})}.items()))
            measure.addprevious(definition := etree.Element("scoreDef"))
            SubElement(SubElement(definition, "staffGrp"), "staffDef", attributes, n=str(number))
        SubElement(measure, "staff", n=str(number)).extend(bar.layers)
        for sign in bar.signs:
            sign.set("staff", str(number))
        signs += bar.signs
    measure.extend(signs)


def beam(parent: Element, after_space: set[Element]) -> None:
    """Short notes that no space divides."""
    runs, run = {}, 0
    for child in parent:
        is_short = child.tag in ("note", "chord") and child.get("dur") in ("8", "16", "32", "64", "128")
        run += child in after_space or not is_short
        runs[child] = run if is_short else None
    for key, group in groupby(runs, runs.get):
        if len(notes := list(group)) > 1 and key is not None:
            notes[0].addprevious(holder := etree.Element("beam"))
            holder.extend(notes)


def set_length(element: Element, whole: Fraction) -> None:
    """A value and its dots; a length that no value has is stretched from the one below it."""
    value = next(
        (Fraction(2) ** power for power in range(2, -7, -1) if Fraction(2) ** power <= whole), Fraction(1, 128)
    )
    for name in ("dots", "num", "numbase"):
        element.attrib.pop(name, "")
    element.set("dur", {4: "long", 2: "breve"}.get(int(value), str(value.denominator)))
    if dots := {Fraction(3, 2): "1", Fraction(7, 4): "2", Fraction(15, 8): "3"}.get(whole / value):
        element.set("dots", dots)
    elif whole != value:
        element.attrib.update({"num": str((whole / value).denominator), "numbase": str((whole / value).numerator)})


def add_verse(chords: list[Element], words: str) -> None:
    """Put a line of lyrics under a line of music."""
    syllables = re.findall(r"[^\s_*|-]+-?|[_*-]", words)
    for chord, syllable in zip(chords, syllables, strict=False):
        if syllable not in "_*-":
            verse = SubElement(chord, "verse", n=str(len(chord.findall("verse")) + 1))
            goes_on = {"con": "d", "wordpos": "i"} if syllable.endswith("-") else {}
            SubElement(verse, "syl", goes_on).text = syllable.rstrip("-").replace("~", " ")
