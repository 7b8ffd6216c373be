"""The pieces of a library that have been opened in this run, numbered in that order."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...audio.io.keys import Key
from ...errors import LeggioError
from ...score.model import Bar, Event, Exit, Note, Part, Score
from ..pages import Edition
from ..performance import Performance, Settings
from ..reports import Report
from ..set_list import Piece, Progress, ScoreFile, read_piece, unread_piece
from .folder import File, Folder
from .opening import Open, Place
from .set_lists import Entry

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


class Shelf:
    def __init__(self, folder: Folder, pieces: list[Piece], part: str | None) -> None:
        self._folder, self._pieces, self._part = folder, pieces, part
        self._entries: list[Entry] = []  # one for each piece
        self._read_from: dict[Entry, File] = {}

    def read(self, entry: Entry, progress: Progress) -> Piece:
        """From any thread. A piece is read again only if its file has changed."""
        file = self._folder.file(entry.name)
        if self._read_from.get(entry) == file and (piece := self._kept(entry)) and piece.is_read:
            return piece
        piece = read_piece(0, self._score_file(entry), entry.cues, entry.part or self._part, progress)
        self._read_from[entry] = file
        return piece

    def unread(self, entry: Entry) -> Piece | None:
        """A PDF's pages, to be shown while it is read. If it is faulty, `read` will say why."""
        with suppress(LeggioError):
            piece = unread_piece(0, self._score_file(entry), entry.cues, entry.part or self._part)
            return piece and self.keep(entry, piece)
        return None

    def keep(self, entry: Entry, piece: Piece) -> Piece:
        """The piece with its number and name."""
        if entry not in self._entries:
            self._pieces.append(replace(piece, number=len(self._pieces) + 1, name=entry.name))
            self._entries.append(entry)
        elif piece is not self._kept(entry):
            at = self._entries.index(entry)
            self._pieces[at] = replace(piece, number=at + 1, name=entry.name)
        return self._pieces[self._entries.index(entry)]

    def request(self, target: str, place: Place | None) -> Open:
        """What the command `piece` means: a step in the set list, or a piece by its number."""
        if steps := {"next": 1, "previous": -1}.get(target):
            if not (place := place.moved(steps) if place else None):
                raise LeggioError(f"There is no {target} piece; choose one from the library.")
            return Open(place.entry, place)
        for number, entry in enumerate(self._entries, 1):
            if str(number) == target:
                return Open(entry, place.find(entry.name) if place else None)
        raise LeggioError(f"No piece {target[:40]} has been opened; choose one from the library.")

    def _kept(self, entry: Entry) -> Piece | None:
        return self._pieces[self._entries.index(entry)] if entry in self._entries else None

    def _score_file(self, entry: Entry) -> ScoreFile:
        return ScoreFile(self._folder.path(entry.name), entry.pages, entry.edition)
