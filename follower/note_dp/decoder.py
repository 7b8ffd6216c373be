"""The note DP as the rest of Leggio uses it: frames in, and a decision or the best path out."""

import numpy as np

from ...system.kernel import compile_ahead
from ...system.records import Table, for_kernel, new_table
from ...system.simd import LANES, aligned_zeros
from ..settings import Settings
from .relocation import expect_restart
from .state import Node, new_tracker
from .state_graph import StateGraph
from .step import follow

_LATTICE = 400_000  # nodes; when it is half full, what no hypothesis leads back to is dropped


class Decoder:
    """Runs the DP over one performance. `shifts` are the lowest and highest transposition that it may find."""

    def __init__(self, graph: StateGraph, settings: Settings, shifts: tuple[int, int]) -> None:
        self.tracker = new_tracker(graph, settings, shifts)
        self._record, self._graph = for_kernel(self.tracker), graph
        self._scores = aligned_zeros(min(len(graph.steps), int(settings.relocation.span)) * LANES)
        self._lattice = new_table(Node, 0)
        self.wait_at(0, told=False)
        nothing = np.zeros((0, 1, 1), np.float32), np.zeros(0, np.int64)
        compile_ahead(follow, self._record, graph, self._scores, self._lattice, *nothing)

    def push(self, odds: np.ndarray, crossed: np.ndarray) -> tuple[int, bool]:
        """Take frames until the decision changes or they run out. Returns how many, and whether it changed."""
        return follow(self._record, self._graph, self._scores, self._lattice, odds, crossed)

    def wait_at(self, step: int, *, told: bool) -> None:
        """Forget where the players were, and expect them at this step: firmly, if the user has `told` it."""
        tracker, decision, relocation = self.tracker, self.tracker.decision, self.tracker.relocation
        tracker.beam.count, tracker.beam.cut = 0, tracker.settings.beam.lowest_cut
        tracker.elsewhere.odds = tracker.settings.elsewhere.first_odds
        relocation.told, relocation.trusted, relocation.followed, relocation.unfound = told, -1, 0, 0
        decision.begin, decision.step, decision.sure, decision.started = step, -1, False, False
        self._scores[:] = 0
        if not relocation.looping:
            self._expect_restart(step, -1)

    def loop(self, steps: range | None) -> None:
        """Expect these steps again and again; with None, no longer."""
        self.tracker.relocation.looping = steps is not None
        if steps is not None:
            self._expect_restart(steps[0], steps[-1])

    def _expect_restart(self, step: int, after: int) -> None:
        self.tracker.relocation.turning = after
        expect_restart(self._record["relocation"], self._graph.steps, step)  # pyright: ignore[reportIndexIssue]


class PathDecoder(Decoder):
    """Keeps a lattice, so that the likeliest path can be traced back once the recording is over."""

    def __init__(self, graph: StateGraph, settings: Settings, shifts: tuple[int, int]) -> None:
        super().__init__(graph, settings, shifts)
        self._lattice = new_table(Node, _LATTICE)

    def push(self, odds: np.ndarray, crossed: np.ndarray) -> tuple[int, bool]:
        """Take all these frames: a second's worth or so, for which the lattice has room."""
        if self.tracker.beam.nodes > len(self._lattice) // 2:
            self._drop_dead_ends()
        return super().push(odds, crossed)

    def put_at(self, step: int) -> None:
        """The players are known to have just reached this step, wherever they seemed to be."""
        tracker, beam, decision = self.tracker, self.tracker.beam, self.tracker.decision
        shift, only = decision.shift if decision.sure else tracker.relocation.home, beam.hypotheses[0]
        beam.count, beam.nodes, tracker.elsewhere.odds = 1, beam.nodes + 1, 0
        self._lattice[beam.nodes] = step, shift, beam.frame, decision.leader.node if decision.step >= 0 else 0
        only.step, only.shift, only.strict, only.onset = step, shift, False, beam.frame
        only.weight, only.mass, only.heard, only.node, only.recorded = 1, 1, 0, beam.nodes, True
        only.period, only.variance = decision.period, tracker.settings.tempo.first_variance
        only.looseness = tracker.settings.tempo.looseness
        decision.step = decision.place = tracker.relocation.trusted = step
        tracker.relocation.trusted_frame = beam.frame
        decision.sure = decision.proven = decision.started = True

    def best_path(self) -> Table[Node]:
        """In time order, with frames counted from 0. It may jump."""
        path = self._lattice[self._ancestors(self.tracker.decision.leader.node, {0})[::-1]]
        path["onset"] -= 1
        return path

    def _ancestors(self, node: int, known: set[int]) -> list[int]:
        before, found = self._lattice["before"], []
        while node not in known:
            found.append(node)
            node = int(before[node])
        return found

    def _drop_dead_ends(self) -> None:
        beam = self.tracker.beam
        alive, wanted = [*beam.hypotheses[: beam.count], self.tracker.decision.leader], {0}
        for each in alive:
            wanted.update(self._ancestors(each.node, wanted))
        kept = np.array(sorted(wanted))
        lattice = new_table(Node, _LATTICE + 2 * len(kept))
        lattice[: len(kept)] = self._lattice[kept]
        lattice["before"] = np.searchsorted(kept, lattice["before"])
        for each in alive:
            each.node = int(np.searchsorted(kept, each.node))
        self._lattice, beam.nodes = lattice, len(kept) - 1
