"""The order in which a tune's parts are played, from a header field such as "P:A(BC)2"."""

import re

from ... import limits
from ...signs import PlayOrder, Stretch

_LONGEST = 1000  # parts


def read_order(field: str, starts: dict[str, int], bars: range) -> PlayOrder | None:
    """None if it does not fit `starts`, the first bar of each part. What stands before the parts is played first."""
    names = _unfold(re.sub(r"[\s.]", "", field))
    if not names or not starts.keys() >= set(names):
        return None
    bounds = sorted({*starts.values(), bars.stop})
    parts = {
        name: range(start, next((stop for stop in bounds if stop > start), start)) for name, start in starts.items()
    }
    stretches = [range(bars.start, bounds[0]), *(parts[name] for name in names)]
    return PlayOrder(bars, [[Stretch(each, True) for each in stretches]])


def _unfold(field: str) -> str:
    groups, last = [""], ""
    for token in re.findall(r"[0-9]{1,3}|.", field):
        if token == "(":
            groups.append(last := "")
        elif token == ")" and len(groups) > 1:
            last = groups.pop()
            groups[-1] += last
        elif token.isascii() and token.isdigit():
            groups[-1] += last * (int(token) - 1)
        elif "A" <= token <= "Z":
            groups[-1] += (last := token)
        else:
            return ""
        limits.check(len(groups[-1]), _LONGEST, "parts to play")
    return groups[0] if len(groups) == 1 else ""
