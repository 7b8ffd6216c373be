"""The request to open a piece of a library, perhaps as one of a set list."""

from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...errors import LeggioError
from .set_lists import Entry, SetList


class Place(NamedTuple):
    """Where in a set list the players are."""

    set_list: SetList
    at: int  # from 0

    @property
    def entry(self) -> Entry:
        return self.set_list.entries[self.at]

    def moved(self, steps: int) -> "Place | None":
        return self._replace(at=self.at + steps) if 0 <= self.at + steps < len(self.set_list.entries) else None

    def find(self, name: str) -> "Place | None":
        """Of a piece that is listed twice, the place that comes next."""
        places = [at for at, entry in enumerate(self.set_list.entries) if entry.name == name]
        return self._replace(at=min(places, key=lambda at: (at < self.at, at))) if places else None


@dataclass(frozen=True)
class Open:
    entry: Entry
    place: Place | None = None
    recording: Path | None = None  # in a take's folder: to be aligned with the piece
    shown: Future[None] = field(default_factory=Future)  # done when screens can show it

    def answer(self, refusal: LeggioError | None = None) -> None:
        """Only the first answer counts."""
        if self.shown.done():
            return
        if refusal:
            self.shown.set_exception(refusal)
        else:
            self.shown.set_result(None)
