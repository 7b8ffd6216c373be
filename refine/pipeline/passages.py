"""The passages that were played, pieced together from traces in both directions.

A trace finds a passage only some notes after it begins, and overruns its end. In the other direction it is the
other way round, so between them they hold every note. A small DP picks the nodes that are worth their jumps.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from ...follower.note_dp.state_graph import StateGraph
from ...follower.settings import Settings
from .activations import Activations
from .anchor_hints import AnchorHint
from .singing import sung_gains
from .templates import first_template, odds_around
from .trace import trace


@dataclass(frozen=True)
class _Settings:
    zero: float = -4.5  # the log odds of an onset that say nothing
    limits: tuple[float, float] = (-3.0, 5.0)  # nats for one note
    jump: float = 22.0  # nats, after a pause: about five well-heard steps
    sudden_jump: float = 70.0  # nats, without one
    pause: int = 100  # frames
    again: float = 8.0  # for going back, after one, to where the last attempt began, ...
    near: int = 3  # ... give or take so many steps
    stutter: float = 3.0  # for going back by no more than that, ...
    halt: float = 1.5  # ... once the next step has taken so many times as long as it should, ...
    halt_frames: int = 30  # ... and this much more
    rare: float = 0.005  # stutters a step, which leave a trace whole
    edge: float = 14.0  # for starting after the first note, or stopping before the last
    unheard: float = 0.5  # for a step that no trace has, ...
    left_out: float = 2.0  # ... and for one that there was no time to play:
    haste: float = 0.15  # under this share of the written time
    hint: float = 15.0  # for passing one: worth a few unheard notes, but no jump
    switch: float = 1.0  # from one trace to the other
    rivals: int = 36  # earlier nodes that one may follow on from
    gap: int = 12  # steps that may be missing within a passage
    bridge: float = 2.5  # a skip forward was no skip if it took its written time to within this factor
    chance_share: float = 0.4  # a short passage that fits less well than this share of the rest is a coincidence
    short: int = 40  # steps
    brief: int = 10  # steps; so is one with fewer, unless a longer one before it ends there, or one after it starts


_SETTINGS = _Settings()

# One playing of a step of the graph. `frame` is that of its onset, roughly, or NaN where no trace had it; `gain` is
# the nats of evidence for that onset; `restart` says that the players came here by a jump that is not written.
PLAYED = np.dtype([("step", int), ("shift", int), ("frame", float), ("gain", float), ("restart", bool)])


def find_passages(
    graph: StateGraph, settings: Settings, heard: Activations, shifts: tuple[int, int], hints: Sequence[AnchorHint],
    progress: Callable[[float], None],
) -> tuple[np.ndarray, bool]:  # fmt: skip
    """PLAYED records, in order, and whether they were sung. A hint that the music does not bear out is ignored."""
    traced = partial(trace, graph, settings, heard, shifts, hints, progress)
    nodes, sung = traced("free")
    links = _Links(graph)
    steps = graph.steps["place"][nodes["step"]].tolist()
    traces = [nodes]
    if not _is_whole(graph, links, steps):
        with ThreadPoolExecutor(2) as pool:
            # Backwards only attacks count, and a voice has too few.
            manners = ("as written",) if sung else ("backwards", "as written")
            traces += [each.nodes for each in pool.map(traced, manners)]
    nodes = np.concatenate(traces)
    if sung:
        gains = np.concatenate([sung_gains(graph, heard, each, settings.voice) for each in traces])
    else:
        gains = _gains(graph, heard, nodes)
    which = np.repeat(np.arange(len(traces)), [len(each) for each in traces])
    order = np.argsort(nodes["onset"], kind="stable")
    nodes, which, gains = nodes[order], which[order], gains[order]
    alone, nodes["step"] = graph.steps["staff"][nodes["step"]] > 0, graph.steps["place"][nodes["step"]]
    hinted = sum(_SETTINGS.hint * hint.met_by(nodes["step"], nodes["onset"]) for hint in hints)
    halts = np.full(len(nodes), np.inf) if sung else _halts(links, nodes, which)  # a voice is too vague for stutters
    passages = _believable(_choose(graph, links, nodes, which, alone, gains + hinted, halts), nodes["step"], gains)
    return _filled(graph, links, nodes, gains, passages), sung


class _Links:
    """The written ways from step to step."""

    def __init__(self, graph: StateGraph) -> None:
        direct = np.flatnonzero(graph.edges["skips"] == 0)
        sources = np.searchsorted(graph.steps["edges_end"], direct, side="right")
        self.frames = [{} for _ in graph.steps]  # to each next step, at the written tempo
        for source, (to, frames) in zip(sources.tolist(), graph.edges[["to", "frames"]][direct].tolist(), strict=True):
            self.frames[source][to] = frames

    def between(self, start: int, goal: int, most: int = _SETTINGS.gap) -> list[int]:
        """The steps after `start` up to `goal` on the shortest way; empty if that is longer than `most`."""
        if goal in self.frames[start]:
            return [goal]
        came_from, front = {}, [start]
        for _ in range(most):
            reached = {to: step for step in front for to in self.frames[step] if to not in came_from}
            came_from.update(reached)
            front = list(reached)
            if goal in reached:
                way = [goal]
                while came_from[way[-1]] != start:
                    way.append(came_from[way[-1]])
                return way[::-1]
            if not front:
                break
        return []

    def length(self, steps: list[int]) -> float:
        return sum(self.frames[one].get(other, 0) for one, other in pairwise(steps))


def _is_stutter(before: int, step: int) -> bool:
    return 0 <= before - step <= _SETTINGS.near


def _is_whole(graph: StateGraph, links: _Links, steps: list[int]) -> bool:
    """Whether a trace goes from the first step to the last by written ways, but for a rare stutter."""
    jumps = [pair for pair in pairwise(steps) if not links.between(*pair)]
    steady = len(jumps) <= _SETTINGS.rare * len(steps) and all(_is_stutter(*pair) for pair in jumps)
    return steady and steps[:1] == [0] and bool(graph.steps["last"][steps[-1]])


def _gains(graph: StateGraph, heard: Activations, nodes: np.ndarray) -> np.ndarray:
    """The nats of evidence for each node's attack."""
    steps = graph.steps[nodes["step"]]
    counts = steps["held"] - steps["struck"]
    owners = np.repeat(np.arange(len(nodes)), counts)
    notes = np.arange(len(owners)) + (steps["held"] - np.cumsum(counts))[owners]
    pitches = graph.pitches[notes] + nodes["shift"][owners]
    odds = odds_around(heard.onsets, first_template(), pitches, nodes["onset"][owners], 2).max(axis=1)
    return steps["worth"] * np.bincount(owners, np.clip(odds - _SETTINGS.zero, *_SETTINGS.limits), len(nodes))


