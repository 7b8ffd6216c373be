"""What clients may ask of a performance, and the limit on how often they may ask."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from ..errors import LeggioError

MAX_NAME = 200  # characters in the name of a bar or a cue
MESSAGES_A_SECOND = 50
BURST = 200  # messages that may come at once

Kind = Literal["goto", "pause", "resume", "reset", "piece", "loop", "cue"]
_TARGETS = {
    "goto": "a bar number or a cue's name",
    "piece": 'a number, "next" or "previous"',
    "loop": "its first and its last bar, or neither",
    "cue": 'an action: "fire", "skip" or "hold"',
}
_FIELDS = {"goto": ("measure",), "piece": ("piece",), "loop": ("from", "to"), "cue": ("action",)}  # in JSON


def _ignore(_: str) -> None:
    pass


@dataclass(frozen=True, slots=True)
class Command:
    kind: Kind
    target: str = ""  # what _TARGETS describes
    refuse: Callable[[str], None] = _ignore  # tells the sender why it could not be done
    bar: int | None = None  # for `goto`, an index from 1 in place of a name, since printed numbers may repeat
    last: str = ""  # for `loop`, the bar with which it ends


def command_from_json(message: Mapping[str, object], refuse: Callable[[str], None]) -> Command:
    kind, bar = message.get("type"), message.get("bar")
    command = make_command(kind, [message.get(field) for field in _FIELDS.get(str(kind), ())], refuse)
    return replace(command, bar=bar) if type(bar) is int else command


def make_command(kind: object, arguments: Sequence[object] | object, refuse: Callable[[str], None]) -> Command:
    """Check what arrived as JSON or OSC."""
    target, last, *_ = *(arguments if isinstance(arguments, list) else [arguments]), None, None
    known = next((each for each in get_args(Kind) if each == kind), None)
    if known is None:
        raise LeggioError("That is not a command; send goto, pause, resume, reset, piece, loop or cue.")
    if known not in _TARGETS or (known == "loop" and target is None and last is None):
        return Command(known, refuse=refuse)
    return Command(known, _name(known, target), refuse, last=_name(known, last) if known == "loop" else "")


def _name(kind: Kind, target: object) -> str:
    if isinstance(target, float) and target.is_integer():  # Pd sends every number as a float
        target = int(target)
    name = str(target).strip() if type(target) in (str, int) else ""
    if not 0 < len(name) <= MAX_NAME or (kind == "cue" and name not in ("fire", "skip", "hold")):
        raise LeggioError(f"The command {kind} needs {_TARGETS[kind]}.")
    return name


class RateLimit:
    """A token bucket: one sender's messages."""

    def __init__(self) -> None:
        self._left = float(BURST)
        self._at = time.monotonic()

    def spend(self, messages: float = 1.0) -> bool:
        now = time.monotonic()
        self._left = min(BURST, self._left + (now - self._at) * MESSAGES_A_SECOND)
        self._at = now
        if self._left < messages:
            return False
        self._left -= messages
        return True
