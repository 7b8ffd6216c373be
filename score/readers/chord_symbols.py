"""Chord symbols, and the tones that are listened for where a bar has them in place of notes."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from .. import limits
from ..model import Bar, Note
from .build import ROUNDING_QUARTERS

Chord = tuple[int, ...]  # pitch classes, the bass first; none for "N.C."

LOWEST_BASS, LOWEST_TONE = 40, 55  # the octaves in which the tones are given, as a band might play them
SCALE = {1: 0, 2: 2, 3: 4, 4: 5, 5: 7, 6: 9, 7: 10, 9: 2, 11: 5, 13: 9}  # semitones of each degree of a dominant chord
# The suffix of each of MusicXML's kinds of chord, which Humdrum uses too.
KINDS = {
    "major": "", "minor": "m", "augmented": "+", "diminished": "dim", "power": "5", "pedal": "no3no5",
    "dominant": "7", "major-seventh": "maj7", "minor-seventh": "m7", "diminished-seventh": "dim7",
    "augmented-seventh": "+7", "half-diminished": "m7b5", "major-minor": "mmaj7",
    "major-sixth": "6", "minor-sixth": "m6",
    "dominant-ninth": "9", "major-ninth": "maj9", "minor-ninth": "m9", "augmented-ninth": "+9",
    "dominant-11th": "11", "major-11th": "maj11", "minor-11th": "m11",
    "dominant-13th": "13", "major-13th": "maj13", "minor-13th": "m13",
    "suspended-second": "sus2", "suspended-fourth": "sus4", "dominant-seventh": "7",
    "neapolitan": "", "italian": "7no5", "french": "7b5", "german": "7", "tristan": "m7b5",
}  # fmt: skip

_OCTAVES = range(36, 84)
_MOST_BEATS = 32  # of one bar
_LETTERS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11, "H": 11}
_ROOTS = {**_LETTERS, "Do": 0, "Re": 2, "Ré": 2, "Mi": 4, "Fa": 5, "Sol": 7, "La": 9, "Si": 11}
_SPELLING = str.maketrans("♭♯–−°º△∆^Ø\ue260\ue262\uea64\uea66", "b#--ooΔΔΔøb#b#", " (),♮")
_BASS = re.compile(rf"/((?i:{'|'.join(_ROOTS)}))([#b]?)$")
_SUFFIX = re.compile(
    r"(?P<major>(?i:maj(or)?|ma(?!d)|j)|M(?![iI])|Δ)|(?P<minor>^(?i:min(or)?|mi|m|-))|(?P<dim>dim|o(?!m))|(?P<half>ø)"
    r"|(?P<aug>aug|\+(?!5)(?<=^\+)|\+$)|sus(?P<sus>[24]?)|(?:no|omit)(?P<omit>[135])|(?P<alt>alt)|dom|/"
    r"|(?P<add>add)?(?P<sign>[-+#b]?)(?P<degree>1[13]|[245679])"
)


class ChordSymbol(NamedTuple):
    offset: float  # quarters from the start of its bar
    part: str
    chord: Chord | None  # None if it is not understood


class Slash(NamedTuple):
    start: float  # quarters from the start of its bar
    end: float
    part: str


def parse_chord(text: str, shift: int = 0) -> Chord | None:
    """The chord of a text such as "F#m7b5/A", transposed by `shift` semitones. None if it is no chord."""
    text = re.sub(r"^([A-G])\(([#b])", r"\1/\2", text[:40])  # C(b5) is no C flat.
    if re.fullmatch(r"\W*(n\.? ?c\.?|no chord|tacet)\W*", text, re.IGNORECASE):
        return ()
    text = re.sub(r"(?<=\S) ?\([A-G][^)]*\)$", "", text).translate(_SPELLING)  # An alternative stands in brackets.
    bass = _BASS.search(text)
    for name, root in _ROOTS.items():
        written = re.fullmatch(f"{name}([#b]?)(.*)", text[: bass.start()] if bass else text)
        if written and (degrees := chord_degrees(written[2])):
            lowest = _ROOTS[bass[1].capitalize()] + _alter(bass[2]) + shift if bass else None
            return build_chord(root + _alter(written[1]) + shift, degrees, lowest)
    return None


def build_chord(root: int, degrees: dict[float, int], bass: int | None) -> Chord:
    classes = [root if bass is None else bass, *(root + semitones for semitones in degrees.values())]
    return tuple(dict.fromkeys(each % 12 for each in classes))


def chord_degrees(suffix: str) -> dict[float, int] | None:
    """The semitones above the root of each degree of a suffix such as "m7b5"."""
    degrees: dict[float, int] = {1: 0, 3: 4, 5: 7}
    tokens = list(_SUFFIX.finditer(suffix))
    if "".join(token[0] for token in tokens) != suffix:
        return None
    seventh, is_first_number = SCALE[7], True
    for token in tokens:
        if token["major"]:
            seventh = 11
            degrees |= {7: 11} if token[0] == "Δ" or 7 in degrees else {}
        elif token["dim"]:
            degrees, seventh = degrees | {3: 3, 5: 6}, 9
        elif token["sus"] is not None:
            degrees[3] = SCALE[int(token["sus"] or 4)]
        elif token["omit"]:
            degrees.pop(int(token["omit"]), None)
        elif token["degree"]:
            degree, alter = int(token["degree"]), _alter(token["sign"])
            if is_first_number and not token["add"] and not alter:
                degrees |= {below: SCALE[below] for below in range(7, degree, 2)} | ({7: seventh} if degree > 7 else {})
            if (degree == 5 and suffix == "5") or (degree == 4 and is_first_number and not token["add"]):
                del degrees[3]
            is_second = degree > 7 and degrees.get(degree, SCALE[degree]) != SCALE[degree]  # as in 7b9#9
            degrees[degree + is_second / 2] = (seventh if degree == 7 else SCALE[degree]) + alter
            is_first_number = False
        else:
            kinds = {"minor": {3: 3}, "half": {3: 3, 5: 6, 7: 10}, "aug": {5: 8}, "alt": {5: 8, 7: 10, 9: 3}}
            degrees |= kinds.get(token.lastgroup or "", {})
    return degrees


def _alter(sign: str) -> int:
    return {"#": 1, "+": 1, "b": -1, "-": -1}.get(sign, 0)


def chord_tones(
    bars: Sequence[Bar],
    symbols: Sequence[list[ChordSymbol]],
    slashes: Sequence[list[Slash]],
    notes: Sequence[Note],
    flaws: list[tuple[int, str]],
) -> Iterator[Note]:
    """Chords sound over slashes, and throughout a bar without notes. `symbols` and `slashes` have a list a bar."""
    ends = [0.0] * len(bars)
    for note in notes:
        ends[note.bar] = max(ends[note.bar], note.quarter + note.length + 1e-9)
    last_written = max((index for index, end in enumerate(ends) if end or symbols[index]), default=0)
    held, sounded, notes_until, total = ChordSymbol(0, "", None), False, 0.0, 0
    for bar, placed in zip(bars, symbols, strict=True):
        notes_until, written = max(notes_until, ends[bar.index]), _spread(placed, bar)
        changes = sorted(
            {each.offset: each for each in [held._replace(offset=0), *written[::-1]]}.values(), key=_offset
        )
        spans = _join(slashes[bar.index])
        if notes_until < bar.quarter + ROUNDING_QUARTERS and not ends[bar.index]:
            goes_on = sounded and bar.index < last_written
            parts = [span.part for span in spans] or [changes[-1].part] * bool(written or goes_on)
            spans = [Slash(0, bar.length, part) for part in dict.fromkeys(parts)]
        held, tones = changes[-1], []
        for span, (symbol, following) in product(spans, pairwise([*changes, held._replace(offset=bar.length)])):
            start, end = max(span.start, symbol.offset), min(span.end, following.offset, bar.length)
            if end - start < ROUNDING_QUARTERS:
                continue
            if symbol.chord is None and symbol.part:
                flaws.append((bar.index, "a chord symbol is not understood, so nothing is listened for"))
            elif symbol.chord is None and slashes[bar.index] and not written:
                flaws.append((bar.index, "slashes have no chord symbol, so nothing is listened for"))
            tones += [
                (span.part, *beat, pitch) for beat in _beats(bar, start, end) for pitch in _voicing(symbol.chord or ())
            ]
            limits.check(total + len(tones), limits.NOTES, "notes")
        sounded, total = bool(tones), total + len(tones)
        yield from (_tone(bar, count, *tone) for count, tone in enumerate(tones, 1))


def _spread(symbols: list[ChordSymbol], bar: Bar) -> list[ChordSymbol]:
    """Over a bar's rest, some programs put all the symbols at its start. They share the bar."""
    different = list(dict.fromkeys(symbols))
    if any(each.offset or each.part != symbols[0].part for each in different):
        return symbols
    return [each._replace(offset=count * bar.length / len(different)) for count, each in enumerate(different)]


