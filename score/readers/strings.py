"""What string players' parts write besides the notes that sound: harmonics, and tablature that doubles a staff."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from ..model import Part
from ..words import plain
from .noteheads import Head

# From the semitones between the stopped and the touched note to those between the stopped and the sounding note.
_PARTIALS = {12: 12, 7: 19, 19: 19, 5: 24, 24: 24, 4: 28, 9: 28, 16: 28, 3: 31}
_OPEN_STRINGS = {  # from the highest; the first name that fits counts
    r"cell|\bvc\b|\bvlc\b": (57, 50, 43, 36),
    r"(contr[ae]|kontra|double |string )bass|\b[ckd]b\b": (43, 38, 33, 28),
    r"viola|bratsche|\bvla\b": (69, 62, 55, 48),
    r"violin|violon|geige|\bvl?n\b": (76, 69, 62, 55),
    r"^(?!.*bass).*(guit|gitar|chitar)": (64, 59, 55, 50, 45, 40),
}
_DOUBLED = 0.9  # of a part's tablature must stand in another part, for it to be that part again


def sound_harmonics(heads: list[Head], parts: Sequence[Part], flaws: list[tuple[int, str]]) -> list[Head]:
    """A stopped note and the diamond above it become the one note that sounds; so does a diamond on an open string."""
    if not any(head.harmonic for head in heads):
        return heads
    strings = {part.id: _open_strings(part.name) for part in parts}
    chords: dict[tuple[object, ...], list[Head]] = defaultdict(list)
    for head in heads:
        chords[head.part, head.bar, round(head.offset, 6), head.staff, head.voice, head.grace].append(head)
    silent: set[int] = set()
    for chord in chords.values():
        touched = [head for head in chord if head.harmonic in ("touched", "diamond")][:8]
        for head in touched:
            free = [each for each in chord if each.harmonic not in ("touched", "diamond") and id(each) not in silent]
            bases = [each for each in free if each.harmonic != "sounding" and head.pitch - each.pitch in _PARTIALS]
            if bases:
                base = min(bases, key=lambda each: (head.pitch - each.pitch != 5, -each.pitch))
                silent.add(id(head))
                stopped, kept = base.pitch, base
            elif any(each.harmonic == "sounding" for each in free):
                silent.add(id(head))
                continue
            else:
                stopped, kept = _string_under(head, strings[head.part]), head
            if stopped is None:
                if head.harmonic == "touched" or strings[head.part]:
                    flaws.append((head.bar, "the pitch of a harmonic is not understood, so it is taken as written"))
                continue
            kept.pitch, kept.harmonic = min(stopped + _PARTIALS[head.pitch - stopped], 127), "sounding"
            if any(
                each is not kept and (each.pitch == kept.pitch or each.harmonic == "sounding")
                for each in free
                if each.pitch > head.pitch and len(touched) == 1
            ):
                silent.add(id(kept))  # The note that sounds is printed too.
        if len(chord) == 1 and chord[0].harmonic == "base":
            flaws.append((chord[0].bar, "the pitch of a harmonic is not understood, so it is taken as written"))
    return [head for head in heads if id(head) not in silent]


def _open_strings(name: str) -> tuple[int, ...]:
    return next((strings for pattern, strings in _OPEN_STRINGS.items() if re.search(pattern, plain(name))), ())


def _string_under(head: Head, strings: tuple[int, ...]) -> int | None:
    """The string that the note names, else the one on which it touches the lowest partial."""
    named = strings[head.string - 1 : head.string] if head.string else strings
    fitting = [string for string in named if head.pitch - string in _PARTIALS]
    return min(fitting, key=lambda string: _PARTIALS[head.pitch - string], default=None)


def drop_doubled_tablature(heads: list[Head]) -> list[Head]:
    """Programs disagree on the octave of a guitar's two staves, so notes are compared by pitch class."""
    if not any(head.tablature for head in heads):
        return heads

    def place(head: Head) -> tuple[int, float, int]:
        return head.bar, round(head.offset, 3), head.pitch % 12

    notated: dict[tuple[int, float, int], set[str]] = defaultdict(set)
    for head in heads:
        if not head.tablature:
            notated[place(head)].add(head.part)
    sizes = Counter(head.part for head in heads if head.tablature)
    shared = Counter((head.part, part) for head in heads if head.tablature for part in notated[place(head)])
    twins = {pair for pair, count in shared.items() if pair[0] == pair[1] or count >= _DOUBLED * sizes[pair[0]]}
    return [
        head
        for head in heads
        if not (head.tablature and any((head.part, part) in twins for part in notated[place(head)]))
    ]
