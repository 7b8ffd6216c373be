"""Everything that changes while following, as the arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

from ...system.kernel import Records
from ...system.simd import LANES, aligned_zeros
from ..settings import Settings
from . import search
from .adaptation import new_ear
from .beam import CELL, KEYS, MOST_SHIFT, NODE, WINDOW
from .decision import VERDICT
from .observation import new_evidence
from .start_gate import PRELUDE
from .state_graph import StateGraph

SEEKER = np.dtype(
    [
        ("told", "?"),  # the user has said where the players will start
        ("followed", "i8"),  # frames of following since then
        ("trusted", "i8"),  # the last step that was followed for some time, or -1,
        ("trusted_frame", "i8"),  # and when
        ("astray_frame", "i8"),  # the last in which the players may well have been astray
        ("attack", "i8"),  # the frame of the last one,
        ("gap", "i8"),  # and the frames since the one before
        ("paused", "i8"),  # the last frame of a pause between attacks
        ("span", "i8"),  # the first step that the search covers
        ("fruitless", "i8"),  # attacks since it moved there, while lost
        ("unfound", "i8"),  # attacks since the players were last followed
        ("home", "i8"),  # the transposition that is expected,
        ("settled", "f8"),  # and how well it is known, from 0 to 1
        ("lowest", "i8"),  # the transpositions that are possible
        ("highest", "i8"),
    ],
    align=True,
)


class Tracker(NamedTuple):
    """The first six are single records."""

    settings: Records
    ear: Records
    prelude: Records
    window: Records
    seeker: Records
    verdict: Records
    evidence: np.ndarray
    cells: Records
    slots: np.ndarray  # for each key of a cell, where the latest such cell may be
    scores: np.ndarray  # of the search
    key_costs: np.ndarray  # nats for each transposition, from -MOST_SHIFT
    proposals: np.ndarray
    trail: Records  # empty while following live


def possible_shifts(tuning: float | None, transpose: int | None) -> tuple[int, int]:
    """The lowest and highest number of semitones that are left to find, once the user's word is in the graph."""
    if transpose is None:
        return -MOST_SHIFT, MOST_SHIFT
    return (-2, 1) if tuning is None else (0, 0)  # A = 392 to 466 Hz


def new_tracker(graph: StateGraph, settings: Settings, shifts: tuple[int, int]) -> Tracker:
    tracker = Tracker(
        settings=settings.record(),
        ear=new_ear(graph),
        prelude=np.zeros(1, PRELUDE),
        window=np.zeros(1, WINDOW),
        seeker=np.zeros(1, SEEKER),
        verdict=np.zeros(1, VERDICT),
        evidence=new_evidence(),
        cells=np.zeros(int(4 * settings.cells), CELL),
        slots=np.zeros(len(graph.steps) * KEYS, np.int32),
        scores=aligned_zeros(min(len(graph.steps), search.SPAN) * LANES),
        key_costs=np.zeros(LANES, np.float32),
        proposals=np.zeros((search.PROPOSALS, 2)),
        trail=np.zeros(0, NODE),
    )
    tracker.seeker["lowest"], tracker.seeker["highest"] = shifts
    tracker.verdict["period"] = 1
    wait_at(tracker, 0, told=False)
    return tracker


def wait_at(tracker: Tracker, step: int, *, told: bool) -> None:
    """Forget where the players were, and expect them at this step: firmly, if the user has `told` it."""
    tracker.window["count"], tracker.window["cut"] = 0, tracker.settings["beam"]
    tracker.window["astray"] = tracker.settings["first_astray"]
    tracker.verdict["begin"], tracker.seeker["told"] = step, told
    tracker.seeker["trusted"], tracker.seeker["followed"], tracker.seeker["unfound"] = -1, 0, 0
    tracker.verdict["step"], tracker.verdict["sure"], tracker.verdict["started"] = -1, False, False
    tracker.scores[:] = 0
