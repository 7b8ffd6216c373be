"""Pencil marks and text, kept in a file beside the score. docs/turning-pages.md describes that file."""

import json
from pathlib import Path

import platformdirs

from ..errors import LeggioError
from ..score.model import Score
from ..system.atomic import atomic_path
from ..system.text import decode, read_file

VERSION = 1
COLOURS = ("pencil", "red", "blue", "highlight")
MAX_POINTS = 5000  # of one stroke
MAX_TEXT = 500  # characters
FILE_BYTES = 20_000_000
_REACH = 100_000  # no number in a mark is larger
_BUNDLED = Path(__file__).resolve().parents[1] / "clients"

Mark = dict[str, object]


def annotations_path(score: Score) -> Path:
    """Beside the PDF if one is shown, since marks on it hold for that paper alone."""
    path = score.sheet.path if score.sheet else score.path or Path(score.title)
    if _BUNDLED in path.resolve().parents:  # the demo's folder is the installer's, and may not be written to
        path = platformdirs.user_data_path("leggio", appauthor=False, ensure_exists=True) / path.name
    return path.with_name(f"{path.name}.annotations.json")


def load_marks(path: Path) -> list[Mark]:
    if not path.exists():
        return []
    text = decode(read_file(path, "file of annotations", FILE_BYTES))
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or type(content.get("version")) is not int:
        raise LeggioError(f"{path} is not a file of annotations; mend it or move it away.")
    if content["version"] > VERSION:
        raise LeggioError(f"{path} was written by a newer Leggio; update Leggio or move the file away.")
    try:
        return parse_marks(content.get("marks"))
    except LeggioError as error:
        raise LeggioError(f"{path}: {error}") from None


def edit_marks(path: Path, add: list[Mark], remove: list[str]) -> list[Mark]:
    """Marks go by their ids, so two screens can write at once, and an edit that is sent twice does no harm."""
    marks = {mark["id"]: mark for mark in load_marks(path) if mark["id"] not in remove}
    marks.update((mark["id"], mark) for mark in add)
    lines = ",\n".join(f"  {json.dumps(mark, separators=(',', ':'))}" for mark in marks.values())
    text = f'{{"version": {VERSION}, "marks": [\n{lines}\n]}}\n'
    if len(text) > FILE_BYTES:
        raise LeggioError(f"{path} is full at {FILE_BYTES // 10**6} MB; erase some marks first.")
    with atomic_path(path) as draft:
        draft.write_bytes(text.encode())
    return list(marks.values())


def parse_marks(entries: object) -> list[Mark]:
    """Check a list that came as JSON."""
    if not isinstance(entries, list):
        raise LeggioError("The marks must be a list.")
    return [_parse(entry, f"Mark {count}") for count, entry in enumerate(entries, 1)]


def _parse(entry: object, name: str) -> Mark:
    if not isinstance(entry, dict) or not _is_text(entry.get("id"), 40) or entry.get("colour") not in COLOURS:
        raise LeggioError(f"{name} needs an id, and a colour from {', '.join(COLOURS)}.")
    mark: Mark = {"id": entry["id"], "colour": entry["colour"], "at": _anchor(entry.get("at"), name)}
    points = entry.get("points")
    if not (isinstance(points, list) and 0 < len(points) <= MAX_POINTS and all(map(_is_point, points))):
        raise LeggioError(f"{name} needs from 1 to {MAX_POINTS:,} points, each as [x, y].")
    if "text" in entry and not _is_text(entry["text"], MAX_TEXT):
        raise LeggioError(f"{name} needs from 1 to {MAX_TEXT} characters as its text.")
    return mark | {key: entry[key] for key in ("points", "text") if key in entry}


def _anchor(at: object, name: str) -> dict[str, object]:
    match at:
        case {"page": int(page), "x": x, "y": y} if page >= 1 and _is_point([x, y]):
            return {"page": page, "x": x, "y": y}
        case {"bar": int(bar), "x": x, "y": y, "width": width, **rest} if _are_numbers(x, y, width):
            note = {"note": rest["note"]} if _is_text(rest.get("note"), MAX_TEXT) else {}
            if bar >= 1 and width > 0:
                return {"bar": bar, "x": x, "y": y, "width": width, **note}
    raise LeggioError(f'{name} needs a place as "at": a page with x and y, or a bar with x, y and width.')


def _is_text(value: object, most: int) -> bool:
    return isinstance(value, str) and 0 < len(value) <= most


def _is_point(value: object) -> bool:
    return isinstance(value, list) and len(value) == 2 and _are_numbers(*value)


def _are_numbers(*values: object) -> bool:
    return all(isinstance(value, int | float) and abs(value) <= _REACH for value in values)
