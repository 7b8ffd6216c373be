"""The offline alignment of each finished take, made in another process while the next piece is followed."""

from concurrent.futures import Future
from pathlib import Path

from ...errors import LeggioError
from ...system.scratch import Scratch
from ...system.text import command_line
from ...system.worker import Worker
from ..performance import Settings
from ..reports import Notice, Refined, Report
from ..set_list import Piece, ScoreFile
from .stored import ALIGNMENTS, was_followed


class Refiner:
    def __init__(self, settings: Settings, scratch: Scratch) -> None:
        self._settings = settings
        self._scratch = scratch
        self._worker = Worker("refinement")
        self._jobs: list[tuple[Refined, Future[None]]] = []

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def is_at_work_on(self, recording: Path) -> bool:
        return any(result.recording == recording for result, _ in tuple(self._jobs))

    def start(self, piece: Piece, recording: Path, *, folder: Path | None, channel: int | None = None) -> Notice:
        """Without a folder, the alignment lasts as long as the run."""
        try:
            folder = folder or self._scratch.new_folder()
        except LeggioError as error:
            return Notice("unrefined", str(error))
        result = Refined(piece, recording, channel, folder)
        arguments = (piece.file, piece.part, self._settings, recording, channel, result.folder)
        self._jobs.append((result, self._worker.submit(_refine, *arguments)))
        return Notice("refining", f"Aligning {piece.score.title} note by note.")

    def poll(self) -> list[Report]:
        """The outcome of a job that has ended since the last call."""
        if not self._jobs or not self._jobs[0][1].done():
            return []
        result, job = self._jobs.pop(0)
        try:
            job.result()
        except LeggioError as error:
            written = (result.folder / name for name in ALIGNMENTS)
            return [Notice("unrefined", without_folders(str(error), result.recording, result.piece.path, *written))]
        return [result]

    def close(self) -> list[Report]:
        """Give up what is not done, and say how to do it later."""
        self._worker.close()
        jobs, self._jobs = self._jobs, []
        return [how_to_refine(job.piece, job.recording) for job, _ in jobs if job.folder == job.recording.parent]


def without_folders(sentence: str, *paths: Path) -> str:
    """Anyone may be watching, and need not learn the user's folders."""
    for path in paths:
        sentence = sentence.replace(str(path), path.name)
    return sentence


def how_to_refine(piece: Piece, recording: Path) -> Notice:
    words = ["leggio", "align", piece.path, recording, "-o", recording.with_name("alignment.json")]
    for option, value in {"--part": piece.part, "--pages": piece.file.pages, "--edition": piece.file.edition}.items():
        words += [option, value] if value else []
    return Notice("take", f"The take is kept; to refine it, run: {command_line(words)}")


def _refine(
    score: ScoreFile,
    part: str | None,
    settings: Settings,
    recording: Path,
    channel: int | None,
    folder: Path,
) -> None:
    from ...audio.io.files import open_recording
    from ...refine import align

    opened = open_recording(recording, channel=channel)
    alignment = align(
        score.read(),
        opened,
        part=part,
        tuning=settings.tuning,
        transpose=settings.transpose,
        force=was_followed(folder),
    )
    for name in ALIGNMENTS:
        alignment.save(folder / name)
