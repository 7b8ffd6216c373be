"""The notes, bars and signs of an IEEE 1599 document: its layer of logically organised symbols, `los`."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ....system.text import one_line
from ... import limits
from ...jump_words import read_words
from ...model import Bar, Part, Score, Tempo
from ...pitch import ABOVE, AROUND, BELOW, STEPS, degree, key_alter, natural
from ...signs import Signs, ending_numbers
from ..build import ROUNDING_QUARTERS, build_score, count_upbeats
from ..noteheads import Head, join_ties
from ..xml import Element, number

SYMBOLS = ("chord", "rest", "tablature_symbol", "gregorian_symbol")
OCTAVE_OF_MIDDLE_C = 5
ALTERS = {"double_flat": -2, "flat_and_a_half": -1, "flat": -1, "sharp": 1, "sharp_and_a_half": 1, "double_sharp": 2}


def symbol_length(symbol: Element) -> float:
    """In quarters, with dots and tuplets."""
    duration = symbol.find("duration")
    if duration is None:
        return 0.0
    dots = symbol.find("augmentation_dots")
    length = _value(duration) * _dotted("0" if dots is None else dots.get("number", "1"))
    for tuplet in duration.iter("tuplet_ratio"):
        if written := _value(tuplet, "enter_"):
            length *= _value(tuplet, "in_") / written or 1
    return length if 1e-6 < length < limits.QUARTERS else 0.0


class NoteReader:
    def __init__(self, los: Element, quarters: dict[str, float]) -> None:
        self.los, self.quarters = los, quarters
        self.event_of: dict[str, str] = {}  # note id -> event id
        self.warnings: list[str] = []
        self.bars = self._read_bars()
        self.starts = [bar.quarter for bar in self.bars]
        self.ornaments: dict[str, list[Element]] = defaultdict(list)  # by event id
        for ornament in los.iterfind("ornaments/*"):
            self.ornaments[str(ornament.get("event_ref"))].append(ornament)
        self.rolled = {ref.get("event_ref") for ref in los.iterfind("horizontal_symbols/arpeggio/notehead_ref")}
        keys = {self._at(key) or 0.0: _fifths(key) for key in reversed(los.findall("staff_list/staff/key_signature"))}
        self.keys = sorted({0.0: 0, **keys}.items())

    def score(self, title: str) -> Score:
        parts, notes = [], []
        for count, element in enumerate(self.los.iterfind("part"), 1):
            name = one_line(element.get("id")) or f"P{count}"
            parts.append(Part(name, name.replace("_", " ").strip()))
            notes += join_ties(list(self._heads(element, name)), self.bars)
        tempi = [
            Tempo(at, number(mark.get("value")) * _value(mark)) for mark, at in self._placed("metronomic_indication")
        ]
        return build_score(
            title=title,
            parts=parts,
            notes=notes,
            bars=self.bars,
            signs=self._signs(),
            tempi=tempi,
            fermatas=[at for _, at in self._placed("horizontal_symbols/fermata")],
            warnings=self.warnings,
        )

    def _at(self, element: Element, attribute: str = "event_ref") -> float | None:
        return self.quarters.get(str(element.get(attribute)))

    def _placed(self, path: str, attribute: str = "event_ref") -> Iterator[tuple[Element, float]]:
        return ((each, at) for each in self.los.iterfind(path) if (at := self._at(each, attribute)) is not None)

    def _bar_index(self, quarter: float) -> int:
        return max(bisect_right(self.starts, quarter + 1e-6) - 1, 0)

    def _read_bars(self) -> list[Bar]:
        """A bar starts with its earliest symbol in any part. Where no meter is written, the usual length is taken."""
        firsts: dict[tuple[str, int], float] = {}  # by printed number, and how often the part has used it
        end = 0.0
        for part in self.los.iterfind("part"):
            seen = Counter[str]()
            for measure in part.iterfind("measure"):
                printed = one_line(measure.get("number"))
                seen[printed] += 1
                for symbol in measure.iter(*SYMBOLS, "multiple_rest", "measure_repeat"):
                    if (at := self._at(symbol)) is not None:
                        firsts[printed, seen[printed]] = min(at, firsts.get((printed, seen[printed]), at))
                        end = max(end, at + symbol_length(symbol))
        numbers = {round(at, 6): printed for (printed, _), at in reversed(firsts.items())} or {0.0: "1"}
        starts = sorted(numbers)
        limits.check(end, limits.QUARTERS, "quarter notes of music")
        edges = [0.0, *starts[1:], max(end, starts[-1] + ROUNDING_QUARTERS)]
        lengths = [round(after - before, 6) for before, after in pairwise(edges)]
        usual = Counter(lengths).most_common(1)[0][0]
        meters = sorted({0.0: _meter_of(usual), **dict(self._meters())}.items())
        bars = []
        for index, (start, length) in enumerate(zip(starts, lengths, strict=True)):
            beats, unit = meters[bisect_right(meters, start + 1e-6, key=lambda meter: meter[0]) - 1][1]
            bars.append(Bar(index, numbers[start] or str(index + 1), edges[index], length, beats, unit))
        return count_upbeats(bars)

    def _meters(self) -> Iterator[tuple[float, tuple[int, int]]]:
        for signature, at in self._placed("staff_list/staff/time_signature"):
            quarters = sum(map(_value, signature.iterfind("time_indication")))
            unit = int(max((number(each.get("den")) for each in signature.iterfind("time_indication")), default=0))
            if 1 <= unit <= 128 and 1 <= quarters * unit / 4 <= 1000:
                yield at, (round(quarters * unit / 4), unit)

    def _heads(self, part: Element, name: str) -> Iterator[Head]:
        voices = {item.get("id"): item.get("staff_ref") for item in part.iterfind("voice_list/voice_item")}
        staves = {staff: count for count, staff in enumerate(dict.fromkeys(voices.values()), 1)}
        shift = _transposition(part)
        latest: dict[str, list[Element]] = {}  # each voice's last noteheads, for a sign that repeats them
        if part.find("measure/measure_repeat") is not None:
            self.warnings.append(f"Part {name}: bars written as a repeat sign are read as rests.")
        for voice in part.iterfind("measure/voice"):
            line = str(voice.get("voice_item_ref"))
            for chord in voice.iterfind("chord"):
                at = self._at(chord)
                if at is None:
                    self.warnings.append(f"Part {name}: notes that are not on the spine are left out.")
                    continue
                bar = self._bar_index(at)
                place = Head("", name, bar, at - self.starts[bar], 0.0, 0, staves.get(voices.get(line), 1), line)
                ornaments = self.ornaments.pop(str(chord.get("event_ref")), [])
                graces = [grace for ornament in ornaments for grace in ornament.iterfind("chord")]
                for count, grace in enumerate(graces):
                    before = replace(place, grace=len(graces) - count)
                    yield from self._chord(grace, grace.findall("notehead"), before, shift, ())
                latest[line] = chord.findall("notehead") or latest.get(line, [])
                place = replace(place, length=symbol_length(chord), arpeggio=chord.get("event_ref") in self.rolled)
                yield from self._chord(chord, latest[line], place, shift, _ornament_steps(ornaments))

    def _chord(
        self, chord: Element, noteheads: list[Element], place: Head, shift: int, steps: tuple[int, ...]
    ) -> Iterator[Head]:
        event = str(chord.get("event_ref"))
        fifths = self.keys[bisect_right(self.keys, self.starts[place.bar] + 1e-6, key=lambda key: key[0]) - 1][1]
        for count, notehead in enumerate(noteheads, 1):
            written = notehead.find("pitch")
            if written is None or written.get("step") not in tuple(STEPS):
                continue
            height = degree(str(written.get("step")), int(number(written.get("octave"))) - OCTAVE_OF_MIDDLE_C + 4)
            pitch = natural(height) + ALTERS.get(str(written.get("actual_accidental")), 0) + shift
            if not 0 <= pitch < 128:
                continue
            beside = [natural(height + step) + key_alter(height + step, fifths) + shift for step in steps]
            name = self._name(notehead.get("id") or (event if len(noteheads) == 1 else f"{event}_{count}"), event)
            ornament = tuple(sorted(each for each in {pitch, *beside} if 0 <= each < 128)) if steps else ()
            yield replace(place, id=name, pitch=pitch, ornament=ornament, tie_starts=notehead.find("tie") is not None)

    def _name(self, wanted: str, event: str) -> str:
        limits.check(len(self.event_of), limits.NOTES, "notes")
        name = "_".join(wanted.split())
        while name in self.event_of:
            name += f"_{len(self.event_of)}"
        self.event_of[name] = event
        return name

    def _signs(self) -> list[Signs]:
        signs = [Signs() for _ in self.bars]
        for repeat, at in self._placed("horizontal_symbols/repeat"):
            here = signs[self._bar_index(at)]
            read_words(here, repeat.findtext("repeat_text") or "")
            jumps = [to for jump in repeat.iterfind("jump_to") if (to := self._at(jump)) is not None and to <= at]
            limits.check(len(jumps), limits.REPEAT_TIMES, "playings of one repeat")
            if jumps and not here.jumps:
                here.repeat_times = len(jumps) + 1
                signs[self._bar_index(jumps[0])].forward = True
        for ending, at in self._placed("horizontal_symbols//multiple_ending", "start_event_ref"):
            signs[self._bar_index(at)].ending = ending_numbers(str(ending.get("number")))
            last = self._bar_index(self._at(ending, "end_event_ref") or at)
            signs[last].ending_stops = True
            if (to := self._at(ending, "return_to")) is not None and to < at:
                signs[last].repeat_times = signs[last].repeat_times or 2
                signs[self._bar_index(to)].forward = True
        for tag, words in (("segno", "𝄋"), ("coda", "𝄌"), ("fine", "fine")):
            for sign, at in self._placed(f"horizontal_symbols/{tag}"):
                read_words(signs[self._bar_index(at)], words)
                read_words(signs[self._bar_index(at)], sign.text or "")
        return signs


def _value(element: Element, prefix: str = "") -> float:
    """The quarters of a note value given as `num`, `den` and `dots`."""
    count, unit = number(element.get(f"{prefix}num")), number(element.get(f"{prefix}den"))
    return 4 * count / unit * _dotted(element.get(f"{prefix}dots")) if count > 0 and unit >= 1 else 0.0


def _dotted(dots: str | None) -> float:
    return 2 - 0.5 ** max(number(dots), 0)


def _meter_of(quarters: float) -> tuple[int, int]:
    unit = next((unit for unit in (4, 8) if (quarters * unit / 4).is_integer()), 16)
    return max(round(quarters * unit / 4), 1), unit


def _fifths(key: Element) -> int:
    sharps, flats = ([number(each.get("number")) for each in key.iterfind(tag)] for tag in ("sharp_num", "flat_num"))
    return int(min(max(sum(sharps) - sum(flats), -7), 7))


def _transposition(part: Element) -> int:
    """Semitones from written to sounding: to the nearest note that a written C sounds as, and then by octaves."""
    step = part.get("transposition_pitch", "C")
    sounds = natural(degree(step, 0)) if step in tuple(STEPS) else 0
    sounds += ALTERS.get(str(part.get("transposition_accidental")), 0)
    return (sounds + 6) % 12 - 6 + 12 * int(number(part.get("octave_offset")))


def _ornament_steps(ornaments: list[Element]) -> tuple[int, ...]:
    for ornament in ornaments:
        if ornament.tag == "turn":
            return AROUND
        if ornament.tag in ("trill", "mordent"):
            return BELOW if ornament.get("type") == "lower" else ABOVE
    return ()
