"""ABC becomes MEI, and is read and engraved as that.

Verovio's own conversion is not used: it drops endings and unbeamed tuplets, and misreads chords and accidentals.
"""

import copy
import re
from collections.abc import Iterator
from itertools import count, pairwise

from lxml import etree
from lxml.etree import SubElement

from ....system.text import one_line
from ... import limits
from ...model import Score
from ...signs import PlayOrder
from ...words import cue_names
from ..draft import BarDraft
from ..mei import read_mei
from ..xml import Element
from .fields import Setting
from .mei import write_tune
from .parts import read_order
from .voice import Voice

_FIELD_LINE = re.compile(r"([A-Za-z+]):(?![|:])(.*)")
_INLINE_FIELD = re.compile(r"\[([A-Za-z]):([^][]*)\]")


def read_abc(text: str) -> Score:
    limits.check(len(text), limits.TEXT_BYTES, "characters of ABC")
    root = etree.Element("mei", meiversion="5.0")
    heading = SubElement(SubElement(SubElement(root, "meiHead"), "fileDesc"), "titleStmt")
    title, composer = SubElement(heading, "title"), SubElement(heading, "composer")
    book = _Book(SubElement(SubElement(root, "music"), "body"))
    defaults = Setting(accidentals_reach="pitch" if text.startswith("%abc-2") else "")
    for number, written in enumerate(re.split(r"^[ \t]*X:.*", text, flags=re.MULTILINE)):
        tune = _Tune(book, copy.deepcopy(defaults))
        tune.read(written)
        if not tune.write() and not number:  # The fields before the first tune hold for all.
            defaults = tune.header
        title.text, composer.text = title.text or tune.title, composer.text or tune.composer
    return read_mei(root, etree.tostring(root), book.amend)


class _Book:
    """What the tunes of a file add to."""

    def __init__(self, body: Element) -> None:
        self.body = body
        self.counter: Iterator[int] = count(1)
        self.bars = 0
        self.orders: list[PlayOrder] = []
        self.flaws: list[tuple[int, str]] = []

    def amend(self, drafts: list[BarDraft]) -> None:
        for order in self.orders:
            drafts[order.bars.start].signs.order = order
        for index, flaw in self.flaws:
            drafts[min(index, len(drafts) - 1)].flaws.append(flaw)
        for before, bar in pairwise(draft.signs for draft in drafts):  # In ABC, a double bar line may open a repeat.
            bar.strain = (before.double or before.repeat_times > 0) and not bar.ending


class _Tune:
    def __init__(self, book: _Book, header: Setting) -> None:
        self.title = self.composer = ""
        self.header = header
        self._book = book
        self._declared: dict[str, str] = {}  # the header's voice fields, by voice
        self._tempo = self._order = ""
        self._parts: dict[str, int] = {}  # the first bar of each
        self._voices: dict[str, Voice] = {}
        self._voice: Voice | None = None  # None until the key, which ends the header
        self._has_begun = False  # with music or the choice of a voice

    def read(self, text: str) -> None:
        is_prose = False
        for raw in text.split("\n"):
            if not raw.strip() and any(len(voice.bars) > 1 for voice in self._voices.values()):
                return  # What follows an empty line is free text.
            is_prose = raw.startswith(("%%begintext", "%%beginps")) or (is_prose and not raw.startswith("%%end"))
            line = "" if is_prose else one_line(re.split(r"(?<!\\)%", re.sub(r"^%%", "I:", raw))[0])
            if field := _FIELD_LINE.match(line):
                self._read_field(field[1], field[2].strip())
            elif self._voice and line:
                self._voice.start_line()
                line = self._voice.setting.expand(line)
                limits.check(len(line), limits.TEXT_BYTES, "characters of ABC")
                pieces = _INLINE_FIELD.split(f"{line} ")
                self._has_begun = True
                self._voice.read(pieces[0])
                for name, value, music in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
                    self._read_field(name, value.strip())
                    self._voice.read(music)

    def _read_field(self, name: str, value: str) -> None:
        if name == "T":
            self.title = self.title or value
        elif name == "C":
            self.composer = self.composer or value
        elif self._voice is None:
            self._read_header(name, value)
        elif name == "V":
            self._voice, self._has_begun = self._find_voice(value), True
        elif name == "w":
            self._voice.sing(value)
        elif name == "Q":
            words = "".join(re.findall(r'"([^"]*)"', value))
            self._voice.add_sign("tempo", {"midi.bpm": str(self._voice.setting.quarter_bpm(value))}, words)
        elif name == "P":
            self._start_part(self._voice, value)
        elif self._has_begun:
            self._voice.change(name, value)
        else:  # It still holds for every voice.
            self.header.read(name, value)
            for voice in self._voices.values():
                voice.change(name, value)

    def _read_header(self, name: str, value: str) -> None:
        if name == "V":
            self._declared[value.partition(" ")[0]] = value
        elif name == "Q":
            self._tempo = value
        elif name == "P":
            self._order = value
        elif not self.header.read(name, value):
            self._warn(f'"{name}:{value[:20]}" is not understood, so it is ignored')
        if name == "K":
            self._voice, *_ = map(self._find_voice, self._declared.values() or ["1"])

    def _start_part(self, voice: Voice, label: str) -> None:
        if self._order and re.match(r"[A-Z]\b", label) and not cue_names(label):
            voice.end_bar()
            self._parts.setdefault(label[0], len(voice.bars) - 1)
        voice.add_sign("reh", {}, label)

    def _find_voice(self, value: str) -> Voice:
        key, _, options = value.partition(" ")
        if key not in self._voices:
            limits.check(len(self._voices) + 1, limits.ABC_VOICES, "voices")
            self._voices[key] = Voice("", copy.deepcopy(self.header), self._book.counter)
        voice = self._voices[key]
        voice.change("V", options)
        if name := re.search(r'\b(?:name|nm)="([^"]*)"', options):
            voice.name = name[1]
        return voice

    def _warn(self, flaw: str, bar: int = 0) -> None:
        self._book.flaws.append((self._book.bars + bar, flaw))

    def write(self) -> bool:
        """Whether there was any music."""
        staves = [(voice.name, bars) for voice in self._voices.values() if (bars := voice.finish())]
        if not staves:
            return False
        write_tune(self._book.body, staves, self.header.quarter_bpm(self._tempo))
        counts = [len(bars) for _, bars in staves]
        if min(counts) < max(counts):
            self._warn("a voice ends before the others, so their bars may not be in step", min(counts) - 1)
        for index, flaw in ((n, flaw) for _, bars in staves for n, bar in enumerate(bars) for flaw in bar.flaws):
            self._warn(flaw, index)
        tune = range(self._book.bars, self._book.bars + max(counts))
        if order := read_order(self._order, {name: tune.start + bar for name, bar in self._parts.items()}, tune):
            self._book.orders.append(order)
        elif self._order and (self._parts or re.fullmatch(r"[A-Z\d(). ]{2,}", self._order)):
            self._warn(f'the order of parts "{self._order[:20]}" does not fit the tune, so it is played as it stands')
        self._book.bars = tune.stop
        limits.check(tune.stop, limits.BARS, "bars")
        return True
