"""The bounded window of the note DP: cells that each say "this step began at that frame, at this tempo".

Each frame the cells advance, observe and are pruned. Their masses sum to 1.
"""

from typing import Any

import numpy as np

from ...system.kernel import Records, frame_kernel
from .observation import OLDEST, ROW_OF_AGE, onset_evidence, sustain_evidence

MOST_SHIFT = 7  # semitones: six of transposition, and one of tuning
KEYS = 2 * (2 * MOST_SHIFT + 1)  # kinds of cell at one step
_NOTEWORTHY = 1e-6  # the mass from which a cell is written into the trail
_BLUR = 5  # frames; older cells of one step whose onsets lie this close are one cell

CELL = np.dtype(
    [
        ("step", "i4"),
        ("key", "i4"),
        ("shift", "i4"),  # semitones from the score to the sound
        ("strict", "?"),  # keeps time like a band, not like a recitalist
        ("onset", "i8"),  # frame
        ("weight", "f8"),  # of the paths that lead here, and of what was heard since
        ("mass", "f8"),  # the weight, times the chance that the step lasts this long
        ("heard", "f8"),  # the onset evidence that is in the weight
        ("period", "f8"),  # frames played for one written
        ("variance", "f8"),  # of the log period
        ("looseness", "f8"),  # the spread of this player's log durations
        ("parent", "i4"),  # while it is being born: the likeliest cell to lead here, by this edge, with this weight
        ("edge", "i4"),
        ("share", "f8"),
        ("node", "i4"),  # its place in the trail once it has one, and until then that of the cell before it
        ("blazed", "?"),
    ],
    align=True,
)
NODE = np.dtype([("step", "i4"), ("shift", "i4"), ("onset", "i4"), ("before", "i4")])
WINDOW = np.dtype(
    [
        ("frame", "i8"),
        ("count", "i8"),
        ("nodes", "i8"),  # the last in the trail; node 0 is before the start
        ("cut", "f8"),  # the least mass that stays
        ("astray", "f8"),  # the odds that the players are at none of the cells
    ],
    align=True,
)


@frame_kernel
def _key(step: int, shift: int, strict: bool) -> int:
    return step * KEYS + (shift + MOST_SHIFT) * 2 + strict


@frame_kernel
def duration_density(lasted: float, due: float, variance: float) -> tuple[float, float]:
    """The density of a duration, and the chance of a longer one.

    It is Student's t with two degrees of freedom, on a measure of the ratio that is its log near 1.
    """
    scale = 1 / np.sqrt(2 * variance * lasted * due + (lasted - due) ** 2)
    return scale**3 * variance * due * (lasted + due) / 2, 0.5 - 0.5 * (lasted - due) * scale


@frame_kernel
def _leaving(cell: Any, edge: Any, age: int, settings: Any) -> tuple[float, float]:
    """The chance of leaving by this edge now, and that of leaving later."""
    jitter = settings.strict_jitter if cell.strict else settings.jitter_frames
    due, lasted = cell.period * edge.frames + jitter, age + jitter
    variance = cell.variance * (1 - jitter / due) ** 2 + cell.looseness**2 + edge.freedom**2
    now, later = duration_density(lasted, due, variance)
    if lasted < due and due - jitter > settings.long_frames:  # long notes and rests are stretched, but seldom cut short
        now *= 4 * later * (1 - later)
    return now, later


@frame_kernel
def advance(window: Any, cells: Records, slots: np.ndarray, steps: Records, edges: Records, settings: Any) -> None:
    """Let every cell give birth to the steps that may follow it."""
    parents = window.count
    for index in range(parents):
        cell = cells[index]
        step, age = steps[cell.step], window.frame - cell.onset
        lasting = 0.5 if step.last else settings.stop
        for number in range(step.edges, step.edges_end):
            edge = edges[number]
            if cell.weight * edge.chance < window.cut:
                continue
            now, later = _leaving(cell, edge, age, settings)
            lasting += edge.chance * later
            weight = cell.weight * edge.chance * now
            if weight > window.cut and age >= edge.shortest:
                child = find_or_add(window, cells, slots, edge.to, cell.shift, cell.strict, window.frame)
                child.weight += weight
                if weight > child.share:
                    child.share, child.parent, child.edge = weight, index, number
        cell.mass = cell.weight * lasting
    for index in range(parents, window.count):
        child = cells[index]
        child.mass = child.weight
        _inherit(child, cells[child.parent], edges[child.edge], settings)


