"""Many pairs of score and recording, each aligned on its own, so that none can harm another."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, fields
from pathlib import Path

from ...errors import LeggioError
from ...system.atomic import atomic_path
from ..exports import check_destination, with_linked_files
from ..exports.spreadsheet import write_csv
from .job import Job, Outcome, earlier_outcome
from .manifest import SUMMARY, read_manifest

Runner = Callable[[Sequence[Job]], Iterator[tuple[Job, Outcome]]]


def run_batch(
    manifest: Path,
    folder: Path,
    runner: Runner,
    *,
    formats: Sequence[str] = ("csv",),
    method: str = "auto",
    progress: Callable[[str, float], None] = lambda stage, share: None,
) -> list[tuple[Job, Outcome]]:
    """Align what an earlier run has not, and write the summary. The result is in the manifest's order."""
    jobs = read_manifest(manifest, folder, formats, method)
    _protect_inputs(jobs, manifest, folder / SUMMARY)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LeggioError(f"{folder} cannot be made a folder ({error.strerror}); choose another.") from None
    check_destination(folder / SUMMARY, ())
    outcomes = {job: outcome for job in jobs if (outcome := earlier_outcome(job))}
    waiting = [job for job in jobs if job not in outcomes]
    progress("Aligning", len(outcomes) / len(jobs))
    for job, outcome in runner(waiting) if waiting else ():
        outcomes[job] = outcome
        progress("Aligning", len(outcomes) / len(jobs))
    results = [(job, outcomes[job]) for job in jobs]
    _write_summary(folder / SUMMARY, results)
    return results


def _protect_inputs(jobs: Sequence[Job], manifest: Path, summary: Path) -> None:
    """No pair may write over any pair's input, under whatever name."""
    sources = with_linked_files({manifest, *(path for job in jobs for path in job.inputs)})
    inputs = {_identity(path) for path in sources}
    for job in jobs:
        for path in (summary, *job.outputs.values()):
            if _identity(path) in inputs:
                raise LeggioError(f"{path} is one of the inputs and would be lost; choose another folder with -o.")


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return path.absolute()
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()  # Some network drives number no files.


def _write_summary(path: Path, results: Sequence[tuple[Job, Outcome]]) -> None:
    columns = ["name", "score", "audio", *(field.name for field in fields(Outcome))]
    rows = [{"name": job.name, "score": str(job.score), "audio": str(job.audio), **asdict(it)} for job, it in results]
    with atomic_path(path) as draft:
        write_csv(draft, columns, rows)
