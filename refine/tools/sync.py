"""Two recordings of one piece, aligned with each other."""

from functools import partial
from pathlib import Path

import numpy as np

from ...audio.io.files import Recording
from ...errors import LeggioError
from ...system.atomic import atomic_path
from ..exports.spreadsheet import write_csv
from ..features import subbands
from ..features.frames import FEATURE_RATE, cut
from ..features.pitches import fold
from ..features.salience import Salience, pitch_salience
from ..fit import fit_recording
from ..methods.dlnco.features import ChromaFeatures, recording_features
from ..methods.dlnco.multiscale import warping_path
from ..request import Progress, quietly
from ..time_map import Knot, Stretch, TimeMap, rising

_MARGIN_S = 1.0  # of silence that is kept on each side of the music


def sync(a: Recording, b: Recording, *, force: bool = False, progress: Progress = quietly) -> TimeMap:
    """From times in `a` to times in `b`, across the music and as far around it as both recordings reach.

    They may differ in tuning and key, but must take the same route through the piece.
    """
    heard_a, heard_b = (pitch_salience(each, report=partial(progress, "Listening")) for each in (a, b))
    fit = fit_recording(heard_a, heard_b)
    for recording, heard in ((a, heard_a), (b, heard_b)):
        if heard.silent and not force:
            raise LeggioError(f"{recording.path} is silent; check the recording, or give --force to go on anyway.")
    if fit.is_other_music and not force:
        raise LeggioError(f"{b.path} does not sound like {a.path}; check both files, or give --force to go on anyway.")

    stretch = Stretch(
        Knot(heard_a.start_s - _MARGIN_S, heard_b.start_s - _MARGIN_S),
        Knot(heard_a.end_s + _MARGIN_S, heard_b.end_s + _MARGIN_S),
    )
    # The faster one is drawn out, because onsets match best along the diagonal.
    frames = round(max(stretch.score_s, stretch.duration_s) * FEATURE_RATE)
    features_a, features_b = _music(a, heard_a, frames, progress), _music(b, heard_b, frames, progress)
    smooth = TimeMap.from_path(*warping_path(features_a.transposed(fit.transpose), features_b), stretch)
    inside = (smooth.score_s >= 0) & (smooth.score_s <= a.duration_s)
    inside &= (smooth.times_s >= 0) & (smooth.times_s <= b.duration_s)
    return TimeMap.through(smooth.score_s[inside], smooth.times_s[inside]) if inside.any() else smooth


def _music(recording: Recording, heard: Salience, frames: int, progress: Progress) -> ChromaFeatures:
    """The features of the music and its margins, drawn out to so many frames."""
    energy, peaks = subbands.analyse(recording, heard.tuning_hz, partial(progress, "Filtering"))
    start_s, end_s = heard.start_s - _MARGIN_S, heard.end_s + _MARGIN_S
    slower = frames / FEATURE_RATE / (end_s - start_s)
    energy = cut(energy, round(start_s * FEATURE_RATE), round(end_s * FEATURE_RATE))
    peaks = peaks._replace(times_s=(peaks.times_s - start_s) * slower)
    return recording_features(fold(np.sqrt(energy)), FEATURE_RATE / slower, peaks).cut(0, frames)


def save_map(time_map: TimeMap, path: Path) -> None:
    """As CSV, with a row for every 20 ms of the first recording. Both columns rise strictly."""
    a_s = (
        np.arange(np.ceil(time_map.score_s[0] * FEATURE_RATE), time_map.score_s[-1] * FEATURE_RATE + 1e-6)
        / FEATURE_RATE
    )
    b_s = np.round(time_map(a_s), 4)
    with atomic_path(path) as draft:
        rows = ({"a_s": f"{a_s[row]:.2f}", "b_s": f"{b_s[row]:.4f}"} for row in rising(a_s, b_s))
        write_csv(draft, ("a_s", "b_s"), rows)