def _halts(links: _Links, nodes: np.ndarray, which: np.ndarray) -> np.ndarray:
    """For each node, the frame by which the players have halted if no other has come."""
    written = np.array([max(links.frames[step].values(), default=np.inf) for step in nodes["step"].tolist()])
    periods = np.diff(nodes["onset"][which == 0]) / written[which == 0][:-1]
    period = max(np.median(periods), 0.1) if len(periods) else 1.0
    return nodes["onset"] + _SETTINGS.halt * period * written + _SETTINGS.halt_frames


def _choose(
    graph: StateGraph, links: _Links, nodes: np.ndarray, which: np.ndarray, alone: np.ndarray, gains: np.ndarray,
    halts: np.ndarray,
) -> list[list[int]]:  # fmt: skip
    """The best chain of nodes, cut into passages where it jumps. A staff that plays `alone` passes over steps.

    From the frame in `halts` on, a node's last few steps may be played again.
    """
    steps, frames, shifts, traces = (
        column.tolist() for column in (nodes["step"], nodes["onset"], nodes["shift"], which)
    )
    # In a mix, wrong notes are matched too: only what exceeds a share of the usual gain counts.
    worth = (gains - 0.25 * np.median(gains) if len(gains) else gains).tolist()
    best: list[tuple[float, int, bool]] = []  # the total, the node before, and whether it jumped from there
    champions, latest = [(-np.inf, -1)], {}  # the best total among the first so many nodes
    began: list[int] = []  # the step at which each node's attempt did
    for node, step in enumerate(steps):
        choice = (-min(_SETTINGS.left_out * step, _SETTINGS.edge), -1, True)
        for gap, cost in ((_SETTINGS.pause, _SETTINGS.jump), (4, _SETTINGS.sudden_jump)):
            total, other = champions[bisect_left(frames, frames[node] - gap)]
            again = gap == _SETTINGS.pause and other >= 0 and abs(began[other] - step) <= _SETTINGS.near
            choice = max(choice, (total - (_SETTINGS.again if again else cost), other, True))
        for other in range(node - 1, max(node - _SETTINGS.rivals, -1), -1):
            own = other == latest.get(traces[node])
            one_attack, apart = frames[node] - frames[other] <= 3, alone[node] and alone[other]
            total = best[other][0] - (0 if own else _SETTINGS.switch)
            if total > choice[0] and abs(shifts[node] - shifts[other]) <= own and (own or not one_attack):
                way = links.between(steps[other], step, _SETTINGS.gap if (own or apart) and not one_attack else 2)
                if way:
                    hasty = len(way) > 2 and frames[node] - frames[other] < _SETTINGS.haste * links.length(way)
                    price = _SETTINGS.left_out if hasty else 0 if apart else _SETTINGS.unheard
                    choice = max(choice, (total - price * (len(way) - 1), other, False))
                elif own and _is_stutter(steps[other], step) and frames[node] > halts[other]:
                    choice = max(choice, (total - _SETTINGS.stutter, other, True))
        best.append((choice[0] + worth[node], choice[1], choice[2]))
        goes_on = choice[1] >= 0 and (not choice[2] or _is_stutter(steps[choice[1]], step))
        began.append(began[choice[1]] if goes_on else step)
        champions.append(max(champions[-1], (best[-1][0], node)))
        latest[traces[node]] = node
    ends = np.array([total for total, _, _ in best]) - _SETTINGS.edge * ~graph.steps["last"][steps]
    node, passages = int(ends.argmax()) if len(ends) and ends.max() > 0 else -1, [[]]
    while node >= 0:
        passages[-1].append(node)
        _, node, jumped = best[node]
        if jumped:
            passages.append([])
    return [passage[::-1] for passage in reversed(passages) if passage]


