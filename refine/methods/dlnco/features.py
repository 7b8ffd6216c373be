"""Normalised chroma, and the chroma onset features CO, LNCO and DLNCO (section 2), of a recording or a score."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...features.frames import FEATURE_RATE, Frames, cut, local_level, pool, unit_rows
from ...features.peaks import Peaks
from ...features.pitches import partials_matrix, piano_roll
from ...route import Route


@dataclass(frozen=True)
class _Settings:
    compression: float = 5000.0  # the paper's log(5000 v + 1) ...
    loud: float = 0.002  # ... with v scaled so that a loud onset has this value, whatever the recording's level
    neighbourhood_s: float = 1.0  # to each side, for the local maximum
    least_maximum: float = 0.15  # of the usual local maximum, so that noise in a rest stays small
    decay_frames: int = 10
    silence: float = 0.01  # of a loud frame's amplitude: a flat floor, which takes over as the sound dies
    partials: tuple[float, ...] = (1.0, 0.3, 0.25, 0.1, 0.08, 0.05)  # of a score's notes in a spectrum


_SETTINGS = _Settings()
SPREAD = partials_matrix(_SETTINGS.partials, chroma=True)  # from the pitch classes of notes to those of their sound


class ChromaFeatures(NamedTuple):
    """Each (frames at FEATURE_RATE, 12)."""

    chroma: Frames
    dlnco: Frames

    def cut(self, start: int, end: int) -> "ChromaFeatures":
        """These frames. Outside the recording there is silence."""
        return ChromaFeatures(unit_rows(cut(self.chroma, start, end)), cut(self.dlnco, start, end))

    def transposed(self, semitones: int) -> "ChromaFeatures":
        return ChromaFeatures(np.roll(self.chroma, semitones, axis=1), np.roll(self.dlnco, semitones, axis=1))


def recording_features(chroma: Frames, frame_rate: float, peaks: Peaks) -> ChromaFeatures:
    """From (frames, 12) amplitudes, summed over the octaves from C, and onset peaks."""
    chroma = pool(chroma, frame_rate / FEATURE_RATE)
    floor = _SETTINGS.silence * np.quantile(chroma.max(axis=1), 0.95)
    loud = np.quantile(peaks.sizes, 0.99) if len(peaks.sizes) else 1
    sizes = np.log1p(_SETTINGS.compression * _SETTINGS.loud * peaks.sizes / loud)
    onsets = chroma_onsets(peaks.times_s * FEATURE_RATE, peaks.pitches, sizes, len(chroma))
    return ChromaFeatures(unit_rows(chroma + np.float32(floor)), decay(normalise_locally(onsets)))


def score_features(route: Route, start_s: float, end_s: float, frames: int) -> ChromaFeatures:
    """A stretch of score time, drawn out to so many frames."""
    frame_s = (end_s - start_s) / frames
    chroma = unit_rows(piano_roll(route, route.pitches % 12, 12, start_s, frame_s, frames) @ SPREAD)
    onsets = chroma_onsets((route.onsets_s - start_s) / frame_s, route.pitches, np.float32(1), frames)
    return ChromaFeatures(chroma, decay(normalise_locally(onsets @ SPREAD)))


def chroma_onsets(at: np.ndarray, pitches: np.ndarray, sizes: Frames | np.float32, frames: int) -> Frames:
    """CO: the sizes, summed by frame and pitch class."""
    inside = (at >= 0) & (at < frames)
    cells = at[inside].astype(np.intp) * 12 + pitches[inside] % 12
    sums = np.bincount(cells, np.broadcast_to(sizes, at.shape)[inside], frames * 12)
    return sums.reshape(frames, 12).astype(np.float32)


def normalise_locally(onsets: Frames) -> Frames:
    """LNCO: each frame over the largest norm near it."""
    reach = round(_SETTINGS.neighbourhood_s * FEATURE_RATE)
    return (onsets / local_level(np.linalg.norm(onsets, axis=1), reach, _SETTINGS.least_maximum)[:, None]).astype(
        np.float32
    )


def decay(onsets: Frames) -> Frames:
    """DLNCO: each frame rings on, ever weaker. Where copies overlap, the larger hides the other."""
    decayed = onsets.copy()
    for delay in range(1, _SETTINGS.decay_frames):
        weight = np.float32(np.sqrt(1 - delay / _SETTINGS.decay_frames))
        np.maximum(decayed[delay:], weight * onsets[:-delay], out=decayed[delay:])
    return decayed