@frame_kernel
def find_or_add(window: Any, cells: Records, slots: np.ndarray, step: int, shift: int, strict: bool, onset: int) -> Any:
    """The cell for this step and onset, if it was the last one made for the step; else a new one of no weight."""
    key = _key(step, shift, strict)
    index = slots[key]
    if index < window.count and cells[index].key == key and cells[index].onset == onset:
        return cells[index]
    cell = cells[window.count]
    cell.key, cell.step, cell.shift, cell.strict, cell.onset = key, step, shift, strict, onset
    cell.weight = cell.mass = cell.heard = cell.share = 0
    cell.blazed = False
    if window.count < len(cells) - 1:  # the last cell takes what finds no room
        slots[key] = window.count
        window.count += 1
    return cell


@frame_kernel
def _inherit(child: Any, parent: Any, edge: Any, settings: Any) -> None:
    """A Kalman step on the log period, in which a duration far from the expected one counts for less."""
    due, lasted = parent.period * edge.frames, child.onset - parent.onset
    jitter = settings.strict_jitter if parent.strict else settings.jitter_frames
    error = np.log((lasted + jitter) / (due + jitter))
    slope = due / (due + jitter)
    noise = parent.looseness**2 + edge.freedom**2
    total = slope**2 * parent.variance + noise
    gain = slope * parent.variance / (total * max(1, (2 + error**2 / total) / 3) ** 0.5 + 0.25 * error**2)
    child.period = min(max(parent.period * np.exp(gain * error), 0.15), 8)
    drift = settings.strict_drift**2 if parent.strict else settings.drift_share * parent.looseness**2
    drift *= min(lasted / 100, 2)
    child.variance = min(parent.variance * (1 - gain * slope) + drift + edge.new_tempo, settings.tempo_spread**2)
    surprise = min(abs(error) * np.sqrt(parent.looseness**2 / total), 3 * parent.looseness)
    child.looseness = parent.looseness + settings.looseness_learning * (surprise - parent.looseness)
    child.looseness = min(max(child.looseness, settings.least_looseness), 2 * settings.looseness)
    if parent.strict:
        child.looseness = parent.looseness
    child.node = parent.node


@frame_kernel
def observe(
    window: Any,
    cells: Records,
    steps: Records,
    pitches: np.ndarray,
    strokes: float,
    settings: Any,
    evidence: np.ndarray,
) -> float:
    """Weigh each cell by this frame, and return their total mass. News of an onset replaces older news of it."""
    total = 1e-300
    for index in range(window.count):
        cell = cells[index]
        step, age = steps[cell.step], window.frame - cell.onset
        gain = sustain_evidence(step, cell.shift, pitches, settings, evidence)
        if age > cell.period * step.length + settings.ring_frames:  # in a rest, the notes before it may ring on or not
            gain *= settings.rest_share
        # Players who have stopped or are holding on strike no notes.
        overdue = max(1 - cell.mass / (settings.overdue * cell.weight + 1e-300), 0)
        gain -= overdue * (settings.overdue_cost * strokes + settings.overdue_share * max(gain, 0))
        if age <= OLDEST and ROW_OF_AGE[age] >= 0:
            heard = onset_evidence(step, cell.shift, age, pitches, settings, evidence)
            gain += heard - cell.heard
            cell.heard = heard
        factor = np.exp(gain)
        cell.weight *= factor
        cell.mass *= factor
        total += cell.mass
    return total


@frame_kernel
def prune(window: Any, cells: Records, slots: np.ndarray, total: float, settings: Any) -> None:
    """Normalise, drop the faint cells and join the alike. The cut rises while the window is over its size."""
    kept = 0
    for index in range(window.count):
        cell = cells[index]
        cell.weight /= total
        cell.mass /= total
        if cell.mass < window.cut:
            continue
        if window.frame - cell.onset >= OLDEST:
            slot = slots[cell.key]
            twin = cells[min(slot, len(cells) - 1)]
            if slot < kept and twin.key == cell.key and abs(twin.onset - cell.onset) < _BLUR:
                weight, mass = twin.weight + cell.weight, twin.mass + cell.mass
                if cell.mass > twin.mass:
                    cells[slot] = cell
                twin.weight, twin.mass = weight, mass
                continue
            slots[cell.key] = kept
        cells[kept] = cell
        kept += 1
    window.count = kept
    window.cut = min(max(window.cut * (kept / settings.cells) ** 3, window.cut / 2, settings.beam), 1e-4)


@frame_kernel
def blaze(window: Any, cells: Records, trail: Records) -> None:
    """Write down the cells that may be on the best path, for the offline stage to trace back."""
    for index in range(window.count if window.nodes + window.count < len(trail) else 0):
        cell = cells[index]
        if not cell.blazed and cell.mass > _NOTEWORTHY:
            window.nodes += 1
            node = trail[window.nodes]
            node.step, node.shift, node.onset, node.before = cell.step, cell.shift, cell.onset, cell.node
            cell.node, cell.blazed = window.nodes, True
