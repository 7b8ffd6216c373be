"""The offline stage: a recording becomes a time for every note."""

import importlib
import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from ..errors import LeggioError
from ..score.model import Score
from .alignment import AlignedNote, Alignment, Anchor, Passage

if TYPE_CHECKING:
    from ..audio.io.files import Recording

__all__ = ["AlignedNote", "Alignment", "Anchor", "Passage", "align"]

# Each module has `align(request: Request) -> Alignment`, and is imported when it is first used.
METHODS = {
    "auto": "pipeline",
    "note-dp": "methods.note_dp",
    "anchor-dp": "methods.anchor_dp",
    "dlnco": "methods.dlnco",
    "psd": "methods.psd",
    "parsi": "methods.parsi",
}


def align(
    score: Score | str | os.PathLike[str],
    audio: "Recording | str | os.PathLike[str]",
    *,
    method: str = "auto",
    anchors: str | os.PathLike[str] | Iterable[Anchor] | None = None,
    part: str | int | None = None,
    tuning: float | None = None,
    transpose: int | None = None,
    force: bool = False,
    progress: Callable[[str, float], None] | None = None,
) -> Alignment:
    """Find when each note of the score was played in the recording.

    `anchors` are points that are already known, or a file of them. `part` (an id, a name or a number from 1) aligns
    that part alone. `tuning` (the frequency of A in Hz) and `transpose` (semitones from the score to the sound) are
    worked out unless they are given. A recording that is silent or of other music is refused, unless `force` is set.
    `progress` is called with what is being done and the share of it that is finished.
    """
    from ..audio.features.tuning import check_pitch
    from ..audio.io.files import Recording, open_recording
    from ..score import read_score
    from ..score.places import find_part
    from .anchor_files import read_anchors
    from .request import Request, quietly

    if method not in METHODS:
        raise LeggioError(f"There is no method called {method!r}; use one of {', '.join(METHODS)}.")
    check_pitch(tuning, transpose)
    score = score if isinstance(score, Score) else read_score(score)
    recording = audio if isinstance(audio, Recording) else open_recording(audio)
    request = Request(
        score=score,
        recording=recording,
        anchors=() if anchors is None else tuple(read_anchors(anchors, score, recording.duration_s)),
        part=None if part is None else find_part(score, part),
        tuning_hz=tuning,
        transpose=transpose,
        force=force,
        progress=progress or quietly,
    )
    return importlib.import_module(f".{METHODS[method]}", __name__).align(request)
