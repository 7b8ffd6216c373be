"""CSV in which text stays text when a spreadsheet opens it."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ...system.tables import as_cell


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows([as_cell(row[column]) for column in columns] for row in rows)
