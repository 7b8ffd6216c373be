"""The pieces of a run: one score, or a table that names several."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import LeggioError
from ..score import read_score
from ..score.model import Bar, Score
from ..score.places import find_bar, find_part
from ..system.tables import read_table
from .cues import Cue, read_cues
from .pages import Edition, paginate


@dataclass(frozen=True, eq=False)
class Piece:
    number: int  # in the set list, from 1
    path: Path
    score: Score
    cues: tuple[Cue, ...]
    edition: Edition
    part: str | None  # the only part that is heard
    cue_file: Path | None

    def find(self, name: str) -> Bar:
        """The bar with this printed number, else the one that holds the cue of this name."""
        try:
            return find_bar(self.score, name)
        except LeggioError:
            for cue in self.cues:
                if cue.name.casefold() == name.casefold():
                    return self.score.bars[cue.bar]
        span = f"{self.score.bars[0].number} to {self.score.bars[-1].number}"
        raise LeggioError(f"{self.path.name} has no bar or cue called {name[:40]!r}; choose a bar from {span}.")


def read_pieces(path: Path, *, cues: Path | None = None, part: str | None = None) -> list[Piece]:
    """Every file is read now, so that a fault shows before the concert and not in it."""
    if path.suffix.lower() != ".csv":
        return [_read_piece(1, path, cues, part)]
    if cues:
        raise LeggioError(f"{path} is a set list, so --cues cannot be used; name each cue file in its cues column.")
    pieces = []
    for number, row in enumerate(read_table(path, ("score",)), 1):
        own_cues = path.parent / row["cues"] if row["cues"] else None
        try:
            pieces.append(_read_piece(number, path.parent / row["score"], own_cues, row["part"] or part))
        except LeggioError as error:
            raise row.error(str(error)) from None
    if not pieces:
        raise LeggioError(f"{path} names no score; write one on each line under the header.")
    return pieces


def _read_piece(number: int, path: Path, cue_file: Path | None, part: str | None) -> Piece:
    score = read_score(path)
    if part is not None:
        find_part(score, part)
    sheet = read_cues(cue_file, score)
    edition = Edition(paginate(score, sheet.page_starts), sheet.page_leads_s)
    return Piece(number, path, score, tuple(sheet.cues), edition, part, cue_file)
