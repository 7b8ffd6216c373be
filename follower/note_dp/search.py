"""The search of the whole score: a tempo-free DP, run at each attack, in all transpositions at once.

It only proposes. A proposal enters the window with little weight, and has to prove itself with its own tempo.
"""

from typing import Any

import numpy as np

from ...system.kernel import Records, frame_kernel
from ...system.simd import LANES, load, maximum, multiply_add, spread, store
from .beam import MOST_SHIFT
from .observation import MARGIN, ROW_OF_AGE

ATTACK_AGE = 4  # frames from an attack until it is known to have peaked
SPAN = 16_384  # steps searched at one attack, which bounds the work; a longer score is searched span by span
PROPOSALS = 12
_MID_BAR = 1.0  # nats; players restart at a bar line more often than elsewhere


@frame_kernel
def extend(scores: np.ndarray, steps: Records, pitches: np.ndarray, settings: Any, evidence: np.ndarray) -> None:
    """Account for one more attack. `scores` holds LANES transpositions for each of these steps."""
    row = evidence[ROW_OF_AGE[ATTACK_AGE]]
    one, memory = spread(1), spread(settings.search_memory)
    skip, extra = spread(-settings.search_skip), spread(-settings.search_extra)
    before = earlier = spread(0)
    for index in range(len(steps)):
        step, worth = steps[index], spread(steps[index].worth)
        here = load(scores, index * LANES)
        best = maximum(maximum(before, multiply_add(earlier, one, skip)), spread(0 if step.downbeat else -_MID_BAR))
        best = multiply_add(best, memory, spread(0))
        for note in range(step.struck, step.held):
            best = multiply_add(load(row, MARGIN + pitches[note] - MOST_SHIFT), worth, best)
        store(scores, index * LANES, maximum(best, multiply_add(here, memory, extra)))
        before, earlier = here, before


@frame_kernel
def shortlist(
    scores: np.ndarray, key_costs: np.ndarray, near: int, nearness: float, settings: Any, best: np.ndarray
) -> None:
    """Fill `best` with rows of merit and index into `scores`, best first. Of equal passages the nearer wins."""
    trust = np.float32(settings.search_trust)
    for place in range(len(best)):
        best[place, 0] = -np.inf
    for step in range(len(scores) // LANES):
        highest = np.float32(-1e9)
        for lane in range(LANES):
            highest = max(highest, trust * scores[step * LANES + lane] - key_costs[lane])
        if highest <= best[-1, 0]:
            continue
        distance = distance_cost(step - near, nearness, settings)
        for lane in range(LANES):
            merit, place = trust * scores[step * LANES + lane] - key_costs[lane] - distance, len(best) - 1
            if merit > best[place, 0]:
                while place and merit > best[place - 1, 0]:
                    best[place, 0], best[place, 1] = best[place - 1, 0], best[place - 1, 1]
                    place -= 1
                best[place, 0], best[place, 1] = merit, step * LANES + lane


@frame_kernel
def distance_cost(ahead: int, nearness: float, settings: Any) -> float:
    """Players go back more readily than forward, and a short way more readily than a long one."""
    return settings.distance_power * np.log(1 + (settings.forward * ahead if ahead > 0 else -ahead) / nearness)


@frame_kernel
def are_twins(steps: Records, pitches: np.ndarray, one: int, other: int, interval: int, length: int) -> bool:
    """Whether the same notes, `interval` semitones apart, lead up to two different steps."""
    length = min(length, one + 1, other + 1)
    unlike = 0
    for back in range(length):
        a, b = steps[one - back], steps[other - back]
        alike = a.held - a.struck == b.held - b.struck
        for note in range(a.held - a.struck if alike else 0):
            alike &= pitches[a.struck + note] == pitches[b.struck + note] + interval
        unlike += not alike
    return unlike <= length // 6 and length >= 3 and abs(one - other) > length
