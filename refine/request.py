"""What the user asks of an offline method."""

from collections.abc import Callable
from dataclasses import dataclass

from ..audio.io.files import Recording
from ..score.model import Part, Score
from .anchor_files import GivenAnchor

# Called with what is being done, and the share of it that is finished.
Progress = Callable[[str, float], None]


def quietly(stage: str, share: float) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True, eq=False)
class Request:
    score: Score
    recording: Recording
    anchors: tuple[GivenAnchor, ...] = ()  # in time order
    part: Part | None = None  # None in these three: work it out
    tuning_hz: float | None = None
    transpose: int | None = None
    force: bool = False  # give a result even for a recording that is silent or not this piece
    progress: Progress = quietly
