"""The music of one ABC voice, written bar by bar as MEI."""

import re
from collections.abc import Iterator
from fractions import Fraction

from lxml import etree
from lxml.etree import SubElement

from ... import limits
from ..xml import XML_ID, Element
from .accidentals import Accidentals
from .decorations import read_decoration
from .fields import ACCIDENTALS, Setting, length
from .mei import VoiceBar, add_verse, beam, set_length
from .syntax import NOTE, TOKEN, is_chord, is_music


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
        self._accidentals = Accidentals()

    def read(self, music: str) -> None:
        for token in TOKEN.finditer(music):
            getattr(self, f"_{token.lastgroup}")(token[0])

    def change(self, name: str, value: str) -> None:
        """A field within the music. A key holds from the next note on, and a meter starts a bar."""
        if name == "M":
            self.end_bar()
        bar, before = self.bars[-1], self.setting.attributes()
        if not self.setting.read(name, value):
            self._other(f"{name}:{value}")
        if name == "K":
            self._accidentals.clear()
        if len(bar.layers[0]):
            bar.staff = bar.staff or before
            if self.setting.staff["keysig"] != before["keysig"]:
                SubElement(self._parent(), "keySig", sig=self.setting.staff["keysig"])

    def end_bar(self) -> None:
        if len(self.bars[-1].layers[0]):
            self._close_bar()

    def add_sign(self, tag: str, attributes: dict[str, str], text: str | None = None) -> Element:
        self._waiting.append(sign := etree.Element(tag, attributes))
        sign.text = text
        return sign

    def start_line(self) -> None:
        self._unsung = []

    def sing(self, words: str) -> None:
        add_verse(self._unsung, words)

    def finish(self) -> list[VoiceBar]:
        self.end_bar()
        if self._last and len(self.bars) > 1:  # Signs may follow the last bar line.
            self._hang_last_signs(self.bars[-2], self._last[0])
            self.bars[-2].flaws += self.bars[-1].flaws
        return self.bars[:-1]

    def _words(self, token: str) -> None:
        is_annotation = token[1] in "^_<>@"
        self.add_sign("dir" if is_annotation else "harm", {"place": "above"}, token[1 + is_annotation : -1])

    def _bang(self, token: str) -> None:
        """Older files break lines with "!", so that notes may stand between two."""
        inside = token[1:-1]
        if is_music(inside, breaks_lines=self.setting.breaks_lines):
            if not self.setting.breaks_lines:
                self.bars[-1].flaws.append(
                    f'"{token[:20]}" is no decoration, so it is read as notes between line breaks'
                )
            self.read(f" {inside} ")
        else:
            self._decorate(inside)

    def _plus(self, token: str) -> None:
        """A decoration of ABC 2.0, or a chord of ABC 1.2."""
        inside, _, outside = token[1:].partition("+")
        if is_chord(inside):
            self._chord(f"[{inside}]{outside}")
        else:
            self._decorate(inside)

    def _symbol(self, token: str) -> None:
        self._decorate(self.setting.symbols.get(token, ""))

    def _decorate(self, name: str) -> None:
        if sign := read_decoration(name):
            self.add_sign(*sign)
        elif re.match(r"8v|15m|trem[1-4]", name) and not name.endswith(")"):
            self._other(name)

    def _other(self, token: str) -> None:
        self.bars[-1].flaws.append(f'"{token[:20]}" is not understood, so it is ignored')

    def _line(self, token: str) -> None:
        if dots := re.match(r"(::+)\|(?!:)", token):
            self.add_sign("dir", {"place": "above"}, f"{len(dots[1]) + 1}x")
        self.end_bar()
        right = "rptend" if token[0] == ":" else "end" if token == "|]" else "dbl" if token in ("||", "[|") else None
        if right and len(self.bars) > 1 and self.bars[-2].lines.get("right") != "rptend":
            self.bars[-2].lines["right"] = right
        if token.endswith(":"):
            self.bars[-1].lines["left"] = "rptstart"

    def _close_bar(self) -> None:
        bar = self.bars[-1]
        bar.staff = bar.staff or self.setting.attributes()
        if self._last:
            self._hang_last_signs(bar, self._last[0])
        for parent in [parent for layer in bar.layers for parent in layer.iter("layer", "tuplet", "graceGrp")]:
            beam(parent, self._after_space)
        self._after_space.clear()
        self._accidentals.clear()
        self._tuplet_left = 0
        self.bars.append(VoiceBar())
        limits.check(len(self.bars), limits.BARS, "bars")

    def _ending(self, token: str) -> None:
        self.end_bar()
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
        written = list(NOTE.finditer(re.sub(r'![^!]*!|"[^"]*"', "", inside)))
        if not written:
            return
        notes = [self._head(match) for match in written]
        for note in notes:
            if (note.get("pname"), note.get("oct")) in self._tied:
                note.set("tie", "t")
                note.attrib.pop("accid.ges", "")
        chord = notes[0]
        if len(notes) > 1:
            (chord := etree.Element("chord")).extend(notes)
        if not (units := length(written[0][4]) * length(outside)):
            self._other(written[0][4] + outside)
        self._place(chord, units)
        self._tie([note for note, match in zip(notes, written, strict=True) if match[5]])
        self._unsung.append(chord)

    def _head(self, written: re.Match[str]) -> Element:
        sign, letter, marks = written.group(1, 2, 3)
        octave = 4 + letter.islower() + marks.count("'") - marks.count(",") + self.setting.octave
        note = etree.Element("note", pname=letter.lower(), oct=str(octave))
        if not self._accidentals.spell(note, ACCIDENTALS.get(sign, ""), self.setting):
            self.bars[-1].flaws.append(
                "an accidental is taken to hold only in its own octave, though it may hold in all"
            )
        if self.setting.is_rhythm:
            note.set("head.shape", "slash")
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
        for written in NOTE.finditer(token):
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
            self._hang_signs(rest := self._named(SubElement(self.bars[-1].layers[-1], "mRest")))
            self._last = rest, Fraction(*self.setting.meter)

    def _broken(self, token: str) -> None:
        short = Fraction(1, 2 ** len(token))
        before, self._stretch = (2 - short, short) if token[0] == ">" else (short, 2 - short)
        if self._last:
            set_length(self._last[0], self._last[1] * before)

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
        set_length(element, whole)
        if element.tag != "note":
            self._named(element)
        self._parent().append(element)
        self._hang_signs(element)
        if self._has_space:
            self._after_space.add(element)
        self._last, self._stretch, self._has_space = (element, whole), Fraction(1), False
        self._tuplet_left = max(self._tuplet_left - 1, 0)

    def _hang_last_signs(self, bar: VoiceBar, last: Element) -> None:
        """What no note follows stands at the bar line, or on the last note."""
        for sign in self._waiting:
            if sign.tag in ("dir", "repeatMark", "harm"):
                sign.set("tstamp", str(self.setting.meter[0] + 1))
            else:
                sign.set("startid", f"#{last.get(XML_ID)}")
        bar.signs += self._waiting
        self._waiting = []

    def _hang_signs(self, element: Element) -> None:
        for sign in self._waiting:
            sign.set("startid", f"#{element.get(XML_ID)}")
        self.bars[-1].signs += self._waiting
        self._waiting = []
