"""What the network is shown and what it answers, for the reader and for training alike.

It is shown a strip: one staff, straightened, with eight spaces above and below. It answers on a grid of cells half
a space wide and high, so that a row of cells is a step of the scale.
"""

SPACE_PX = 10
CELL_PX = 5
ROWS = 40
MIDDLE_ROW = 20  # the staff's middle line runs through the centre of this row
MIDDLE_PX = (MIDDLE_ROW + 0.5) * CELL_PX

VALUES = ("1", "2", "4", "8", "16", "32")
_FLAG = ("", "yes")

# Each kind of symbol has one heat map, and each of its traits one channel for every choice.
KINDS: dict[str, dict[str, tuple[str, ...]]] = {
    "head": {"value": VALUES, "dotted": _FLAG, "grace": _FLAG, "tied": _FLAG, "stem": ("up", "down")},
    "accidental": {"alter": ("-2", "-1", "0", "1", "2"), "key": _FLAG},
    "clef": {"sign": ("treble", "bass", "alto", "tenor", "soprano", "treble8")},
    "barline": {"style": ("plain", "double", "final"), "closes": _FLAG, "opens": _FLAG},
    "rest": {"value": (*VALUES, "bars")},
    "digit": {"figure": (*"0123456789", "C", "cut")},
    "mark": {"sign": ("segno", "coda", "1.", "2.", "8", "D.C.", "D.S.", "Fine", "Coda", "tr", "fermata")},
    "dashes": {},
}


def _number_channels() -> tuple[dict[tuple[str, str], slice], int]:
    channels, count = {}, len(KINDS)
    for kind, traits in KINDS.items():
        for trait, choices in traits.items():
            channels[kind, trait] = slice(count, count + len(choices))
            count += len(choices)
    return channels, count


TRAIT_CHANNELS, CHANNELS = _number_channels()
