"""Humdrum's spines of chord symbols."""

import re

from ..chord_symbols import KINDS, Chord, parse_chord

SPINES = ("**mxhm", "**harte", "**jazz", "**irb")


def read_symbol(token: str) -> Chord | None:
    """Such as "B- dominant/F" (**mxhm), "Bb:7/5" (**harte) or "2B-:min7" (**jazz). None if it is not understood."""
    text = re.sub(r"^[\d.]+|;|/[#b]*\d+$", "", token[:60])  # a length, a fermata, and Harte's inversion
    if text in ("N", "r", "none"):
        return ()
    if not (written := re.fullmatch(r"([A-G][-#b]?)[ :]?([^/]*)(/[A-G][-#b]?)?", text)):
        return None
    root, kind, bass = written.groups("")
    suffix = KINDS.get(kind, re.sub(r"^h(dim)?7?", "m7b5", kind.replace(":", "")))
    return parse_chord(f"{root.replace('-', 'b')}{suffix}{bass.replace('-', 'b')}")
