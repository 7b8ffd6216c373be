"""A note or rest of kern, such as "[8.cc#L". Its pitch is the one that sounds, whatever the key or instrument."""

import re
from fractions import Fraction

from ... import pitch as pitches
from ..noteheads import Head

_VALUE = re.compile(r"([0-9]{1,4})(?:%([1-9][0-9]{0,3}))?")
_LETTERS = re.compile(r"([a-gA-G])\1*")
_NEIGHBOURS = {"T": 2, "t": 1, "M": 2, "m": 1, "W": -2, "w": -1}  # semitones of trills and mordents


def read_length(token: str) -> Fraction | None:
    """In quarters: "4" is one, "0" a breve, and "3%2" two thirds of a whole note."""
    if not (value := _VALUE.search(token)):
        return None
    whole = Fraction(int(value[2] or 1), int(value[1])) if int(value[1]) else Fraction(2 ** len(value[1]))
    return 4 * whole * (2 - Fraction(1, 2 ** min(token.count("."), 8)))


def is_grace(token: str) -> bool:
    return "q" in token or "Q" in token


def read_head(token: str, name: str, fifths: int) -> Head | None:
    """A notehead without its place; None for a rest or a note without pitch."""
    if "r" in token or "R" in token or not (letters := _LETTERS.search(token)):
        return None
    count = len(letters[0])
    degree = pitches.degree(letters[1].upper(), 3 + count if letters[1].islower() else 4 - count)
    head = Head(name, "", 0, 0, 0, pitches.natural(degree) + token.count("#") - token.count("-"))
    head.tie_starts, head.tie_stops = "[" in token or "_" in token, "]" in token or "_" in token
    head.hidden, head.arpeggio = "yy" in token, ":" in token
    if "S" in token or "$" in token:
        head.ornament = pitches.ornament(head.pitch, degree, pitches.AROUND, {}, fifths, 0)
    elif steps := {semitones for sign, semitones in _NEIGHBOURS.items() if sign in token}:
        head.ornament = tuple(sorted(head.pitch + step for step in {0, *steps} if 0 <= head.pitch + step <= 127))
    return head if 0 <= head.pitch <= 127 else None