def _believable(passages: list[list[int]], steps: np.ndarray, gains: np.ndarray) -> list[list[int]]:
    """Without the coincidences, of which a cadenza or a loudspeaker gives many."""
    usual = gains[max(passages, key=len)].mean() if passages else 0
    passages = [
        each
        for each in passages
        if len(each) >= _SETTINGS.short or gains[each].mean() >= _SETTINGS.chance_share * usual
    ]
    longer = [number for number, each in enumerate(passages) if len(each) >= _SETTINGS.brief]

    def is_among_them(number: int) -> bool:
        at = bisect_left(longer, number)
        ends = [steps[passages[other][0 if other > number else -1]] for other in longer[max(at - 1, 0) : at + 1]]
        return np.abs(ends - steps[passages[number]][:, None]).min() <= _SETTINGS.gap

    return [each for number, each in enumerate(passages) if not longer or number in longer or is_among_them(number)]


def _filled(
    graph: StateGraph, links: _Links, nodes: np.ndarray, gains: np.ndarray, passages: list[list[int]]
) -> np.ndarray:
    """With the steps that no node stands for: those passed over, and the grace notes around a passage."""
    rows: list[tuple[int, int, float, float, bool]] = []
    records, graces = nodes[["step", "shift", "onset"]].tolist(), graph.steps["grace"].tolist()
    for passage in passages:
        while passage and graces[records[passage[-1]][0]]:
            passage.pop()
        for node in passage:
            step, shift, frame = records[node]
            way = links.between(rows[-1][0], step, len(graces) if node == passage[0] else _SETTINGS.gap) if rows else []
            if node == passage[0] and len(way) > _SETTINGS.gap // 3:
                played = [records[each] for each in passage[: _SETTINGS.short]]
                period = (played[-1][2] - frame + 1) / (links.length([each[0] for each in played]) + 1)
                ratio = (frame - rows[-1][2]) / (period * links.length([rows[-1][0], *way]))
                way = way if 1 / _SETTINGS.bridge < ratio < _SETTINGS.bridge else []
            restart = not way
            if restart:
                way = [step]
                while way[0] and graces[way[0] - 1]:
                    way.insert(0, way[0] - 1)
            for each in way:
                rows.append(
                    (each, shift, float(frame) if each == step else np.nan, gains[node] * (each == step), restart)
                )
                restart = False
    return np.array(rows, PLAYED)
