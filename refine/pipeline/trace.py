"""The follower's DP over a whole recording, forwards or backwards in time, traced back from its end."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...follower.note_dp.beam import NODE
from ...follower.note_dp.relocation import put_at
from ...follower.note_dp.state import Tracker, new_tracker
from ...follower.note_dp.state_graph import StateGraph
from ...follower.note_dp.step import follow
from ...follower.settings import Settings
from .activations import Activations
from .anchor_hints import AnchorHint

SETTINGS = replace(Settings(), cells=150, astray_per_note=2.0)  # with hindsight, onsets need not be waited for
Manner = Literal["free", "backwards", "as written"]
_MANNERS: dict[Manner, Settings] = {
    "free": SETTINGS,
    # Backwards, a step's notes sound before its onset, so only their attacks count.
    "backwards": replace(SETTINGS, sustain_weight=0, soft_sustain_weight=0, astray_per_frame=0),
    # Where evidence is weak, a chance match can lure a free trace away for good. This one cannot leave.
    "as written": replace(SETTINGS, cells=400, jump=0, from_the_top=0),
}
_TRAIL = 500_000  # nodes; when it is half full, what no cell leads back to is dropped


def trace(
    graph: StateGraph, heard: Activations, shifts: tuple[int, int], anchor_hints: Sequence[AnchorHint],
    progress: Callable[[float], None], manner: Manner,
) -> np.ndarray:  # fmt: skip
    """The NODE records of the likeliest path, in time order. It may jump, and it may stray."""
    backwards = manner == "backwards"
    way = _turned(graph) if backwards else graph
    tracker = new_tracker(way, _MANNERS[manner], shifts)._replace(trail=np.zeros(_TRAIL, NODE))
    window, verdict = tracker.window[0], tracker.verdict[0]
    if backwards:
        anchor_hints = [AnchorHint(len(heard) - 1 - frame, len(graph.steps) - 1 - step) for frame, step in anchor_hints]
    coming = sorted(anchor_hints, reverse=True)
    for odds, crossed in heard.replay(backwards=backwards):
        done = 0
        while done < len(odds):
            until = done + max(coming[-1].frame + 1 - window["frame"], 0) if coming else len(odds)
            done += follow(tracker, way, odds[done:until], crossed[done:until])[0]
            if coming and window["frame"] > coming[-1].frame:
                hint = coming.pop()
                if not (verdict["sure"] and hint.is_near(verdict["step"])):
                    put_at(tracker, hint.step)
        if window["nodes"] > len(tracker.trail) // 2:
            tracker = _tidied(tracker)
        progress(window["frame"] / len(heard))
    before, node, path = tracker.trail["before"], verdict["leader"]["node"], []
    while node:
        path.append(node)
        node = before[node]
    nodes = tracker.trail[path]
    if backwards:
        nodes["step"], nodes["onset"] = len(graph.steps) - 1 - nodes["step"], len(heard) - nodes["onset"]
    else:
        nodes["onset"] -= 1  # the window counts its frames from 1
    nodes["onset"] = np.clip(nodes["onset"], 0, len(heard) - 1)
    return nodes if backwards else nodes[::-1]


def _tidied(tracker: Tracker) -> Tracker:
    cells, leader = tracker.cells[: tracker.window["count"][0]], tracker.verdict["leader"]
    before, wanted = tracker.trail["before"], {0}
    for node in [*cells["node"].tolist(), int(leader["node"][0])]:
        while node not in wanted:
            wanted.add(node)
            node = int(before[node])
    kept = np.array(sorted(wanted))
    trail = np.zeros(_TRAIL + 2 * len(kept), NODE)
    trail[: len(kept)] = tracker.trail[kept]
    for pointers in (trail["before"], cells["node"], leader["node"]):
        pointers[:] = np.searchsorted(kept, pointers)
    tracker.window["nodes"] = len(kept) - 1
    return tracker._replace(trail=trail)


def _turned(graph: StateGraph) -> StateGraph:
    """The graph of the piece played backwards."""
    last = len(graph.steps) - 1
    sources = np.repeat(np.arange(last + 1), graph.steps["edges_end"] - graph.steps["edges"])
    order = np.lexsort((graph.edges["skips"], -graph.edges["to"]))
    steps, edges = graph.steps[::-1].copy(), graph.edges[order]
    bounds = np.searchsorted(last - edges["to"], np.arange(last + 2))
    edges["to"] = last - sources[order]
    steps["edges"], steps["edges_end"] = bounds[:-1], bounds[1:]
    steps["last"], steps["fork"] = np.arange(last + 1) == last, False
    return StateGraph(steps, edges, graph.pitches)
