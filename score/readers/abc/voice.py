"""The music of one ABC voice, written bar by bar as MEI."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby

from lxml import etree
from lxml.etree import SubElement

from ... import limits
from ..xml import XML_ID, Element
from .fields import ACCIDENTALS, Setting, length

_NOTE = re.compile(r"(\^\^?|__?|=)?([A-Ga-g])([,']*)([\d/]*)(-?)")
_TOKEN = re.compile(
    r'(?P<words>"[^"]*")|(?P<sign>![^!\s|]*!|\+[a-zA-Z.]+\+|[~HMOPST])'
    r"|(?P<line>:*(?:\[\||\|)[]|]*:*|::+)|(?P<ending>(?:\[|(?<=\|))\d[\d,-]*)|(?P<tuplet>\([2-9](?::\d?){0,2})"
    r"|(?P<chord>\[[^][|]*\][\d/]*)|(?P<grace>\{[^{}]*\})|(?P<rest>[zxZX][\d/]*)|(?P<broken>>{1,3}|<{1,3})"
    rf"|(?P<mark>[-()&\s])|(?P<note>{_NOTE.pattern})"
)
_ELEMENTS = {  # for decorations, in MEI
    **dict.fromkeys(("T", "trill"), ("trill", {})),
    **dict.fromkeys(("~", "roll", "turn"), ("turn", {})),
    **dict.fromkeys(("M", "mordent", "lowermordent"), ("mordent", {"form": "lower"})),
    **dict.fromkeys(("P", "pralltriller", "uppermordent"), ("mordent", {"form": "upper"})),
    **dict.fromkeys(("H", "fermata"), ("fermata", {})),
    **dict.fromkeys(("S", "segno"), ("repeatMark", {"func": "segno"})),
    **dict.fromkeys(("O", "coda"), ("repeatMark", {"func": "coda"})),
    "arpeggio": ("arpeg", {}),
}
_JUMPS = {"fine": "Fine", "dacapo": "D.C.", "dacoda": "To Coda", "D.C.": "D.C.", "D.S.": "D.S."}


@dataclass
class VoiceBar:
    staff: dict[str, str] = field(default_factory=dict)  # clef, key and meter, as MEI attributes
    layers: list[Element] = field(default_factory=lambda: [etree.Element("layer")])
    signs: list[Element] = field(default_factory=list)
    lines: dict[str, str] = field(default_factory=dict)  # "left" and "right"
    ending: str = ""


class Voice:
    def __init__(self, name: str, setting: Setting, counter: Iterator[int]) -> None:
        self.name, self.setting = name, setting
        self.bars = [VoiceBar()]  # The last is still open.
        self._counter = counter
        self._last: tuple[Element, Fraction] | None = None  # the latest note, chord or rest, and its length
        self._stretch = Fraction(1)  # of the next, in a broken rhythm
        self._open_tuplet, self._tuplet_left = etree.Element("tuplet"), 0
        self._waiting: list[Element] = []  # signs for the next note
        self._slurs: list[Element] = []
        self._tied: set[tuple[str | None, str | None]] = set()
        self._after_space: set[Element] = set()
        self._has_space = False
        self._unsung: list[Element] = []

    def read(self, music: str) -> None:
        for token in _TOKEN.finditer(music):
            getattr(self, f"_{token.lastgroup}")(token[0])

    def add_sign(self, tag: str, attributes: dict[str, str], text: str | None = None) -> Element:
        self._waiting.append(sign := etree.Element(tag, attributes))
        sign.text = text
        return sign

    def start_line(self) -> None:
        self._unsung = []

    def sing(self, words: str) -> None:
        """Put a line of lyrics under the line of music before it."""
        syllables = re.findall(r"[^\s_*|-]+-?|[_*-]", words)
        for chord, syllable in zip(self._unsung, syllables, strict=False):
            if syllable not in "_*-":
                verse = SubElement(chord, "verse", n=str(len(chord.findall("verse")) + 1))
                goes_on = {"con": "d", "wordpos": "i"} if syllable.endswith("-") else {}
                SubElement(verse, "syl", goes_on).text = syllable.rstrip("-").replace("~", " ")

    def finish(self) -> list[VoiceBar]:
        self._line("|")
        return self.bars[:-1]

    def _words(self, token: str) -> None:
        is_annotation = token[1] in "^_<>@"
        self.add_sign("dir" if is_annotation else "harm", {"place": "above"}, token[1 + is_annotation : -1])

    def _sign(self, token: str) -> None:
        name = token.strip("!+")
        if name in _ELEMENTS:
            self.add_sign(*_ELEMENTS[name])
        elif words := _JUMPS.get(name) or _JUMPS.get(name[:4]):
            self.add_sign("dir", {"place": "above"}, words)
        elif re.fullmatch(r"p+|f+|m[pf]|sfz", name):
            self.add_sign("dynam", {}, name)

    def _line(self, token: str) -> None:
        if len(self.bars[-1].layers[0]):
            self._close_bar()
        right = "rptend" if token.startswith(":") else "end" if token == "|]" else "dbl" if token == "||" else None
        if right and len(self.bars) > 1 and self.bars[-2].lines.get("right") != "rptend":
            self.bars[-2].lines["right"] = right
        if token.endswith(":"):
            self.bars[-1].lines["left"] = "rptstart"

    def _close_bar(self) -> None:
        bar, (beats, unit) = self.bars[-1], self.setting.meter
        bar.staff = {**self.setting.staff, "meter.count": str(beats), "meter.unit": str(unit)}
        if self._last:
            self._hang_signs(self._last[0])
        for parent in [parent for layer in bar.layers for parent in layer.iter("layer", "tuplet", "graceGrp")]:
            self._beam(parent)
        self._after_space.clear()
        self._tuplet_left = 0
        self.bars.append(VoiceBar())
        limits.check(len(self.bars), limits.BARS, "bars")

    def _beam(self, parent: Element) -> None:
        """Short notes that no space divides."""
        runs, run = {}, 0
        for child in parent:
            is_short = child.tag in ("note", "chord") and child.get("dur") in ("8", "16", "32", "64", "128")
            run += child in self._after_space or not is_short
            runs[child] = run if is_short else None
        for key, group in groupby(runs, runs.get):
            if len(notes := list(group)) > 1 and key is not None:
                notes[0].addprevious(beam := etree.Element("beam"))
                beam.extend(notes)

    def _ending(self, token: str) -> None:
        self._line("|")
        self.bars[-1].ending = token.lstrip("[")

    def _tuplet(self, token: str) -> None:
        count, time, notes = (*token[1:].split(":"), "", "")[:3]
        is_compound = self.setting.meter[0] in (6, 9, 12)
        time = time or ("3" if count in "248" or (count in "579" and is_compound) else "2")
        self._open_tuplet = SubElement(self.bars[-1].layers[-1], "tuplet", num=count, numbase=time)
        self._tuplet_left = int(notes or count)

    def _note(self, token: str) -> None:
        self._chord(f"[{token}]")

    def _chord(self, token: str) -> None:
        inside, _, outside = token[1:].partition("]")
        written = list(_NOTE.finditer(re.sub(r'![^!]*!|"[^"]*"', "", inside)))
        if not written:
            return
        notes = [self._head(match) for match in written]
        for note in notes:
            if (note.get("pname"), note.get("oct")) in self._tied:
                note.set("tie", "t")
        chord = notes[0]
        if len(notes) > 1:
            (chord := etree.Element("chord")).extend(notes)
        self._place(chord, length(written[0][4]) * length(outside))
        self._tie([note for note, match in zip(notes, written, strict=True) if match[5]])
        self._unsung.append(chord)

    def _head(self, written: re.Match[str]) -> Element:
        sign, letter, marks = written.group(1, 2, 3)
        octave = 4 + letter.islower() + marks.count("'") - marks.count(",") + self.setting.octave
        note = etree.Element("note", pname=letter.lower(), oct=str(octave))
        if accidental := ACCIDENTALS.get(sign) or self.setting.added.get(letter.lower()):
            note.set("accid", accidental)
        return self._named(note)

    def _named(self, element: Element) -> Element:
        limits.check(count := next(self._counter), 2 * limits.NOTES, "notes and rests")
        element.set(XML_ID, f"n{count}")
        return element

    def _tie(self, notes: list[Element]) -> None:
        for note in notes:
            note.set("tie", "m" if note.get("tie") in ("t", "m") else "i")
        self._tied = {(note.get("pname"), note.get("oct")) for note in notes}

    def _grace(self, token: str) -> None:
        group = SubElement(self._parent(), "graceGrp", grace="unacc")
        for written in _NOTE.finditer(token):
            group.append(note := self._head(written))
            note.set("dur", "16")

    def _rest(self, token: str) -> None:
        self._tied = set()
        if token[0] in "zx":
            self._place(etree.Element("rest" if token[0] == "z" else "space"), length(token[1:]))
            return
        for count in range(int(length(token[1:]))):
            if count:
                self._close_bar()
            self._named(SubElement(self.bars[-1].layers[-1], "mRest"))

    def _broken(self, token: str) -> None:
        short = Fraction(1, 2 ** len(token))
        before, self._stretch = (2 - short, short) if token[0] == ">" else (short, 2 - short)
        if self._last:
            _set_length(self._last[0], self._last[1] * before)

    def _mark(self, token: str) -> None:
        if token == "-" and self._last:
            self._tie(list(self._last[0].iter("note")))
        elif token == "(":
            self._slurs.append(self.add_sign("slur", {}))
        elif token == ")" and self._slurs and self._last:
            self._slurs.pop().set("endid", f"#{self._last[0].get(XML_ID)}")
        elif token == "&":
            self.bars[-1].layers.append(etree.Element("layer"))
        self._has_space |= token.isspace()

    def _parent(self) -> Element:
        return self._open_tuplet if self._tuplet_left else self.bars[-1].layers[-1]

    def _place(self, element: Element, units: Fraction) -> None:
        whole = (units or 1) * (self.setting.unit or Fraction(1, 8)) * self._stretch
        _set_length(element, whole)
        if element.tag != "note":
            self._named(element)
        self._parent().append(element)
        self._hang_signs(element)
        if self._has_space:
            self._after_space.add(element)
        self._last, self._stretch, self._has_space = (element, whole), Fraction(1), False
        self._tuplet_left = max(self._tuplet_left - 1, 0)

    def _hang_signs(self, element: Element) -> None:
        for sign in self._waiting:
            sign.set("startid", f"#{element.get(XML_ID)}")
        self.bars[-1].signs += self._waiting
        self._waiting = []


def _set_length(element: Element, whole: Fraction) -> None:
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
