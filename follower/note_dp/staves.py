"""One hand or one part alone: each staff has steps and edges of its own, after those of the whole score."""

import numpy as np

from ...system.records import Table
from ..settings import Settings
from .state_graph import MOST_STAVES, ScoreGraph, StateGraph, Step


def with_staves(whole: ScoreGraph, settings: Settings) -> ScoreGraph:
    """Add each staff to the graph, if there are few enough of them for the search to cover all at once."""
    staves = sorted({(note.part, note.staff) for _, _, notes in whole.steps for note in notes})
    if not 1 < len(staves) <= MOST_STAVES or (1 + len(staves)) * len(whole.steps) > settings.relocation.span:
        return whole
    whole.staves = [ScoreGraph(whole.score, part, whole.semitones, settings, staff) for part, staff in staves]
    places = {event.index: place for place, (event, _, _) in enumerate(whole.steps)}  # after its grace notes
    for number, each in enumerate(whole.staves, 1):
        each.graph.steps["staff"] = number
        each.graph.steps["place"] = [places[event.index] - grace for event, grace, _ in each.steps]
    _join([whole, *whole.staves])
    return whole


def _join(score_graphs: list[ScoreGraph]) -> None:
    """Number their rows on, and let the first one hold them all. The others' edges stay theirs to change."""
    graphs = [each.graph for each in score_graphs]
    firsts = np.cumsum([[0, 0, 0], *([len(table) for table in graph] for graph in graphs)], axis=0)
    for (steps, edges, _), (step, edge, pitch) in zip(graphs, firsts, strict=False):
        edges["to"] += step
        _add(steps, edge, "edges", "edges_end")
        _add(steps, pitch, "struck", "held", "trilled", "end")
    joined = StateGraph._make(np.concatenate(tables, dtype=tables[0].dtype) for tables in zip(*graphs, strict=True))
    for each, (_, edge, _) in zip(score_graphs, firsts, strict=False):
        each.graph = joined._replace(edges=joined.edges[edge:])


def _add(steps: Table[Step], number: int, *columns: str) -> None:
    for column in columns:
        steps[column] += number
