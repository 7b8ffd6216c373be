"""The transition model: a hypothesis stays at its step, or leaves by an edge at about the time its tempo says."""

from ...system.kernel import frame_kernel
from ...system.records import Table
from ..settings import Settings
from .beam import find_or_add
from .state import MOST_SHIFT, Beam
from .state_graph import Edge, Step
from .tempo import leaving, update_tempo


@frame_kernel
def advance(beam: Beam, steps: Table[Step], edges: Table[Edge], wander: float, settings: Settings) -> None:
    """Add the steps that may begin in this frame. Each sums over its parents, and takes the likeliest one's tempo.

    `wander` is the chance that the key rises by a semitone at a step, and that it sinks.
    """
    hypotheses, parents = beam.hypotheses, beam.count
    for index in range(parents):
        parent = hypotheses[index]
        step, age = steps[parent.step], beam.frame - parent.onset
        staying = 0.5 if step.last else settings.graph.stop
        for number in range(step.edges, step.edges_end):
            edge = edges[number]
            if parent.weight * edge.chance < beam.cut:
                continue
            now, later = leaving(parent, edge, age, settings.tempo)
            staying += edge.chance * later
            weight = parent.weight * edge.chance * now
            if weight > beam.cut and age >= edge.shortest:
                _arrive(beam, index, number, edge.to, parent.shift, weight * (1 - 2 * wander))
                if weight * wander > beam.cut:
                    _arrive(beam, index, number, edge.to, _in_range(parent.shift - 1), weight * wander)
                    _arrive(beam, index, number, edge.to, _in_range(parent.shift + 1), weight * wander)
        parent.mass = parent.weight * staying
    for index in range(parents, beam.count):
        child = hypotheses[index]
        parent = hypotheses[child.parent]
        child.mass, child.node = child.weight, parent.node
        update_tempo(child, parent, edges[child.edge], settings.tempo)


@frame_kernel
def _arrive(beam: Beam, parent: int, edge: int, step: int, shift: int, weight: float) -> None:
    child = find_or_add(beam, step, shift, beam.hypotheses[parent].strict, beam.frame)
    child.weight += weight
    if weight > child.share:
        child.share, child.parent, child.edge = weight, parent, edge


@frame_kernel
def _in_range(shift: int) -> int:
    """A voice is heard in any octave, so its key may wander without end."""
    return shift - 12 if shift > MOST_SHIFT else shift + 12 if shift < -MOST_SHIFT else shift
