"""What a user has put right in the reading of a PDF, kept in a file beside it.

A correction names places on the paper and not bars, so it still holds when the reader or another correction changes.
"""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, get_args

from ...errors import LeggioError
from ...system.atomic import atomic_path
from ...system.text import decode, one_line, read_file

VERSION = 1
MOST = 10_000
_FILE_BYTES = 5_000_000

Kind = Literal["add_barline", "remove_barline", "number", "jump", "cut", "remove_jump"]


@dataclass(frozen=True)
class Place:
    page: int
    x: float  # shares of the page, as in a `Spot`
    y: float


@dataclass(frozen=True)
class Correction:
    kind: Kind
    at: Place
    to: Place | None = None  # where a jump or a cut leads
    number: int | None = None


def corrections_path(sheet: str | os.PathLike[str]) -> Path:
    return Path(f"{os.fspath(sheet)}.corrections.json")


def load_corrections(sheet: str | os.PathLike[str]) -> list[Correction]:
    """Those of this PDF or picture, in the order in which they were made."""
    path = corrections_path(sheet)
    if not path.exists():
        return []
    text = decode(read_file(path, "file of corrections", _FILE_BYTES))
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise LeggioError(f"{path} is not JSON in line {error.lineno}; mend it or move it away.") from None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or type(content.get("version")) is not int:
        raise LeggioError(f'{path} has no whole number as its "version"; mend it or move it away.')
    if content["version"] > VERSION:
        raise LeggioError(f"{path} was written by a newer Leggio; update Leggio or move the file away.")
    try:
        return parse_corrections(content.get("corrections"))
    except LeggioError as error:
        raise LeggioError(f"{path}: {error}") from None


def save_corrections(sheet: str | os.PathLike[str], corrections: Iterable[Correction]) -> None:
    entries = as_json(corrections)
    parse_corrections(entries)
    lines = ",\n".join(f"  {json.dumps(entry)}" for entry in entries)
    with atomic_path(corrections_path(sheet)) as draft:
        draft.write_text(f'{{"version": {VERSION}, "corrections": [\n{lines}\n]}}\n', encoding="utf-8")


def as_json(corrections: Iterable[Correction]) -> list[dict[str, object]]:
    return [{key: value for key, value in asdict(each).items() if value is not None} for each in corrections]


def parse_corrections(entries: object) -> list[Correction]:
    """Check a list that came as JSON."""
    if not isinstance(entries, list) or len(entries) > MOST:
        raise LeggioError(f"The corrections must be a list of at most {MOST:,}.")
    return [_parse(entry, f"Correction {count}") for count, entry in enumerate(entries, 1)]


def _parse(entry: object, name: str) -> Correction:
    kind = entry.get("kind") if isinstance(entry, dict) else None
    if not isinstance(entry, dict) or kind not in get_args(Kind):
        choices = ", ".join(get_args(Kind))
        raise LeggioError(f"{name} has the kind {one_line(str(kind))[:40]!r}; choose from {choices}.")
    number = entry.get("number") if kind == "number" else None
    if kind == "number" and not (type(number) is int and 0 <= number < 100_000):
        raise LeggioError(f"{name} needs a whole number from 0 to 99,999 as its number.")
    to = _place(entry.get("to"), name, "to") if kind in ("jump", "cut") else None
    return Correction(entry["kind"], _place(entry.get("at"), name, "at"), to, number)


def _place(place: object, name: str, key: str) -> Place:
    match place:
        case {"page": int(page), "x": int(x) | float(x), "y": int(y) | float(y)}:
            if page >= 1 and 0 <= x <= 1 and 0 <= y <= 1:
                return Place(page, x, y)
    raise LeggioError(f'{name} needs a place as "{key}": a page from 1, and x and y from 0 to 1.')
