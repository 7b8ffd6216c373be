"""ABC's decorations, as elements of MEI."""

import re
from typing import NamedTuple

SYMBOLS = {"~": "roll", "H": "fermata", "M": "mordent", "O": "coda", "P": "pralltriller", "S": "segno", "T": "trill"}
DYNAMIC = re.compile(r"p{1,4}|f{1,4}|m[pf]|sfz")


class Sign(NamedTuple):
    tag: str
    attributes: dict[str, str]
    text: str | None = None


_SIGNS = {
    **dict.fromkeys(("trill", "trill("), Sign("trill", {})),
    **dict.fromkeys(("roll", "turn", "invertedturn"), Sign("turn", {})),
    **dict.fromkeys(("mordent", "lowermordent"), Sign("mordent", {"form": "lower"})),
    **dict.fromkeys(("pralltriller", "uppermordent"), Sign("mordent", {"form": "upper"})),
    **dict.fromkeys(("fermata", "invertedfermata"), Sign("fermata", {})),
    **{name: Sign("repeatMark", {"func": name}) for name in ("segno", "coda")},
    "arpeggio": Sign("arpeg", {}),
}
_JUMPS = {"fine": "Fine", "dacapo": "D.C.", "dacoda": "To Coda"}


def read_decoration(name: str) -> Sign | None:
    """None for one that is neither heard nor engraved."""
    if jump := re.fullmatch(r"(D\.[CS]\.?) ?(?:al ?(\w+))?", name):
        return Sign("dir", {"place": "above"}, f"{jump[1]} al {jump[2].title()}" if jump[2] else jump[1])
    if name.lower() in _JUMPS:
        return Sign("dir", {"place": "above"}, _JUMPS[name.lower()])
    return Sign("dynam", {}, name) if DYNAMIC.fullmatch(name) else _SIGNS.get(name)
