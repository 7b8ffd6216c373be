"""The search of the whole score: a tempo-free local alignment, run at each attack, in all transpositions at once.

It only proposes. A proposal enters the beam with little weight, and has to prove itself with its own tempo.
"""

import math

import numpy as np

from ...system.kernel import frame_kernel
from ...system.records import Table
from ...system.simd import LANES, load, maximum, multiply_add, spread, store
from ..settings import RelocationSettings
from .state import MARGIN, MOST_SHIFT, PROPOSALS, Relocation
from .state_graph import Step


@frame_kernel
def extend(
    scores: np.ndarray, steps: Table[Step], pitches: np.ndarray, onsets: np.ndarray, settings: RelocationSettings
) -> None:
    """Account for one more attack. `scores` holds LANES transpositions for each of these steps."""
    one, memory = spread(1), spread(settings.search_memory)
    skip, extra = spread(-settings.search_skip), spread(-settings.search_extra)
    before = earlier = spread(0)
    for index in range(len(scores) // LANES):
        step, here = steps[index], load(scores, index * LANES)
        fresh = spread(0.0 if step.downbeat else -settings.mid_bar)
        best = multiply_add(maximum(maximum(before, multiply_add(earlier, one, skip)), fresh), memory, spread(0))
        for note in range(step.struck, step.held):
            best = multiply_add(load(onsets, MARGIN + pitches[note] - MOST_SHIFT), spread(step.worth), best)
        store(scores, index * LANES, maximum(best, multiply_add(here, memory, extra)))
        before, earlier = here, before


@frame_kernel
def shortlist(
    scores: np.ndarray, steps: Table[Step], relocation: Relocation, near: int, nearness: float,
    settings: RelocationSettings,
) -> None:  # fmt: skip
    """Find the best places and their merits, best first. Of equal passages, the one nearer to step `near` wins."""
    trust, key_costs = np.float32(settings.search_trust), relocation.key_costs
    merits, places = relocation.merits, relocation.places
    for rank in range(PROPOSALS):
        merits[rank] = -np.inf
    for step in range(len(scores) // LANES):
        highest = np.float32(-1e9)
        for lane in range(LANES):
            highest = max(highest, trust * scores[step * LANES + lane] - key_costs[lane])
        if highest <= merits[-1]:
            continue
        distance = distance_cost(steps[step].place - near, nearness, settings)
        distance += settings.staff_alone * (steps[step].staff > 0)
        for lane in range(LANES):
            merit, rank = trust * scores[step * LANES + lane] - key_costs[lane] - distance, len(merits) - 1
            if merit > merits[rank]:
                while rank and merit > merits[rank - 1]:
                    merits[rank], places[rank] = merits[rank - 1], places[rank - 1]
                    rank -= 1
                merits[rank], places[rank] = merit, step * LANES + lane


@frame_kernel
def distance_cost(ahead: int, nearness: float, settings: RelocationSettings) -> float:
    """Players go back more readily than forward, and a short way more readily than a long one."""
    return settings.distance_power * math.log(1 + (settings.forward * ahead if ahead > 0 else -ahead) / nearness)


@frame_kernel
def are_twins(steps: Table[Step], pitches: np.ndarray, one: int, other: int, interval: int, length: int) -> bool:
    """Whether the same notes, `interval` semitones apart, lead up to two different steps."""
    length, unlike = min(length, min(one, other) + 1), 0
    for back in range(length):
        a, b = steps[one - back], steps[other - back]
        alike = a.held - a.struck == b.held - b.struck
        for note in range(a.held - a.struck if alike else 0):
            alike &= pitches[a.struck + note] == pitches[b.struck + note] + interval
        unlike += not alike
    return unlike <= length // 6 and length >= 3 and abs(one - other) > length
