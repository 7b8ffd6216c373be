"""The one reader of users' tables: cues, anchors, manifests and reference times, however they were saved."""

import csv
import io
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import LeggioError
from .text import decode, read_file

MOST_BYTES = 100_000_000
MOST_LINES = 2_000_000
_SEPARATORS = (",", ";", "\t", "|")
_TITLE_ROWS = 30  # rows that may stand above the header
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([,. '\xa0\u202f])\d{3})+(?!\1)[.,]\d+")  # thousands, then the other separator
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]")  # whole words of high bytes, or pieces of UTF-8
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]?\d(?:\.\d*)?)", re.ASCII)


@dataclass(frozen=True, slots=True)
class Row:
    """One row. Cells are trimmed, and known by their column's name in lower case; a missing one is empty."""

    path: Path
    line: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, problem: str) -> LeggioError:
        """An error that names the file and line. `problem` is the rest of the sentence: "cause; remedy"."""
        return LeggioError(f"{self.path}, line {self.line}: {problem.rstrip('.')}.")

    def number(self, column: str, default: float | None = None) -> float:
        """A finite number, with a decimal point or comma. An empty cell is the default, or an error without one."""
        return self._parsed(column, parse_number(self[column]), default, "a number such as 2.5")

    def integer(self, column: str, default: int | None = None) -> int:
        value = parse_number(self[column])
        whole = value if value is not None and value.is_integer() else None
        return int(self._parsed(column, whole, default, "a whole number"))

    def seconds(self, column: str, default: float | None = None) -> float:
        """A time such as 83.5, 1:23.5 or 0:01:23,5."""
        return self._parsed(column, parse_seconds(self[column]), default, "a time such as 83.5 or 1:23.5")

    def _parsed(self, column: str, value: float | None, default: float | None, wanted: str) -> float:
        if value is not None:
            return value
        if not self[column] and default is not None:
            return default
        found = repr(self[column][:40]) if self[column] else "empty"
        raise self.error(f"{column} is {found}; write {wanted}")


def as_cell(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def from_cell(text: str) -> str:
    """Undo `as_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def parse_number(text: str) -> float | None:
    text = text.strip().replace("−", "-")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def parse_seconds(text: str) -> float | None:
    if clock := _CLOCK.fullmatch(text.strip().replace(",", ".")):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    return parse_number(text.strip().removesuffix("s"))


def read_table(
    path: str | os.PathLike[str], required: Sequence[str], *, aliases: Mapping[str, str] | None = None
) -> list[Row]:
    """The rows under the header that names the `required` columns. `aliases` maps other names to ours."""
    path = Path(path)
    text = read_text(path)
    closest: tuple[int, list[str]] = (1, list(required))
    for separator in _SEPARATORS:
        records = _records(text, separator)
        for _, (line, cells) in zip(range(_TITLE_ROWS), records, strict=False):
            header = [(aliases or {}).get(name, name) for name in map(_column_name, cells)]
            missing = [name for name in required if name not in header]
            if not missing:
                return _rows(path, line, header, records)
            if len(missing) < len(closest[1]):
                closest = line, missing
    problem = f"there is no column called {closest[1][0]}; the header must name {', '.join(required)}"
    raise Row(path, closest[0], {}).error(problem)


def read_labels(path: str | os.PathLike[str]) -> list[Row] | None:
    """An Audacity label track, as rows of `start`, `end` and `label`; None if the file is something else."""
    path = Path(path)
    rows = []
    for line, text in enumerate(read_text(path).splitlines(), 1):
        if text.strip() and not text.startswith("\\"):  # A backslash starts the frequency range of the label above.
            start, end, label, *_ = [*(cell.strip() for cell in text.split("\t", 2)), "", ""]
            rows.append(Row(path, line, {"start": start, "end": end, "label": label}))
    is_labels = rows and all(parse_seconds(rows[0][column]) is not None for column in ("start", "end"))
    return rows if is_labels else None


def read_text(path: Path) -> str:
    data = read_file(path, "table", MOST_BYTES)
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise LeggioError(f"{path} is a workbook or an archive, not a text table; save it as CSV.")
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_LINES:
        raise LeggioError(f"{path} has more than {MOST_LINES:,} lines, which is the limit; split it.")
    text = decode(data)
    if (foreign := _NOT_WESTERN.search(data)) and text == data.decode("cp1252", "replace"):
        line = data.count(b"\n", 0, foreign.start()) + 1
        raise Row(path, line, {}).error("the text is in an encoding that cannot be told; save the table as UTF-8")
    return text.replace("\0", "")


def _column_name(cell: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", cell.casefold()))


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Rows that are not empty, each with the line that it starts on. One that cannot be split has no cells."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + 1
        try:
            cells = [from_cell(cell.strip()) for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error:
            yield line, []
        else:
            if any(cells):
                yield line, cells


def _rows(path: Path, header_line: int, header: list[str], records: Iterator[tuple[int, list[str]]]) -> list[Row]:
    while header and not header[-1]:
        header.pop()
    if twice := next((name for name in header if name and header.count(name) > 1), None):
        raise Row(path, header_line, {}).error(f"two columns are called {twice}; rename or remove one")
    rows = []
    for line, cells in records:
        row = Row(path, line, dict(zip(header, cells, strict=False)))
        if not cells:
            raise row.error("a quotation mark is not closed where the cell ends; close it, or double it")
        if any(cells[len(header) :]):
            raise row.error("there are more cells than columns; put quotation marks around a cell that holds a comma")
        rows.append(row)
    return rows
