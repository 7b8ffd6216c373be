"""Writes one staff of a transcription as MEI: its voices, beams, tuplets, ties and accidentals."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from lxml.etree import SubElement

from ..model import Note
from ..pitch import STEPS, key_alter
from ..readers.xml import XML_ID, Element
from .grid import QUARTER, Beat, place
from .rhythm import Tuplet, Value, notate
from .spelling import Clef, Key, choose_clefs, spell
from .voices import split_voices

_ACCIDENTALS = {-2: "ff", -1: "f", 0: "n", 1: "s", 2: "x"}


class Staff:
    def __init__(
        self, number: int, clef: Clef, notes: Sequence[Note], bars: dict[int, list[Beat]], keys: Sequence[Key]
    ) -> None:
        self.number = str(number)
        self.note_ids: dict[str, str] = {}  # ours, by those in the document
        all_beats = [beat for beats in bars.values() for beat in beats]
        voices = split_voices(place(notes, all_beats), all_beats)
        following = {
            note.id: [later.pitch for later in after.notes]
            for voice in voices
            for chord, after in pairwise(voice)
            for note in chord.notes
        }
        self._keys = keys
        self._names = {note.id: spell(note.pitch, keys[note.bar], following.get(note.id, ())) for note in notes}
        self._layers = {
            bar: [values for values in (notate(voice, beats) for voice in voices) if any(v.chord for v in values)]
            for bar, beats in bars.items()
        }
        self._clefs = dict(zip(bars, choose_clefs(clef, [self.pitches(bar) for bar in bars]), strict=True))
        self.clef = self._clefs[min(bars)]  # in force where the writing has got to
        self._heads: list[tuple[Value, Note, Element]] = []  # of the bar that is being written
        self._latest: dict[str, tuple[str, Element]] = {}  # each note's latest head and its measure, to tie from
        self._tuplet: Tuplet | None = None

    def pitches(self, bar: int) -> list[int]:
        chords = [value.chord for values in self._layers[bar] for value in values if value.chord]
        return [note.pitch for chord in chords for note in chord.notes]

    def write(self, measure: Element, bar: int) -> None:
        staff, layers = SubElement(measure, "staff", n=self.number), self._layers[bar]
        if not layers:
            SubElement(SubElement(staff, "layer", n="1"), "mRest")
        self._heads.clear()
        for count, values in enumerate(layers, 1):
            layer = SubElement(staff, "layer", n=str(count))
            others = [value for other in layers if other is not values for value in other]
            unseen = _needless_rests(values, others, is_upper=count == 1)
            self._tuplet = None
            self._change_clef(layer, bar)
            for group in _beam_groups(values):
                self._write_group(layer, [list(run) for _, run in groupby(group, _tuplet_or_self)], unseen)
        if layers and self._layers.get(bar + 1):
            self._change_clef(staff[0], bar + 1)  # a new clef stands before the bar line
        self._name_heads(measure, bar)

    def _change_clef(self, layer: Element, bar: int) -> None:
        if self._clefs[bar] != self.clef:
            self.clef = self._clefs[bar]
            SubElement(layer, "clef", self.clef.attributes)

    def _write_group(self, parent: Element, items: list[list[Value]], unseen: set[int]) -> None:
        """An item is a tuplet or a single value. Neighbours that have only flagged notes share a beam."""
        for flagged, neighbours in groupby(items, lambda item: all(v.chord and v.ticks < QUARTER for v in item)):
            run = list(neighbours)
            beamed = flagged and sum(map(len, run)) > 1
            holder = SubElement(parent, "beam") if beamed else parent
            for item in run:
                tuplet = item[0].tuplet
                if tuplet is None or parent.tag == "tuplet":
                    self._write_value(holder, item[0], unseen)
                elif beamed:
                    element = self._write_tuplet(holder, tuplet, beamed=True)
                    for value in item:
                        self._write_value(element, value, unseen)
                else:
                    self._write_group(self._write_tuplet(holder, tuplet), [[value] for value in item], unseen)

    def _write_tuplet(self, parent: Element, tuplet: Tuplet, *, beamed: bool = False) -> Element:
        element = SubElement(
            parent, "tuplet", {"num.format": "count"}, num=str(tuplet.count), numbase=str(tuplet.normal)
        )
        if beamed:
            element.set("bracket.visible", "false")
            if self._tuplet and self._tuplet.count == tuplet.count:  # a run of them is numbered once in a bar
                element.set("num.visible", "false")
        self._tuplet = tuplet
        return element

    def _write_value(self, parent: Element, value: Value, unseen: set[int]) -> None:
        plain = value.ticks * 2 // 3 if value.is_dotted else value.ticks
        length = {"dur": str(4 * QUARTER // plain or "breve"), **({"dots": "1"} if value.is_dotted else {})}
        if value.tuplet is None:
            self._tuplet = None
        if value.chord is None:
            SubElement(parent, "space" if value.start in unseen else "rest", length)
            return
        if len(value.chord.notes) > 1:
            parent, length = SubElement(parent, "chord", length), {}
        self._heads += [(value, note, SubElement(parent, "note", length)) for note in value.chord.notes]

    def _name_heads(self, measure: Element, bar: int) -> None:
        """In the order of time, since an accidental holds for both voices."""
        in_force: dict[int, int | None] = {}
        for count, (_, note, head) in enumerate(sorted(self._heads, key=lambda each: each[0].start)):
            degree, alter = self._names[note.id]
            name = f"leggio-note-{self.number}-{bar}-{count}"
            head.attrib.update({XML_ID: name, "pname": STEPS[degree % 7].lower(), "oct": str(max(degree // 7, 0))})
            differs = alter != in_force.get(degree, key_alter(degree, self._keys[bar].signature))
            if tied_from := self._latest.get(note.id):
                SubElement(tied_from[1], "tie", startid=f"#{tied_from[0]}", endid=f"#{name}")
                if differs:
                    in_force[degree] = None  # whatever comes next on this line needs its sign
            else:
                self.note_ids[name] = note.id
                if differs:
                    head.set("accid", _ACCIDENTALS[alter])
                    in_force[degree] = alter
            self._latest[note.id] = name, measure


def _tuplet_or_self(value: Value) -> Tuplet | int:
    return value.tuplet or value.start


def _needless_rests(values: Sequence[Value], others: Sequence[Value], *, is_upper: bool) -> set[int]:
    """The starts of rests that are left out: of two voices, one that is silent for whole beats just leaves room."""
    playing = {value.beat for value in values if value.chord}
    heard = [value.chord for value in others if value.chord]
    return {
        value.start
        for value in values
        if value.chord is None
        and value.beat not in playing
        and value.start == value.beat.start
        and (not is_upper or any(chord.start < value.beat.stop and chord.stop > value.start for chord in heard))
    }


def _beam_groups(values: Sequence[Value]) -> list[list[Value]]:
    """A group for each beat, but four plain eighths in half a bar, or six in a bar of three, are one."""
    last = values[-1]
    in_three = last.beat.offset + last.start - last.beat.start + last.ticks == 3 * QUARTER
    span = (3 if in_three else 2) * QUARTER
    groups = []
    for _, neighbours in groupby(values, lambda value: value.beat.offset // span):
        run = list(neighbours)
        if all(v.chord and v.ticks == QUARTER // 2 and not v.tuplet and v.beat.length == QUARTER for v in run):
            groups.append(run)
        else:
            groups += [list(group) for _, group in groupby(run, lambda value: value.beat)]
    return groups
