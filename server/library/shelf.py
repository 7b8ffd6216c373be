"""The pieces of a library that have been opened in this run, numbered in that order."""

from contextlib import suppress
from dataclasses import replace

from ...errors import LeggioError
from ..set_list import Piece, Progress, ScoreFile, read_piece, unread_piece
from .folder import File, Folder
from .opening import Open, Place
from .set_lists import Entry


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
