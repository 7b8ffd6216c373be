"""How far an accidental reaches in a bar of ABC, where that differs from what MEI assumes."""

from ...pitch import STEPS, key_alter
from ..xml import Element
from .fields import Setting


class Accidentals:
    def __init__(self) -> None:
        self._written: dict[tuple[str, str], str] = {}  # by step and octave

    def clear(self) -> None:
        self._written.clear()

    def spell(self, note: Element, accidental: str, setting: Setting) -> bool:
        """Give a note its accidental. False if its pitch depends on a reach that the file does not state."""
        step, reach = note.get("pname", ""), setting.accidentals_reach
        place = step, "" if reach == "pitch" else note.get("oct", "")
        in_key = "nsf"[key_alter(STEPS.index(step.upper()), setting.fifths)]
        if accidental or (step in setting.added and (reach == "not" or place not in self._written)):
            self._written[place] = accidental or setting.added[step]
            note.set("accid", self._written[place])
        elif place in self._written and reach in ("pitch", "not"):
            note.set("accid.ges", in_key if reach == "not" else self._written[place].replace("x", "ss"))
        elif not reach and place not in self._written:
            return all(other != step or sign == in_key for (other, _), sign in self._written.items())
        return True
