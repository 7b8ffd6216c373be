"""What clients may ask of a performance, and the limit on how often they may ask."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from ..errors import LeggioError

MAX_NAME = 200  # characters in the name of a bar or a cue
MESSAGES_A_SECOND = 50
BURST = 200  # messages that may come at once

Kind = Literal["goto", "pause", "resume", "reset", "piece"]
_TARGETS = {"goto": "a bar number or a cue's name", "piece": 'a number, "next" or "previous"'}


def _ignore(_: str) -> None:
    pass


@dataclass(frozen=True, slots=True)
class Command:
    kind: Kind
    target: str = ""  # a bar or a cue for `goto`; a number, "next" or "previous" for `piece`
    refuse: Callable[[str], None] = _ignore  # tells the sender why it could not be done
    bar: int | None = None  # for `goto`, an index from 1 in place of a name, since printed numbers may repeat


def make_command(kind: object, target: object, refuse: Callable[[str], None]) -> Command:
    """Check what arrived as JSON or OSC."""
    known = next((each for each in get_args(Kind) if each == kind), None)
    if known is None:
        raise LeggioError("That is not a command; send goto, pause, resume, reset or piece.")
    if known not in _TARGETS:
        return Command(known, refuse=refuse)
    if isinstance(target, float) and target.is_integer():  # Pd sends every number as a float
        target = int(target)
    if type(target) not in (str, int) or not 0 < len(name := str(target).strip()) <= MAX_NAME:
        raise LeggioError(f"The command {known} needs {_TARGETS[known]}.")
    return Command(known, name, refuse)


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
