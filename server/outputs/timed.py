"""The outputs that send by the wall clock: the MIDI clock and the accompaniment."""

from contextlib import ExitStack

from ..inbox import Inbox
from ..performance import Settings
from ..reports import Output
from ..set_list import Piece


def open_timed_outputs(
    settings: Settings, pieces: list[Piece], inbox: Inbox, stack: ExitStack, *, has_page: bool
) -> list[Output]:
    return []
