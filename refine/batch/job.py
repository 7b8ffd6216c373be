"""One pair: aligning it, and the receipt by which a later run knows that it is done."""

import json
import time
from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Literal

from ...errors import LeggioError
from ...system.atomic import atomic_path
from ...system.text import one_line
from .. import align
from ..exports import FORMATS, check_destination, implied_format

_RECEIPTS = ".finished"
_RECEIPT_FORMAT = 1


@dataclass(frozen=True, slots=True)
class Job:
    """Paths are absolute, so that a worker in any folder finds them."""

    name: str
    score: Path
    audio: Path
    anchors: Path | None
    part: str | None
    method: str
    folder: Path
    formats: tuple[str, ...]

    @property
    def inputs(self) -> list[Path]:
        return [path for path in (self.score, self.audio, self.anchors) if path]

    @property
    def outputs(self) -> dict[str, Path]:
        """By format. One that its extension does not imply has its name in the file's: take.tempo.csv."""
        paths = {format: self.folder / f"{self.name}{FORMATS[format].extensions[0]}" for format in self.formats}
        return {
            format: path if implied_format(path) == format else path.with_suffix(f".{format}{path.suffix}")
            for format, path in paths.items()
        }

    @property
    def receipt(self) -> Path:
        return self.folder / _RECEIPTS / f"{self.name}.json"


@dataclass(frozen=True, slots=True)
class Outcome:
    status: Literal["aligned", "skipped", "failed"]
    notes: int | None = None
    heard: int | None = None
    missed: int | None = None
    confidence: float | None = None  # the mean over the notes
    audio_s: float | None = None
    took_s: float | None = None
    message: str = ""


def failure(message: str) -> Outcome:
    return Outcome("failed", message=one_line(message))


def run_job(job: Job) -> Outcome:
    """What a worker does. Whatever goes wrong is this pair's outcome."""
    try:
        return _align(job)
    except LeggioError as error:
        return failure(str(error))
    except Exception as error:
        return failure(
            f"{job.audio} could not be aligned ({type(error).__name__}: {error}); try it with `leggio align`."
        )


def earlier_outcome(job: Job) -> Outcome | None:
    """The outcome of a run with the same inputs and options, if all its files are still there."""
    try:
        receipt = json.loads(job.receipt.read_bytes())
        written = all(format in receipt["formats"] and path.is_file() for format, path in job.outputs.items())
        if written and receipt["format"] == _RECEIPT_FORMAT and receipt["asked"] == _asked(job):
            return replace(Outcome(**receipt["outcome"]), status="skipped")
    except (OSError, ValueError, LookupError, TypeError):
        pass  # There is no receipt, or none that can be trusted.
    return None


def _align(job: Job) -> Outcome:
    started, asked = time.monotonic(), _asked(job)
    for path in job.outputs.values():
        check_destination(path, job.inputs)
    alignment = align(job.score, job.audio, method=job.method, anchors=job.anchors, part=job.part)
    job.receipt.unlink(missing_ok=True)
    for format, path in job.outputs.items():
        alignment.save(path, format=format)
    counts = Counter(note.status for note in alignment.notes)
    outcome = Outcome(
        status="aligned",
        notes=len(alignment.notes),
        heard=counts["heard"],
        missed=counts["missed"],
        confidence=round(fmean([note.confidence for note in alignment.notes] or [0]), 3),
        audio_s=round(float(alignment.duration_s), 1),
        took_s=round(time.monotonic() - started, 1),
        message=" ".join(alignment.score.warnings[:3]),
    )
    job.receipt.parent.mkdir(exist_ok=True)
    with atomic_path(job.receipt) as draft:
        receipt = {"format": _RECEIPT_FORMAT, "asked": asked, "formats": job.formats, "outcome": asdict(outcome)}
        draft.write_text(json.dumps(receipt), encoding="ascii")
    return outcome


def _asked(job: Job) -> list[object]:
    """Files are known by name, size and date, so that an archive can move without being aligned again."""
    files = [(path.name, path.stat()) for path in job.inputs if path.is_file()]
    return [job.method, job.part, *([name, status.st_size, int(status.st_mtime)] for name, status in files)]
