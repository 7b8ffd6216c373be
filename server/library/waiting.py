"""What a library's run does while it has no piece to follow."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...audio.io.keys import Key
from ...score.model import Bar, Event, Exit, Note, Part, Score
from ..pages import Edition
from ..performance import Performance, Settings
from ..reports import Report
from ..set_list import Piece, ScoreFile
from .finder import Finder, Index

T = TypeVar("T")
_NOTE = Note("", "", 0, 0.0, 4.0, 69)  # lets a follower be built, and so compiled, before any piece is open
_BAR = Bar(0, "1", 0.0, 4.0, exits=(Exit(1, "next", frozenset({1})),))
_SCORE = Score("", (Part("", ""),), (_NOTE,), (Event(0, 0, 0.0, (_NOTE,)),), (_BAR,), ())
NO_PIECE = Piece(0, ScoreFile(Path()), _SCORE, (), Edition((1,)), None, None, is_read=False)


class Unfollowed(Performance):
    """Keeps the run's clock while there is no music to follow."""

    def __init__(self, piece: Piece, settings: Settings, rate: int, t: float) -> None:
        super().__init__(piece, settings, rate=rate, t=t, start=None)

    def hear(self, samples: np.ndarray) -> list[Report]:
        self.t += len(samples) / self.rate
        return []

    def hear_keys(self, keys: Iterable[Key], until_s: float) -> list[Report]:
        self.t = until_s
        return []

    def change_rate(self, rate: int) -> list[Report]:
        self.rate = rate
        return []


def compile_kernels(settings: Settings, rate: int) -> None:
    Performance(NO_PIECE, settings, rate=rate, t=0.0, start=None).prepare()
    Finder(Index({}))


def in_background(job: Callable[..., T], *arguments: object) -> Future[T]:
    """On a thread that, unlike a pool's, does not keep the program from ending."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(job(*arguments))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
