"""The manifest: a table of `score,audio`, and optionally `name`, `part` and `anchors`."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ...errors import LeggioError
from ...system.tables import Row, read_table
from .job import Job

SUMMARY = "summary.csv"
_ALIASES = {"recording": "audio"}
_NOT_IN_NAMES = re.compile(r'[\x00-\x1f/\\:*?"<>|]')  # on one system or another
_LONGEST_NAME = 200  # bytes, which leaves room for a format's name and extension


def read_manifest(path: Path, folder: Path, formats: Sequence[str], method: str) -> list[Job]:
    rows = read_table(path, ("score", "audio"), aliases=_ALIASES)
    if not rows:
        raise LeggioError(f"{path} lists no pairs; put a score and a recording on each line below the header.")
    pairs = [(_file(row, "score"), _file(row, "audio")) for row in rows]
    jobs, lines = [], {_key(SUMMARY): 0}
    for row, (score, audio), name in zip(rows, pairs, _default_names(pairs, path.parent), strict=True):
        name = _checked(row, row["name"] or name)
        anchors = _file(row, "anchors") if row["anchors"] else None
        job = Job(name, score, audio, anchors, row["part"] or None, method, folder.absolute(), tuple(formats))
        for output in job.outputs.values():
            if (line := lines.setdefault(_key(output.name), row.line)) != row.line:
                other = f"line {line}" if line else "the summary"
                raise row.error(f"this pair and {other} would both write {output.name}; add a column called name")
        jobs.append(job)
    return jobs


def _file(row: Row, column: str) -> Path:
    """Relative to the manifest. One made on Windows has backslashes."""
    if not row[column] or "\0" in row[column]:
        raise row.error(f"{column} names no file; write its path, or remove the line")
    written = Path(os.path.expanduser(row[column]))  # noqa: PTH111 (pathlib raises on an unknown user)
    path = row.path.absolute().parent / written
    return path if os.path.lexists(path) else row.path.absolute().parent / str(written).replace("\\", "/")


def _default_names(pairs: Sequence[tuple[Path, Path]], root: Path) -> list[str]:
    """The recording's name; where pairs share that, with its folders, and then with the score's name too."""
    choices = []
    for score, audio in pairs:
        folders = audio.parent.parts[len(root.absolute().parts) :] if audio.is_relative_to(root.absolute()) else ()
        long = "-".join([*(part for part in folders or [audio.parent.name] if part != ".."), audio.stem])
        choices.append([audio.stem, long, f"{audio.stem}-{score.stem}", f"{long}-{score.stem}"])
    uses = Counter(key for names in choices for key in set(map(_key, names)))
    uses[_key(Path(SUMMARY).stem)] += 1
    chosen = [next((name for name in names if uses[_key(name)] == 1), names[0]) for names in choices]
    return [_NOT_IN_NAMES.sub("_", name) for name in chosen]


def _checked(row: Row, name: str) -> str:
    if _NOT_IN_NAMES.search(name) or not name.strip(".") or len(name.encode(errors="replace")) > _LONGEST_NAME:
        raise row.error(f"{name[:40]!r} cannot be a file's name; give a short one without folders in the column name")
    return name


def _key(name: str) -> str:
    """macOS and Windows take names that differ in case or in the form of their accents for the same."""
    return unicodedata.normalize("NFC", name).casefold()
