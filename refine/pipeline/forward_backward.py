"""The chance of each chord starting at each frame of its band, summed over all paths.

Chord i has the frames from `firsts[i]` on, and they lie end to end in a flat array from `offsets[i]` on.
"""

import numpy as np

from ...follower.note_dp.tempo import duration_density
from ...system.kernel import kernel
from ..route import Indices
from ..time_map import Times
from .tempo import JITTER

_NEGLIGIBLE = 1e-12  # of a band's chance; such a frame is not followed up


def posteriors(scores: Times, firsts: Indices, offsets: Indices, due: Times, variance: Times, shortest: Times) -> Times:
    """`scores` are log likelihoods. The other arrays describe the frames from each chord to the next."""
    widths = np.diff(offsets)
    likely = np.exp(scores - np.repeat(np.maximum.reduceat(scores, offsets[:-1]), widths)) + 1e-30
    forward, backward, law = np.zeros(len(scores)), np.zeros(len(scores)), np.empty(2 * widths.max())
    forward[: offsets[1]], backward[offsets[-2] :] = 1, 1
    _sweep(likely, firsts, offsets, due, variance, shortest, law, forward, backward)
    return np.multiply(forward, backward, out=forward)


@kernel
def _sweep(
    likely: Times, firsts: Indices, offsets: Indices, due: Times, variance: Times, shortest: Times,
    law: Times, forward: Times, backward: Times,
) -> None:  # fmt: skip
    count = len(firsts)
    for turn in range(2 * count - 1):
        chord = min(turn, 2 * count - 2 - turn)
        start, end = offsets[chord], offsets[chord + 1]
        if turn < count:
            total = 0.0
            for at in range(start, end):
                forward[at] *= likely[at]
                total += forward[at]
            for at in range(start, end):
                forward[at] /= total
        if chord == count - 1:
            continue
        width, least = offsets[chord + 2] - end, firsts[chord + 1] - firsts[chord] - (end - start - 1)
        for index in range(end - start + width - 1):
            density = duration_density(max(least + index, 0) + JITTER, due[chord] + JITTER, variance[chord])[0]
            law[index] = density if least + index >= shortest[chord] else 1e-14
        next_forward, next_backward, next_likely, most = forward[end:], backward[end:], likely[end:], 0.0
        for source in range(start, end):
            chance, durations, total = forward[source], law[end - 1 - source :], 0.0
            if chance > _NEGLIGIBLE and turn < count:
                for target in range(width):
                    next_forward[target] += chance * durations[target]
            elif chance > _NEGLIGIBLE:
                for target in range(width):
                    total += durations[target] * next_backward[target] * next_likely[target]
                backward[source], most = total, max(most, total)
        for source in range(start, end if most else start):
            backward[source] /= most


def modes(chances: Times, offsets: Indices, near: int, right: int) -> tuple[Times, Times]:
    """For each band, the mean place in the window of `near` frames to each side that holds most of its chance, and
    the share of its chance that lies within `right` frames of there."""
    places, shares = np.empty((2, len(offsets) - 1))
    _find_modes(chances, offsets, near, right, places, shares)
    return places, shares


@kernel
def _find_modes(chances: Times, offsets: Indices, near: int, right: int, places: Times, shares: Times) -> None:
    for band in range(len(places)):
        start, end = offsets[band], offsets[band + 1]
        best, most, held = start, 0.0, 0.0
        for centre in range(start - near, end):
            held += chances[centre + near] if centre + near < end else 0
            held -= chances[centre - near - 1] if centre - near > start else 0
            if held > most and centre >= start:
                best, most = centre, held
        moment, close, total = 0.0, 0.0, 1e-300
        for at in range(start, end):
            moment += (at - best) * chances[at] * (abs(at - best) <= near)
            close += chances[at] * (abs(at - best) <= right)
            total += chances[at]
        places[band], shares[band] = best - start + moment / (most + 1e-300), close / total