def _beats(bar: Bar, start: float, end: float) -> Iterator[tuple[float, float]]:
    """A band marks the beat whatever its rhythm, so the chord is expected on each."""
    beat = max(1.5 if bar.beats % 3 == 0 and bar.beat_type >= 8 else 1, bar.length / _MOST_BEATS)
    lines = [count * beat for count in range(1, _MOST_BEATS) if start + beat / 4 < count * beat < end - beat / 4]
    return pairwise([start, *lines, end])


def _tone(bar: Bar, count: int, part: str, start: float, end: float, pitch: int) -> Note:
    """Like an ornament it may be struck again, here in any octave, and like an arpeggio beside its chord."""
    octaves = tuple(each for each in _OCTAVES if each % 12 == pitch % 12)
    place = bar.index, round(bar.quarter + start, 6), round(end - start, 6)
    name = f"chord-{bar.index + 1}-{count}"
    return Note(name, part, *place, pitch, ornament=octaves, arpeggio=True, hidden=True, chord_tone=True)


def _offset(symbol: ChordSymbol) -> float:
    return symbol.offset


def _voicing(chord: Chord) -> list[int]:
    return [
        lowest + (tone - lowest) % 12 for tone, lowest in zip(chord, [LOWEST_BASS] + [LOWEST_TONE] * 11, strict=False)
    ]


def _join(slashes: list[Slash]) -> list[Slash]:
    """Slashes that follow each other in a part become one."""
    runs: dict[str, list[Slash]] = defaultdict(list)
    for slash in sorted(slashes):
        run = runs[slash.part]
        if run and slash.start < run[-1].end + ROUNDING_QUARTERS:
            run[-1] = run[-1]._replace(end=max(run[-1].end, slash.end))
        else:
            run.append(slash)
    return [slash for run in runs.values() for slash in run]
