"""The beam: the few hundred hypotheses that are worth keeping, so that the work does not depend on the score."""

from ...system.kernel import frame_kernel
from ...system.records import Table
from ..settings import BeamSettings
from .state import CAPACITY, MOST_SHIFT, OLDEST, SLOTS, Beam, Hypothesis, Node


@frame_kernel
def _slot(step: int, shift: int, strict: bool) -> int:
    return (32 * step + 2 * (shift + MOST_SHIFT) + strict) & (SLOTS - 1)


@frame_kernel
def find_or_add(beam: Beam, step: int, shift: int, strict: bool, onset: int) -> Hypothesis:
    """The hypothesis for this step and onset, if it was the last one made for the step; else a new one of no weight."""
    slot = _slot(step, shift, strict)
    old = beam.hypotheses[beam.slots[slot]]
    same = old.step == step and old.shift == shift and old.strict == strict and old.onset == onset
    if same and beam.slots[slot] < beam.count:
        return old
    new = beam.hypotheses[beam.count]
    new.step, new.shift, new.strict, new.onset = step, shift, strict, onset
    new.weight = new.mass = new.heard = new.share = 0.0
    new.recorded = False
    if beam.count < CAPACITY - 1:  # the last place takes what finds no room
        beam.slots[slot] = beam.count
        beam.count += 1
    return new


@frame_kernel
def prune(beam: Beam, total: float, settings: BeamSettings, widths: float) -> None:
    """Normalise, drop faint hypotheses and merge those that are alike. The cut rises while over `widths` are left."""
    hypotheses, kept = beam.hypotheses, 0
    for index in range(beam.count):
        each = hypotheses[index]
        each.weight /= total
        each.mass /= total
        if each.mass < beam.cut:
            continue
        if beam.frame - each.onset >= OLDEST:
            slot = _slot(each.step, each.shift, each.strict)
            place = beam.slots[slot]
            other = hypotheses[place]
            same = other.step == each.step and other.shift == each.shift and other.strict == each.strict
            if same and place < kept and abs(other.onset - each.onset) < settings.merge_frames:
                weight, mass = other.weight + each.weight, other.mass + each.mass
                if each.mass > other.mass:
                    hypotheses[place] = each
                other.weight, other.mass = weight, mass
                continue
            beam.slots[slot] = kept
        hypotheses[kept] = each
        kept += 1
    beam.count, fullness = kept, kept / (widths * settings.width)
    cut = beam.cut * max(fullness * fullness * fullness, 0.5)
    beam.cut = min(max(cut, settings.lowest_cut), settings.highest_cut)


@frame_kernel
def record(beam: Beam, lattice: Table[Node], settings: BeamSettings) -> None:
    """Write down the hypotheses that may be on the best path. While following live, the lattice has no room."""
    for index in range(beam.count if beam.nodes + beam.count < len(lattice) else 0):
        each = beam.hypotheses[index]
        if not each.recorded and each.mass > settings.recorded_mass:
            beam.nodes += 1
            node = lattice[beam.nodes]
            node.step, node.shift, node.onset, node.before = each.step, each.shift, each.onset, each.node
            each.node, each.recorded = beam.nodes, True


@frame_kernel
def mass_between(beam: Beam, first: int, last: int) -> float:
    """Of the hypotheses from one step up to and including another."""
    total = 0.0
    for index in range(beam.count):
        each = beam.hypotheses[index]
        if first <= each.step <= last:
            total += each.mass
    return total
