"""A singer's notes, which are judged by their rough pitch in any octave, as the follower judges them."""

import numpy as np

from ...audio.features.filterbank import LOWEST_PITCH
from ...follower.note_dp.state_graph import StateGraph
from ...follower.settings import VoiceSettings
from .activations import CHANCE, Activations

_LONGEST = 100  # frames of a note that are listened to
_FEWEST = 5  # frames of sound; a note with fewer is worth less
_NATS = 4.0  # for a note, for each nat of its mean frame: one that is in tune is worth as much as a clear attack
_KEY_CHANGE = 3.0  # nats; in a key that moves at will, any tune is any other


def sung_gains(graph: StateGraph, heard: Activations, nodes: np.ndarray, settings: VoiceSettings) -> np.ndarray:
    """The nats of evidence for each node of one trace, from the pitch that sounds until the next."""
    written = graph.pitches[graph.steps["struck"][nodes["step"]]] + nodes["shift"]
    gains = np.zeros(len(nodes))
    for node, (pitches, chances) in enumerate(_notes(heard, nodes["onset"])):
        off = ((pitches - written[node] + 6) % 12 - 6) / settings.spread
        near = 12 / (settings.spread * np.sqrt(2 * np.pi)) * np.exp(-0.5 * off**2)
        gains[node] = chances @ np.log(settings.stray + (1 - settings.stray) * near) / max(chances.sum(), _FEWEST)
    return _NATS * gains - _KEY_CHANGE * (np.diff(nodes["shift"], prepend=nodes["shift"][:1]) != 0)


def sung_shifts(heard: Activations, frames: np.ndarray, written: np.ndarray) -> np.ndarray:
    """The semitones from each of these MIDI pitches to what was sung, nearly, from its frame on (NaN if unknown)."""
    known, offs = np.flatnonzero(np.isfinite(frames)), np.zeros(len(frames), int)
    for step, (pitches, chances) in zip(known, _notes(heard, frames[known].astype(int)), strict=True):
        offs[step] = np.bincount(pitches, chances, 1).argmax() + LOWEST_PITCH - written[step]
    octaves = 12 * round(float(np.median(offs[known])) / 12)
    return np.where(np.isfinite(frames) & (np.abs(offs - octaves) <= 2), offs, octaves)


def _notes(heard: Activations, onsets: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """From each onset to the next: each frame's clearest pitch, and its chance."""
    ends = np.minimum(np.r_[onsets[1:], len(heard)], onsets + _LONGEST)
    spans = (heard.sounding[start:end] for start, end in zip(onsets, ends, strict=False))
    return [(span.argmax(axis=1), CHANCE[span.max(axis=1)]) for span in spans]
