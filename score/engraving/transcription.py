"""Plain notation, as MEI, for a score that has none: a staff or two for each part, and one voice on each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from statistics import median

from lxml import etree
from lxml.etree import SubElement

from ..model import Bar, Note, Part, Score
from ..pitch import STEPS, key_alter, natural
from ..readers.xml import XML_ID, Element
from .rhythm import Beat, Value, notate
from .source import BAR_PREFIX, Excerpt

MIDDLE_C = 60
_ACCIDENTALS = {-1: "f", 0: "n", 1: "s"}


@dataclass
class Transcription:
    score: Score
    part: Part | None

    def excerpt(self, bars: range) -> Excerpt:
        root, note_ids = transcribe(self.score, [self.part] if self.part else self.score.parts)
        for index, measure in enumerate(root.findall(".//measure")):
            measure.set(XML_ID, f"{BAR_PREFIX}{index}")
            if index == bars.start > 0:
                measure.addprevious(etree.Element("sb"))
        return Excerpt("mei", etree.tostring(root, encoding="unicode"), note_ids, ())


def transcribe(score: Score, parts: Sequence[Part]) -> tuple[Element, dict[str, str]]:
    """The document, and our note ids by the ids in it."""
    fifths = _likeliest_key(score.notes)
    root = etree.Element("mei", xmlns="http://www.music-encoding.org/ns/mei", meiversion="5.0")
    body = root
    for tag in ("music", "body", "mdiv", "score"):
        body = SubElement(body, tag)
    meter = _meter(score.bars[0])
    key = f"{abs(fifths)}{'s' if fifths > 0 else 'f'}" if fifths else "0"
    system = SubElement(SubElement(body, "scoreDef", meter, keysig=key), "staffGrp")
    staves: list[dict[int, list[Beat]]] = []
    for part in parts:
        clefs = _share_out([note for note in score.notes if note.part == part.id])
        group = SubElement(system, "staffGrp", {"bar.thru": "true", "symbol": "brace" if len(clefs) > 1 else "none"})
        if len(parts) > 1:
            SubElement(group, "label").text = part.name[:20]
        for clef, notes in clefs:
            staves.append({bar: list(beats) for bar, beats in groupby(notate(notes, score.bars), lambda b: b.bar)})
            SubElement(group, "staffDef", clef, n=str(len(staves)), lines="5")
    section, writer = SubElement(body, "section"), _Writer(fifths)
    for bar in score.bars:
        if _meter(bar) != meter:
            SubElement(section, "scoreDef", meter := _meter(bar))
        measure = SubElement(section, "measure", n=bar.number, right=_bar_line(bar))
        for count, staff in enumerate(staves, 1):
            writer.write_bar(SubElement(SubElement(measure, "staff", n=str(count)), "layer", n="1"), staff[bar.index])
    return root, writer.note_ids


def _meter(bar: Bar) -> dict[str, str]:
    return {"meter.count": str(bar.beats), "meter.unit": str(bar.beat_type)}


def _bar_line(bar: Bar) -> str:
    return "rptend" if any(way.kind == "repeat" for way in bar.exits) else "end" if bar.final else "single"


def _likeliest_key(notes: Sequence[Note]) -> int:
    """The signature, in fifths, that leaves the fewest accidentals."""
    counts = Counter(note.pitch % 12 for note in notes)
    signatures = sorted(range(-6, 7), key=abs)
    return max(signatures, key=lambda key: sum(counts[(natural(d) + key_alter(d, key)) % 12] for d in range(7)))


def _share_out(notes: list[Note]) -> list[tuple[dict[str, str], list[Note]]]:
    """Clefs and their notes: two staves for a part that reaches well above and below middle C."""
    treble, bass = {"clef.shape": "G", "clef.line": "2"}, {"clef.shape": "F", "clef.line": "4"}
    pitches = sorted(note.pitch for note in notes) or [MIDDLE_C]
    low, high = pitches[len(pitches) // 50], pitches[-1 - len(pitches) // 50]
    if low < MIDDLE_C - 7 and high > MIDDLE_C + 9:
        upper = [note for note in notes if note.pitch >= MIDDLE_C]
        return [(treble, upper), (bass, [note for note in notes if note.pitch < MIDDLE_C])]
    return [(treble if median(pitches) >= MIDDLE_C else bass, notes)]


@dataclass
class _Writer:
    fifths: int
    note_ids: dict[str, str] = field(default_factory=dict)
    _accidentals: dict[int, int] = field(default_factory=dict)  # so far in this bar, by degree

    def write_bar(self, layer: Element, beats: Sequence[Beat]) -> None:
        self._accidentals.clear()
        if not any(value.notes for beat in beats for value in beat.values):
            SubElement(layer, "mRest")
            return
        for beat in beats:
            holder = layer
            if beat.is_triplet:
                holder = SubElement(layer, "tuplet", {"num.format": "count"}, num="3", numbase="2")
            for is_short, run in groupby(beat.values, lambda value: bool(value.notes) and value.quarters < 1):
                values = list(run)
                parent = SubElement(holder, "beam") if is_short and len(values) > 1 else holder
                for value in values:
                    self._write_value(parent, value)

    def _write_value(self, parent: Element, value: Value) -> None:
        dotted = value.quarters.numerator % 3 == 0
        length = {"dur": str((6 if dotted else 4) / value.quarters), **({"dots": "1"} if dotted else {})}
        if not value.notes:
            SubElement(parent, "rest", length)
        elif len(value.notes) > 1:
            parent, length = SubElement(parent, "chord", length), {}
        for note in value.notes:
            degree, alter = self._spell(note.pitch)
            head = SubElement(parent, "note", length, pname=STEPS[degree % 7].lower(), oct=str(max(degree // 7, 0)))
            if value.tied_from or value.tied_on:
                head.set("tie", "i" if not value.tied_from else "m" if value.tied_on else "t")
            if not value.tied_from:
                head.set(XML_ID, stand_in := f"leggio-note-{len(self.note_ids)}")
                self.note_ids[stand_in] = note.id
                if alter != self._accidentals.get(degree, key_alter(degree, self.fifths)):
                    head.set("accid", _ACCIDENTALS[alter])
                    self._accidentals[degree] = alter

    def _spell(self, pitch: int) -> tuple[int, int]:
        """The degree and alteration that lie nearest to the key on the circle of fifths."""
        around = (pitch - 12) * 7 // 12
        spellings = [(d, pitch - natural(d)) for d in range(around - 1, around + 3) if abs(pitch - natural(d)) <= 1]
        return min(spellings, key=lambda s: abs((2 * s[0] + 1) % 7 - 1 + 7 * s[1] - self.fifths - 2.4))
