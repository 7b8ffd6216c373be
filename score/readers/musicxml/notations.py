"""The marks on a MusicXML note that change what is heard: ornaments and harmonics."""

from ... import pitch as pitches
from ..noteheads import Head
from ..xml import Element, number

_ORNAMENTS = {
    "trill-mark": pitches.ABOVE,
    "shake": pitches.ABOVE,
    "inverted-mordent": pitches.ABOVE,
    "mordent": pitches.BELOW,
    "turn": pitches.AROUND,
    "delayed-turn": pitches.AROUND,
    "inverted-turn": pitches.AROUND,
    "delayed-inverted-turn": pitches.AROUND,
    "vertical-turn": pitches.AROUND,
    "inverted-vertical-turn": pitches.AROUND,
    "haydn": pitches.AROUND,
    "tremolo": pitches.ITSELF,
}
_ACCIDENTALS = {"sharp": 1, "natural": 0, "flat": -1, "double-sharp": 2, "sharp-sharp": 2, "flat-flat": -2}


def read_ornament(
    ornaments: Element, pitch: int, degree: int, accidentals: dict[int, int], fifths: int, shift: int
) -> tuple[int, ...]:
    """Neighbours take the accidental over the sign, else the last in the bar, else the key's."""
    kinds = [_ORNAMENTS[element.tag] for element in ornaments if element.tag in _ORNAMENTS]
    if not kinds:
        return ()
    steps = sorted({step for kind in kinds for step in kind})
    marked = {}
    for mark in ornaments.iterfind("accidental-mark"):
        step = steps[0] if len(steps) == 1 else -1 if mark.get("placement") == "below" or 1 in marked else 1
        if mark.text in _ACCIDENTALS:
            marked[step] = _ACCIDENTALS[mark.text]
    alters = {**accidentals, **{degree + step: alter for step, alter in marked.items()}}
    return pitches.ornament(pitch, degree, steps, alters, fifths, shift)


def read_harmonic(note: Element, head: Head) -> None:
    """A circle alone marks the note that sounds, so it changes nothing."""
    marks = {mark.tag for mark in note.iterfind("notations/technical/harmonic/*")}
    is_diamond = note.findtext("notehead") == "diamond"
    if "sounding-pitch" in marks:
        head.harmonic = "sounding"
    elif "touching-pitch" in marks or (is_diamond and marks):
        head.harmonic = "touched"
    elif is_diamond or "base-pitch" in marks:
        head.harmonic = "diamond" if is_diamond else "base"
    head.string = max(int(number(note.findtext("notations/technical/string"))), 0)
