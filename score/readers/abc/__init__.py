"""ABC becomes MEI, and is read and engraved as that.

Verovio's own conversion is not used: it drops endings and unbeamed tuplets, and misreads chords and accidentals.
"""

import copy
import re
from collections.abc import Iterator
from itertools import count

from lxml import etree
from lxml.etree import SubElement

from ....system.text import one_line
from ... import limits
from ...model import Score
from ..mei import read_converted
from ..xml import Element
from .fields import Setting
from .voice import Voice, VoiceBar

_FIELD_LINE = re.compile(r"([A-Za-z+]):(?![|:])(.*)")
_INLINE_FIELD = re.compile(r"\[([A-Za-z]):([^][]*)\]")


def read_abc(text: str) -> Score:
    limits.check(len(text), limits.TEXT_BYTES, "characters of ABC")
    root = etree.Element("mei", meiversion="5.0")
    heading = SubElement(SubElement(SubElement(root, "meiHead"), "fileDesc"), "titleStmt")
    title, composer = SubElement(heading, "title"), SubElement(heading, "composer")
    body = SubElement(SubElement(root, "music"), "body")
    counter = count(1)
    for written in re.split(r"^X:.*", text, flags=re.MULTILINE):
        tune = _Tune(counter)
        tune.read(written)
        tune.write(body)
        title.text, composer.text = title.text or tune.title, composer.text or tune.composer
    return read_converted(root)


class _Tune:
    def __init__(self, counter: Iterator[int]) -> None:
        self.title = self.composer = ""
        self._counter = counter
        self._header = Setting()
        self._declared: dict[str, str] = {}  # the header's voice fields, by voice
        self._tempo = ""
        self._voices: dict[str, Voice] = {}
        self._voice: Voice | None = None  # None until the key, which ends the header

    def read(self, text: str) -> None:
        for raw in text.split("\n"):
            if not raw.strip() and any(len(voice.bars) > 1 for voice in self._voices.values()):
                return  # What follows an empty line is free text.
            line = one_line(raw.partition("%")[0])
            if field := _FIELD_LINE.match(line):
                self._read_field(field[1], field[2].strip())
            elif self._voice and line:
                self._voice.start_line()
                pieces = _INLINE_FIELD.split(f"{line} ")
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
            self._voice = self._find_voice(value)
        elif name == "w":
            self._voice.sing(value)
        elif name == "Q":
            self._voice.add_sign("tempo", {"midi.bpm": str(self._voice.setting.quarter_bpm(value))})
        elif name == "P":
            self._voice.add_sign("reh", {}, value)
        else:
            self._voice.setting.read(name, value)

    def _read_header(self, name: str, value: str) -> None:
        if name == "V":
            self._declared[value.partition(" ")[0]] = value
        elif name == "Q":
            self._tempo = value
        else:
            self._header.read(name, value)
        if name == "K":
            self._voice, *_ = map(self._find_voice, self._declared.values() or ["1"])

    def _find_voice(self, value: str) -> Voice:
        key, _, options = value.partition(" ")
        if key not in self._voices:
            limits.check(len(self._voices) + 1, limits.ABC_VOICES, "voices")
            self._voices[key] = Voice("", copy.deepcopy(self._header), self._counter)
        voice = self._voices[key]
        voice.setting.read("V", options)
        if name := re.search(r'\b(?:name|nm)="([^"]*)"', options):
            voice.name = name[1]
        return voice

    def write(self, body: Element) -> None:
        staves = [(voice.name, bars) for voice in self._voices.values() if (bars := voice.finish())]
        if not staves:
            return
        score = SubElement(SubElement(body, "mdiv"), "score")
        bpm = self._header.quarter_bpm(self._tempo)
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
