"""The follower's DP over a whole recording, forwards or backwards in time, traced back from its end."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...follower.note_dp.decoder import PathDecoder
from ...follower.note_dp.state_graph import StateGraph
from ...follower.settings import Settings, settings_for
from ...score.model import Score
from .activations import Activations
from .anchor_hints import AnchorHint

Manner = Literal["free", "backwards", "as written"]
_MANNERS: dict[Manner, dict[str, dict[str, float]]] = {
    "free": {},
    # Backwards, a step's notes sound before its onset, so only their attacks count.
    "backwards": {"observation": {"sustain_weight": 0}, "elsewhere": {"per_frame": 0}},
    # Where evidence is weak, a chance match can lure a free trace away for good. This one cannot leave.
    "as written": {"beam": {"width": 400}, "relocation": {"jump": 0}, "mix": {"jump": 0, "start": 0}},
}


class Trace(NamedTuple):
    nodes: np.ndarray  # the `step`, `shift` and `onset` frame of each on the likeliest path, in time order; it may jump
    sung: bool  # most of it was heard as one voice that is not in tune


def hindsight_settings(score: Score) -> Settings:
    """With hindsight, onsets need not be waited for."""
    return settings_for(score).changed(beam={"width": 150}, elsewhere={"per_note": 2.0})


def trace(
    graph: StateGraph, settings: Settings, heard: Activations, shifts: tuple[int, int],
    anchor_hints: Sequence[AnchorHint], progress: Callable[[float], None], manner: Manner,
) -> Trace:  # fmt: skip
    backwards, last_frame, voices = manner == "backwards", len(heard) - 1, []
    mirror = np.lexsort((-np.arange(len(graph.steps)), graph.steps["staff"]))  # each staff's steps, backwards
    decoder = PathDecoder(
        _reversed(graph, mirror) if backwards else graph, settings.changed(**_MANNERS[manner]), shifts
    )
    beam, decision = decoder.tracker.beam, decoder.tracker.decision
    if backwards:
        anchor_hints = [AnchorHint(last_frame - frame, int(mirror[step])) for frame, step in anchor_hints]
    coming = sorted(anchor_hints, reverse=True)
    for odds, crossed in heard.replay(backwards=backwards):
        done = 0
        while done < len(odds):
            until = done + max(coming[-1].frame + 1 - beam.frame, 0) if coming else len(odds)
            done += decoder.push(odds[done:until], crossed[done:until])[0]
            if coming and beam.frame > coming[-1].frame:
                hint = coming.pop()
                if not (decision.sure and hint.is_near(decision.place)):
                    decoder.put_at(hint.step)
        voices += [decoder.tracker.timbre.voice] * decision.sure
        progress(beam.frame / len(heard))
    nodes = decoder.best_path()
    if backwards:
        nodes = nodes[::-1]
        nodes["step"], nodes["onset"] = mirror[nodes["step"]], last_frame - nodes["onset"]
    nodes["onset"] = np.clip(nodes["onset"], 0, last_frame)
    return Trace(nodes, 2 * sum(voices) > len(voices))


def _reversed(graph: StateGraph, mirror: np.ndarray) -> StateGraph:
    """The graph of the piece played backwards."""
    last = len(graph.steps) - 1
    sources = np.repeat(np.arange(last + 1), graph.steps["edges_end"] - graph.steps["edges"])
    order = np.lexsort((graph.edges["skips"], mirror[graph.edges["to"]]))
    steps, edges = graph.steps[mirror], graph.edges[order]
    bounds = np.searchsorted(mirror[edges["to"]], np.arange(last + 2))
    edges["to"] = mirror[sources[order]]
    steps["edges"], steps["edges_end"] = bounds[:-1], bounds[1:]
    steps["last"], steps["fork"] = np.diff(steps["staff"], append=-1) != 0, False
    steps["place"] = mirror[steps["place"]]
    return StateGraph(steps, edges, graph.pitches)
