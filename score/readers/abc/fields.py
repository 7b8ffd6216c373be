"""The values of ABC's fields: lengths, meters, tempi, keys and clefs."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from .decorations import SYMBOLS

_LONGEST_FIELD = 300  # characters that are read
_MODES = {"lyd": 1, "mix": -1, "dor": -2, "aeo": -3, "min": -3, "m": -3, "phr": -4, "loc": -5}  # fifths from major
_KEY = re.compile(r"([A-G])([#b]?)\s*(?i:(lyd|mix|dor|aeo|min|phr|loc|m(?![a-z])))?")
_CLEFS = {"treble": ("G", "2"), "bass": ("F", "4"), "alto": ("C", "3"), "tenor": ("C", "4"), "perc": ("perc", "3")}
ACCIDENTALS = {"^": "s", "^^": "x", "_": "f", "__": "ff", "=": "n"}


@dataclass
class Setting:
    """What the fields so far say about one voice."""

    unit: Fraction | None = None  # of a whole note
    meter: tuple[int, int] = (4, 4)
    staff: dict[str, str] = field(default_factory=lambda: {"clef.shape": "G", "clef.line": "2", "keysig": "0"})
    added: dict[str, str] = field(default_factory=dict)  # accidentals that the key adds to its signature, by step
    fifths: int = 0
    octave: int = 0
    is_rhythm: bool = False  # the notes are slashes
    breaks_lines: bool = False  # with "!"
    accidentals_reach: str = ""  # within the bar: "octave", "pitch" for all octaves, or "not"; empty if unsaid
    symbols: dict[str, str] = field(default_factory=SYMBOLS.copy)  # the decoration that each letter stands for
    macros: dict[str, str] = field(default_factory=dict)

    def attributes(self) -> dict[str, str]:
        """Those of a `staffDef` in MEI."""
        return {**self.staff, "meter.count": str(self.meter[0]), "meter.unit": str(self.meter[1])}

    def read(self, name: str, value: str) -> bool:
        """False if the field may change the notes, and is not understood."""
        value = value[:_LONGEST_FIELD]
        if name == "L":
            self.unit = (unit := length(value.replace(" ", ""))) or self.unit
            return bool(unit)
        if name == "M":
            value = {"C": "4/4", "C|": "2/2"}.get(value.upper(), value).replace(" ", "")
            if meter := re.match(r"\(?([1-9]\d?(?:\+\d\d?){0,9})\)?/([1-9]\d?)", value):
                self.meter = sum(map(int, meter[1].split("+"))), int(meter[2])
        elif name == "K":
            self.unit = self.unit or Fraction(1, 16 if self.meter[0] / self.meter[1] < 0.75 else 8)
            self._read_key(value)
        elif name == "I":
            return self._read_instruction(*value.partition(" ")[::2])
        elif name in "Um" and (defined := re.fullmatch(r"([^=\s]{1,31})\s*=\s*(.{0,200})", value)):
            if name == "U":
                self.symbols[defined[1]] = defined[2].strip("!+")
            elif "n" in defined[1] or len(self.macros) >= 50:
                return False
            else:
                self.macros[defined[1]] = defined[2]
        if name in "KV":
            self._read_clef(value := re.sub(r'"[^"]*"', "", value))
            return not re.search(r"\b(shift|sound|instrument)=", value)
        return True

    def _read_instruction(self, name: str, value: str) -> bool:
        if name == "linebreak":
            self.breaks_lines = "!" in value
        elif name == "propagate-accidentals" and value in ("not", "octave", "pitch"):
            self.accidentals_reach = value
        elif name == "MIDI" and (semitones := re.fullmatch(r"transpose (-?[0-9]{1,2})", value)):
            self.staff["trans.semi"] = semitones[1]
        return name not in ("abc-include", "transpose")

    def expand(self, music: str) -> str:
        if not self.macros:
            return music
        names = "|".join(map(re.escape, sorted(self.macros, key=len, reverse=True)))
        return re.sub(f'"[^"]*"|![^!]*!|{names}', lambda found: self.macros.get(found[0], found[0]), music)

    def _read_key(self, value: str) -> None:
        if key := _KEY.match("D" if value[:2] in ("HP", "Hp") else "C" if value.startswith("none") else value):
            fifths = (
                "FCGDAEB".index(key[1]) - 1 + {"#": 7, "b": -7, "": 0}[key[2]] + _MODES.get((key[3] or "").lower(), 0)
            )
            fifths = 0 if " exp" in value else max(min(fifths, 7), -7)
            self.fifths = fifths
            self.staff["keysig"] = f"{abs(fifths)}{'s' if fifths > 0 else 'f'}" if fifths else "0"
            self.added = {}
        for sign, step in re.findall(
            r"(\^\^?|__?|=)([A-Ga-g])", re.sub(r"\b(?!exp)[a-z-]{4,}=\S*|\bm=\S*", "", value[key.end() if key else 0 :])
        ):
            self.added[step.lower()] = ACCIDENTALS[sign]

    def _read_clef(self, value: str) -> None:
        if clef := re.search(rf"\b({'|'.join(_CLEFS)})([-+]8)?", value):
            self.staff["clef.shape"], self.staff["clef.line"] = _CLEFS[clef[1]]
            self.staff["trans.semi"] = {"-8": "-12", "+8": "12"}.get(clef[2], "0")
        if semitones := re.search(r"transpose=(-?\d\d?)", value):
            self.staff["trans.semi"] = semitones[1]
        if octaves := re.search(r"octave=(-?\d)", value):
            self.octave = int(octaves[1])
        if style := re.search(r"style=(\w+)", value):
            self.is_rhythm = style[1] == "rhythm"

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
