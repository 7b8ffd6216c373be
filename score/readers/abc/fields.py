"""The values of ABC's fields: lengths, meters, tempi, keys and clefs."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

_MODES = {"lyd": 1, "mix": -1, "dor": -2, "aeo": -3, "min": -3, "m": -3, "phr": -4, "loc": -5}  # fifths from major
_KEY = re.compile(r"([A-G])([#b]?)\s*(?i:(lyd|mix|dor|aeo|min|phr|loc|m\b))?")
_CLEFS = {"treble": ("G", "2"), "bass": ("F", "4"), "alto": ("C", "3"), "tenor": ("C", "4"), "perc": ("perc", "3")}
ACCIDENTALS = {"^": "s", "^^": "x", "_": "f", "__": "ff", "=": "n"}


@dataclass
class Setting:
    """What the fields so far say about one voice."""

    unit: Fraction | None = None  # of a whole note
    meter: tuple[int, int] = (4, 4)
    staff: dict[str, str] = field(default_factory=lambda: {"clef.shape": "G", "clef.line": "2"})  # as MEI attributes
    added: dict[str, str] = field(default_factory=dict)  # accidentals that the key adds to its signature, by step
    octave: int = 0

    def read(self, name: str, value: str) -> None:
        if name == "L":
            self.unit = length(value) or self.unit
        elif name == "M":
            value = {"C": "4/4", "C|": "2/2"}.get(value, value)
            if meter := re.match(r"\(?([1-9]\d?(?:\+\d\d?){0,9})\)?/([1-9]\d?)", value):
                self.meter = sum(map(int, meter[1].split("+"))), int(meter[2])
        elif name == "K":
            self.unit = self.unit or Fraction(1, 16 if self.meter[0] / self.meter[1] < 0.75 else 8)
            self._read_key(value)
        if name in "KV":
            self._read_clef(re.sub(r'"[^"]*"', "", value))

    def _read_key(self, value: str) -> None:
        if key := _KEY.match("D" if value[:2] in ("HP", "Hp") else "C" if value == "none" else value):
            fifths = (
                "FCGDAEB".index(key[1]) - 1 + {"#": 7, "b": -7, "": 0}[key[2]] + _MODES.get((key[3] or "").lower(), 0)
            )
            fifths = 0 if " exp" in value else max(min(fifths, 7), -7)
            self.staff["keysig"] = f"{abs(fifths)}{'s' if fifths > 0 else 'f'}" if fifths else "0"
            self.added = {step.lower(): ACCIDENTALS[sign] for sign, step in re.findall(r"\s([_^=])([A-Ga-g])\b", value)}

    def _read_clef(self, value: str) -> None:
        if clef := re.search(rf"\b({'|'.join(_CLEFS)})([-+]8)?", value):
            self.staff["clef.shape"], self.staff["clef.line"] = _CLEFS[clef[1]]
            self.staff["trans.semi"] = {"-8": "-12", "+8": "12"}.get(clef[2], "0")
        if semitones := re.search(r"transpose=(-?\d\d?)", value):
            self.staff["trans.semi"] = semitones[1]
        if octaves := re.search(r"octave=(-?\d)", value):
            self.octave = int(octaves[1])

    def quarter_bpm(self, value: str) -> float:
        """From "3/8=60", or from a bare number, which counts unit lengths."""
        tempo = re.search(r"((?:\d{1,3}/\d{1,3} ?){1,4})? ?=? ?(\d{1,4})$", re.sub(r'"[^"]*"', "", value).strip())
        if tempo is None:
            return 0.0
        beat = sum(map(length, tempo[1].split())) if tempo[1] else self.unit or Fraction(1, 8)
        return float(4 * beat * int(tempo[2]))


def length(text: str) -> Fraction:
    """The factor in "3/2", "/4", "//" or ""; 0 for anything else."""
    if parts := re.fullmatch(r"(\d{0,3})(/{0,6})([1-9]\d{0,2})?", text):
        return Fraction(int(parts[1] or 1), int(parts[3] or 2 ** len(parts[2])))
    return Fraction(0)
