"""Where each note gives way from the sustain model to the silence model, in its own filters."""

import numpy as np

from ....system.kernel import kernel
from ...features.pitches import LOWEST_PITCH, PARTIALS
from ...route import Indices
from ...time_map import Times

_SHORTEST_S = 0.04
_ATTACK_S = 0.2  # a note has reached its level by then
_OVERHANG, _OVERHANG_S = 1.25, 0.05  # how much longer than written a note may be held; beyond that it is the pedal


def note_ends(
    energy: np.ndarray,
    frame_rate: float,
    pitches: Indices,
    onsets_s: Times,
    written_ends_s: Times,
    *,
    fall: float = 0.03,
    harmonics: tuple[int, ...] = PARTIALS,
) -> Times:
    """The end of each note, from (frames, pitches) energies from A0 up.

    A note ends where its energy stays under `fall` times that of its attack, and at the latest when its pitch is
    struck again or a little after `written_ends_s`. For activations of notes, try `fall=0.4, harmonics=(0,)`.
    """
    order = np.lexsort((onsets_s, pitches))
    again_s = np.full(len(pitches), np.inf)
    again_s[order[:-1]] = np.where(np.diff(pitches[order]) == 0, onsets_s[order[1:]], np.inf)
    again_s[again_s < onsets_s + _SHORTEST_S] = np.inf  # a unison
    latest_s = np.minimum(onsets_s + _OVERHANG * (written_ends_s - onsets_s) + _OVERHANG_S, again_s)
    starts, limits = (np.clip(times * frame_rate, 0, len(energy)).astype(np.intp) for times in (onsets_s, latest_s))
    ends, attack = limits.copy(), round(_ATTACK_S * frame_rate)
    levels = np.empty((limits - starts).max(initial=0))
    _find_ends(energy, pitches - LOWEST_PITCH, np.array(harmonics), starts, attack, fall, levels, ends)
    # A note that does not die away is covered by others, and its written length is the best guess.
    ends_s = np.where(ends < limits, ends / frame_rate, np.minimum(written_ends_s, again_s))
    return np.maximum(ends_s, onsets_s + _SHORTEST_S)


@kernel
def _find_ends(
    energy: np.ndarray, bands: Indices, harmonics: Indices, starts: Indices, attack: int, fall: float,
    levels: Times, ends: Indices,
) -> None:  # fmt: skip
    """Moves each end back to the frame that best splits the note into frames above its threshold and frames below."""
    for note in range(len(starts)):
        length, peak = ends[note] - starts[note], 0
        for at in range(length):
            levels[at] = 0
            for harmonic in harmonics:
                if 0 <= bands[note] + harmonic < energy.shape[1]:
                    levels[at] += energy[starts[note] + at, bands[note] + harmonic]
            if at < attack and levels[at] > levels[peak]:
                peak = at
        votes = most = 0
        for at in range(peak, length):
            votes += 1 if levels[at] >= fall * levels[peak] else -1
            if votes > most:
                most, ends[note] = votes, starts[note] + at + 1
