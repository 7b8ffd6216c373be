"""The pitches of an MEI document's notes, from keys, accidentals and ties."""

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

from ... import pitch as pitches
from ..noteheads import Head
from ..xml import Element

ALTERS = {"n": 0, "s": 1, "f": -1, "ss": 2, "x": 2, "ff": -2, "ns": 1, "nf": -1, "xs": 3, "sx": 3, "ts": 3, "tf": -3}

Key = tuple[int, ...]  # the semitones added to each step from C
KeyChanges = dict[str, list[tuple[int, float, Key]]]  # by staff: bar, offset and the key from there on
_NO_KEY: Key = (0,) * 7


@dataclass(slots=True)
class Written:
    """A notehead whose pitch is not settled: that takes the ties and accidentals of every voice."""

    head: Head
    staff: str
    degree: int
    shift: int
    accidental: int | None  # printed
    sounding: int | None  # the alteration, where the file spells it out
    has_octave: bool  # the file gives the sounding octave
    steps: tuple[int, ...] | None = None  # of its ornament
    marked: dict[int, int] | None = None


def read_key(definition: Element) -> Key | None:
    """Of a `scoreDef`, `staffDef` or `keySig`."""
    sign = definition if definition.tag == "keySig" else definition.find("keySig")
    if sign is not None and len(listed := sign.findall("keyAccid")):
        alters = {each.get("pname", "").upper(): ALTERS.get(each.get("accid", ""), 0) for each in listed}
        return tuple(alters.get(step, 0) for step in pitches.STEPS)
    name = definition.get("keysig") or definition.get("key.sig") or ("" if sign is None else sign.get("sig", ""))
    if match := re.fullmatch(r"([0-9]{1,2})([sf]?)", name):
        return tuple(pitches.key_alter(step, int(match[1]) * (-1 if match[2] == "f" else 1)) for step in range(7))
    return None


def read_alter(note: Element, attribute: str) -> int | None:
    return next((ALTERS[value] for each in note.iter() if (value := each.get(attribute)) in ALTERS), None)


def settle_pitches(written: list[Written], keys: KeyChanges) -> list[Head]:
    """An accidental lasts to the end of its bar or its key, and over a tie."""
    for changes in keys.values():
        changes.sort(key=lambda change: change[:2])
    tied: dict[tuple[str, int], int] = {}
    ordered = sorted(written, key=lambda note: (note.head.bar, note.head.offset, -note.head.grace))
    for bar, notes in groupby(ordered, lambda note: note.head.bar):
        accidentals: dict[tuple[str, Key], dict[int, int]] = defaultdict(dict)
        for note in notes:
            changes = keys.get(note.staff, [])
            count = bisect_right(changes, (bar, note.head.offset + 1e-6), key=lambda change: change[:2])
            key = changes[count - 1][2] if count else _NO_KEY
            _settle(note, key, accidentals[note.staff, key], tied)
    return [note.head for note in ordered if 0 <= note.head.pitch <= 127]


def _settle(note: Written, key: Key, accidentals: dict[int, int], tied: dict[tuple[str, int], int]) -> None:
    if note.accidental is not None:
        accidentals[note.degree] = note.accidental
    alter = accidentals.get(note.degree, key[note.degree % 7])
    if note.sounding is not None:
        alter = note.sounding
    elif note.head.tie_stops and note.accidental is None:
        alter = tied.get((note.staff, note.degree), alter)
    if note.head.tie_starts:
        tied[note.staff, note.degree] = alter
    note.head.pitch = pitches.natural(note.degree) + alter + note.shift
    if note.steps is not None:
        alters = {note.degree + step: key[(note.degree + step) % 7] for step in note.steps} | accidentals
        alters |= {note.degree + step: mark for step, mark in (note.marked or {}).items()}
        note.head.ornament = pitches.ornament(note.head.pitch, note.degree, note.steps, alters, 0, note.shift)
