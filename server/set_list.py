"""The pieces of a run: one score, or a table that names several."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import LeggioError
from ..score import read_score
from ..score.model import Bar, Page, Score, Sheet
from ..score.places import find_bar, find_part
from ..score.readers.not_scores import sheet_format
from ..system.tables import read_table
from .cues import Cue, read_cues
from .pages import Edition, paginate

Progress = Callable[[int, int], None]  # told how many of a PDF's pages have been read, and of how many


@dataclass(frozen=True)
class ScoreFile:
    """All that is needed to read a score again, also in another process."""

    path: Path
    pages: str | None = None  # of a PDF, as in "12-19"
    edition: Path | None = None  # the PDF in which the notes of `path` are shown

    def read(self, progress: Progress | None = None) -> Score:
        return read_score(self.path, pages=self.pages, edition=self.edition, progress=progress)

    def printed(self) -> Path | None:
        """The PDF or picture that is shown, if there is one."""
        try:
            if self.edition or not self.path.is_file():
                return self.edition
            with self.path.open("rb") as file:
                return self.path if sheet_format(file.read(2048)) else None
        except OSError:
            return None  # `read` will say what is wrong


@dataclass(frozen=True, eq=False)
class Piece:
    number: int  # in the set list, from 1
    file: ScoreFile
    score: Score
    cues: tuple[Cue, ...]
    edition: Edition
    part: str | None  # the only part that is heard
    cue_file: Path | None
    is_read: bool = True  # until a PDF is read, its score has pages to show but no music to follow
    name: str | None = None  # in a library: the score's path within the folder

    @property
    def path(self) -> Path:
        return self.file.path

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

    def read(self, progress: Progress | None = None) -> "Piece":
        """This piece as its files are now."""
        return replace(read_piece(self.number, self.file, self.cue_file, self.part, progress), name=self.name)


def read_pieces(
    path: Path,
    *,
    cues: Path | None = None,
    part: str | None = None,
    pages: str | None = None,
    edition: Path | None = None,
    progress: Progress | None = None,
    pdfs_later: bool = False,
) -> list[Piece]:
    """Every file is opened now, so that a fault shows before the concert and not in it."""

    def opened(number: int, file: ScoreFile, cue_file: Path | None, part: str | None) -> Piece:
        unread = unread_piece(number, file, cue_file, part) if pdfs_later else None
        return unread or read_piece(number, file, cue_file, part, progress)

    if path.suffix.lower() != ".csv":
        return [opened(1, ScoreFile(path, pages, edition), cues, part)]
    for column, given in {"cues": cues, "pages": pages, "edition": edition}.items():
        if given:
            raise LeggioError(f"{path} is a set list, so --{column} cannot be used; fill in its {column} column.")
    pieces = []
    for number, row in enumerate(read_table(path, ("score",)), 1):
        own_cues, own_edition = (path.parent / row[name] if row[name] else None for name in ("cues", "edition"))
        file = ScoreFile(path.parent / row["score"], row["pages"] or None, own_edition)
        try:
            pieces.append(opened(number, file, own_cues, row["part"] or part))
        except LeggioError as error:
            raise row.error(str(error)) from None
    if not pieces:
        raise LeggioError(f"{path} names no score; write one on each line under the header.")
    return pieces


def read_piece(
    number: int, file: ScoreFile, cue_file: Path | None, part: str | None, progress: Progress | None = None
) -> Piece:
    score = file.read(progress)
    if part is not None:
        find_part(score, part)
    sheet = read_cues(cue_file, score)
    edition = Edition(paginate(score, sheet.page_starts), sheet.page_leads_s)
    if score.sheet:
        edition = replace(edition, last_page=len(score.sheet.pages))
    return Piece(number, file, score, tuple(sheet.cues), edition, part, cue_file)


def unread_piece(number: int, file: ScoreFile, cue_file: Path | None, part: str | None) -> Piece | None:
    """A PDF's pages, which can be shown while its music is still to be read. None for any other score."""
    if (printed := file.printed()) is None:
        return None
    from ..score.sheet.pages import Pages

    pages = Pages(printed)
    sheet = Sheet(printed, tuple(Page(*size) for size in pages.sizes), (), (), (), (), (), ())
    score = Score(file.path.stem, (), (), (), (Bar(0, "1", 0.0, 4.0),), (), path=file.path, sheet=sheet)
    edition = Edition(tuple(pages.choose(file.pages)[:1]), last_page=len(pages.sizes))
    return Piece(number, file, score, (), edition, part, cue_file, is_read=False)
