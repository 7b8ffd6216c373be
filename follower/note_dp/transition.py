"""The transition model: a hypothesis stays at its step, or leaves by an edge at about the time its tempo says."""

from ...system.kernel import frame_kernel
from ...system.records import Table
from ..settings import Settings
from .beam import find_or_add
from .state import Beam
from .state_graph import Edge, Step
from .tempo import leaving, update_tempo


@frame_kernel
def advance(beam: Beam, steps: Table[Step], edges: Table[Edge], settings: Settings) -> None:
    """Add the steps that may begin in this frame. Each sums over its parents, and takes the likeliest one's tempo."""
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
                child = find_or_add(beam, edge.to, parent.shift, parent.strict, beam.frame)
                child.weight += weight
                if weight > child.share:
                    child.share, child.parent, child.edge = weight, index, number
        parent.mass = parent.weight * staying
    for index in range(parents, beam.count):
        child = hypotheses[index]
        parent = hypotheses[child.parent]
        child.mass, child.node = child.weight, parent.node
        update_tempo(child, parent, edges[child.edge], settings.tempo)
