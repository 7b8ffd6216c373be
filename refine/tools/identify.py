"""Which of several scores a recording is of."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ...audio.io.files import Recording
from ...errors import LeggioError
from ...score.model import Score
from ..features.salience import pitch_salience
from ..fit import Fit, fit_score
from ..methods import psd
from ..methods.psd.models import FRAME_RATE, filter_energies, models
from ..methods.standalone import whole_stretch
from ..request import Progress, quietly
from ..route import Route

_CLOSE = 0.75  # of the best margin; scores that come this near are versions of one piece


class Candidate(NamedTuple):
    score: Score
    fit: Fit


def identify(recording: Recording, scores: Sequence[Score], progress: Progress = quietly) -> list[Candidate]:
    """Best first, in whatever tuning and key the recording is.

    The coarse fit, which forgives cuts and excerpts, finds the piece. Between versions of it, the peak structure
    distance along the written route decides.
    """
    heard = pitch_salience(recording, report=partial(progress, "Listening"))
    if heard.silent:
        raise LeggioError(f"{recording.path} is silent; check the recording.")
    ranked = []
    for done, score in enumerate(scores):
        progress("Comparing", done / len(scores))
        ranked.append(Candidate(score, fit_score(Route.written(score), heard)))
    ranked.sort(key=lambda candidate: -candidate.fit.margin)

    close = sum(each.fit.is_same_music and each.fit.margin >= _CLOSE * ranked[0].fit.margin for each in ranked)
    if close > 1:
        sound = models(filter_energies(recording, heard.tuning_hz, partial(progress, "Filtering")), FRAME_RATE)

        def distance(candidate: Candidate) -> float:
            route = Route.written(candidate.score).transposed(candidate.fit.transpose)
            return psd.warp(route, sound, whole_stretch(route, heard)).distance

        ranked[:close] = sorted(ranked[:close], key=distance)
    return ranked
