"""Performances whose note times are known. A case is a folder with `score.*`, `audio.*` and `truth.csv`.

`truth.csv` has a row for each playing of a note: `onset_s`, and either the note's `id` or its `quarter` and `pitch`.
A row with no time is passed over. `take` tells the playings of a note apart, and is 1 if it is left out.
"""

import argparse
import csv
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from leggio.score import Note, Score, read_score

_SAME_PLACE = 0.01  # quarters; a table rounds them


@dataclass(frozen=True)
class TrueOnset:
    note: Note
    take: int
    time_s: float


@dataclass(frozen=True)
class Case:
    folder: Path
    audio: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def group(self) -> str:
        return self.name.partition("-")[0]

    @cached_property
    def score(self) -> Score:
        return read_score(next(self.folder.glob("score.*")))

    @cached_property
    def truth(self) -> list[TrueOnset]:
        """In time order. A row that names no note of the score is left out."""
        by_id = {note.id: note for note in self.score.notes}
        by_place = {(round(note.quarter / _SAME_PLACE), note.pitch): note for note in self.score.notes}

        def named(row: dict[str, str]) -> Note | None:
            if row.get("id"):
                return by_id.get(row["id"])
            place, pitch = round(float(row["quarter"]) / _SAME_PLACE), int(row["pitch"])
            return next(filter(None, (by_place.get((place + off, pitch)) for off in (0, -1, 1))), None)

        with (self.folder / "truth.csv").open(encoding="utf-8-sig", newline="") as file:
            timed = [(named(row), row) for row in csv.DictReader(file) if row["onset_s"]]
        onsets = [TrueOnset(note, int(row.get("take") or 1), float(row["onset_s"])) for note, row in timed if note]
        return sorted(onsets, key=lambda onset: onset.time_s)


def find_cases(folder: Path, only: Sequence[str] = (), recordings: Path | None = None) -> list[Case]:
    """The cases whose names start with one of `only`. Sound that a case lacks is `NAME-*` in `recordings`."""
    cases = []
    for truth in sorted(folder.glob("*/truth.csv")):
        name = truth.parent.name
        sounds = [*truth.parent.glob("audio.*"), *(recordings.glob(f"{name}-*") if recordings else ())]
        if sounds and name.startswith(tuple(only) or ""):
            cases.append(Case(truth.parent, sounds[0]))
    return cases


def add_case_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("only", nargs="*", help="groups or cases, by the start of their name")
    parser.add_argument("--cases", type=Path, help="a folder of cases; without it, music that is rendered on the spot")
    parser.add_argument("--recordings", type=Path, help="a folder with the sound of the cases that hold none")


@contextmanager
def chosen_cases(options: argparse.Namespace) -> Iterator[list[Case]]:
    """The cases that the options of `add_case_options` ask for."""
    with tempfile.TemporaryDirectory() as scratch:
        if not options.cases:
            from .rendered import render_cases

            render_cases(Path(scratch))
        if not (cases := find_cases(options.cases or Path(scratch), options.only, options.recordings)):
            raise SystemExit("No case of that name has a score, a recording and a truth.csv.")
        yield cases
