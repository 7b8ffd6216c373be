"""A library's set lists: the CSV files in it that have a `score` column, as `leggio serve recital.csv` takes them."""

import csv
import posixpath
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...errors import LeggioError
from ...system.atomic import atomic_path
from ...system.tables import Row, as_cell, from_cell, read_table
from .folder import SET_LISTS, Folder, reserve, safe_name, writing

MAX_BYTES = 100_000  # a larger table is something else, such as an alignment


class Entry(NamedTuple):
    """A piece of the library, and how a set list wants it opened."""

    name: str
    pages: str | None = None
    part: str | None = None
    edition: Path | None = None
    cues: Path | None = None


class SetList(NamedTuple):
    name: str
    entries: tuple[Entry, ...]

    @property
    def title(self) -> str:
        return PurePosixPath(self.name).stem


def set_lists(folder: Folder) -> list[SetList]:
    found = []
    for file in folder.files(SET_LISTS):
        with suppress(LeggioError):
            found += [read_set_list(folder, file.name)] if file.size <= MAX_BYTES else []
    return found


def read_set_list(folder: Folder, name: str) -> SetList:
    path = folder.path(name, SET_LISTS)

    def entry(row: Row) -> Entry:
        edition, cues = (path.parent / row[column] if row[column] else None for column in ("edition", "cues"))
        return Entry(_score_name(folder, row), row["pages"] or None, row["part"] or None, edition, cues)

    return SetList(name, tuple(map(entry, read_table(path, ("score",)))))


def new_set_list(folder: Folder, title: str) -> str:
    with writing():
        path = reserve(folder.root / _file_name(title))
        path.write_text("score\n", encoding="utf-8")
    return path.name


def rename_set_list(folder: Folder, name: str, title: str) -> str:
    path = folder.path(name, SET_LISTS)
    if (wanted := path.with_name(_file_name(title))).name != path.name:
        with writing():  # Where names ignore case, the file that seems to be in the way may be this one.
            path = path.replace(wanted if wanted.exists() and wanted.samefile(path) else reserve(wanted))
    return path.relative_to(folder.root).as_posix()


def write_set_list(folder: Folder, name: str, scores: list[str]) -> None:
    """A piece that stays in the list keeps its other columns."""
    path = folder.path(name, SET_LISTS)
    old = [(_score_name(folder, row), row) for row in read_table(path, ("score",))]
    columns = dict.fromkeys(["score", *(column for _, row in old for column in row.cells)])
    rows = []
    for score in scores:
        if kept := next((each for each in old if each[0] == score), None):
            old.remove(kept)
            rows.append(kept[1].cells)
        else:
            folder.path(score)
            cell = posixpath.relpath(f"/{score}", posixpath.dirname(f"/{name}"))
            rows.append({"score": cell if as_cell(cell) == cell == cell.strip() else f"./{cell}"})  # not a formula
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(rows)


def _file_name(title: str) -> str:
    return safe_name(title.replace("/", "-").replace("\\", "-") + " .csv")


def _score_name(folder: Folder, row: Row) -> str:
    path = row.path.parent / from_cell(row["score"]).replace("\\", "/")
    return posixpath.normpath(path.as_posix()).removeprefix(f"{folder.root.as_posix()}/")
