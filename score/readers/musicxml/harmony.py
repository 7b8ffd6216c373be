"""MusicXML's chord symbols."""

from ... import pitch as pitches
from ..chord_symbols import KINDS, SCALE, Chord, build_chord, chord_degrees
from ..xml import Element, number


def read_harmony(harmony: Element, shift: int) -> Chord | None:
    """None if it is not understood. `shift` is the part's transposition."""
    kind = harmony.find("kind")
    name, printed = ("major", "") if kind is None else ((kind.text or "").strip(), kind.get("text", ""))
    if name == "none":
        return ()
    root = _pitch_class(harmony, "root", shift)
    degrees = chord_degrees(KINDS.get(name.lower(), printed or name.replace("other", "")))
    if root is None or degrees is None:
        return None
    if name == "other" and harmony.find("degree") is not None and not printed:
        degrees = {1.0: 0}
    for element in harmony.iterfind("degree"):
        degree, alter = int(number(element.findtext("degree-value"))), round(number(element.findtext("degree-alter")))
        action = element.findtext("degree-type")
        if action == "subtract":
            degrees.pop(degree, None)
        elif action == "alter" and degree in degrees:
            degrees[degree] += alter
        elif degree in SCALE:  # An added fifth that is altered takes the plain one's place.
            degrees[degree + 0.5 * (degree in degrees and degree != 5)] = SCALE[degree] + alter
    return build_chord(root, degrees, _pitch_class(harmony, "bass", shift))


def _pitch_class(harmony: Element, name: str, shift: int) -> int | None:
    step = (harmony.findtext(f"{name}/{name}-step") or "").strip()
    if len(step) != 1 or step not in pitches.STEPS:
        return None
    return pitches.natural(pitches.degree(step, 0)) + round(number(harmony.findtext(f"{name}/{name}-alter"))) + shift
