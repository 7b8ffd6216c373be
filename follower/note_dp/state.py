"""Everything that changes while following, as the records that the kernels work on."""

from typing import Annotated

import numpy as np

from ...audio.features.contrast import PITCHES
from ...audio.features.layers import ONSET_AGES
from ...system.records import Table, as_record, new_record
from ...system.simd import LANES
from ..settings import Settings
from .state_graph import MOST_STAVES, StateGraph, is_one_line

MOST_SHIFT = 7  # semitones: six of transposition, and one of tuning
CAPACITY = 1600  # hypotheses before pruning
SLOTS = 2**15
PROPOSALS = 12  # places that the search puts forward at an attack
MARGIN = 32  # columns beside the pitches, for notes that are transposed out of range
OLDEST = max(ONSET_AGES)  # after this many frames no more is learnt of an onset
COLUMNS = MARGIN + PITCHES + MARGIN
PitchRow = Annotated[Table[np.float32], COLUMNS]


class Hypothesis:
    """A state of the DP: this step began at that frame, in this transposition, at this tempo."""

    step: int
    shift: int  # semitones from the score to the sound
    strict: bool  # keeps time like a band, not like a recitalist
    onset: int  # frame
    weight: float  # of the paths that lead here, and of what was heard since
    mass: float  # the weight, times the chance that the step lasts this long
    heard: float  # the onset evidence that is in the weight
    period: float  # frames played for one written
    variance: float  # of the log period
    looseness: float  # the spread of this player's log durations
    parent: int  # in its first frame: the likeliest hypothesis to lead here, by this edge, with this weight
    edge: int
    share: float
    node: int  # its place in the lattice once it is `recorded` there, and until then that of the one before it
    recorded: bool


class Node:
    """An entry of the lattice from which the best path is traced back."""

    step: int
    shift: int
    onset: int
    before: int


class Beam:
    """The hypotheses that are alive. After each frame their masses sum to 1."""

    frame: int  # counted from 1
    count: int
    cut: float  # the least mass that stays
    nodes: int  # the last in the lattice; node 0 is before the start
    hypotheses: Annotated[Table[Hypothesis], CAPACITY]
    masses: Annotated[Table[float], 32]  # scratch
    slots: Annotated[Table[int], SLOTS]  # a hash table: where the latest hypothesis of each kind may be


class Evidence:
    """Nats for each pitch in this frame."""

    onsets: Annotated[Table[PitchRow], len(ONSET_AGES) + 1]  # that it was struck so long ago; last, at all
    sustain: PitchRow  # that it sounds
    attacks: PitchRow  # not nats: the share of an attack that falls in this frame
    usual_onset: PitchRow  # running means, which are discounted
    usual_sustain: PitchRow
    scratch: PitchRow


class Activity:
    """How much is going on in the sound, whatever the score says."""

    onsets: Annotated[Table[float], 3]  # notes being struck, in this frame and the two before
    clear_onsets: float  # the same, with doubtful ones all but left out
    voices: float  # notes that clearly sound
    clearest: float  # the log odds of the note that sounds most clearly
    sound: float  # 0 in silence or noise, 1 where notes sound
    still: int  # frames since a note was last being struck
    recent_notes: float  # in the last few seconds
    attack: int  # the frame in which `onsets` last peaked,
    gap: int  # and the frames since the peak before
    paused: int  # the last frame of a pause between attacks


class Timbre:
    """What the performance so far says of the instrument, and of how much of the sound the score holds."""

    clarity: float  # how often the attack of a written note is heard
    octaves: Annotated[Table[float], 3]  # how often a note is heard an octave down, as written, an octave up
    octave_costs: Annotated[Table[np.float32], 3]  # the same, as nats against the likeliest
    density: float  # the score's notes for each step
    line: bool  # the score is a single line, so more may be heard than it holds
    struck: float  # the recent notes that were clearly heard,
    explained: float  # and those of them that the score holds
    crowding: float  # 0 where the score holds all that is heard, 1 where it is one line among many
    voice: float  # 0 where notes are heard at their pitch, 1 where one line is heard alone and they are not


class Voice:
    pitch: float  # the clearest in this frame, in semitones above the lowest band,
    presence: float  # and the chance that it sounds
    alone: float  # the share of the recent sound that was this one pitch
    steady: float  # its recent mean, in any octave,
    steady_frames: int  # for how long it has stayed near that,
    phrase_frames: int  # for which it has sounded; a breath soon brings this to 0
    song: int  # and the last frame in which that says that it is no talk
    in_tune: float  # the share of it that lay at the pitch of the note that was being followed
    shift: int  # the key in which that was last judged
    classes: Annotated[Table[float], 12]  # scratch


class Elsewhere:
    """The hypothesis that the players are at no place in the beam."""

    odds: float
    lead: float  # nats a frame by which the beam has lately beaten it
    likely_frame: int  # the last in which it may well have been true


class StartGate:
    barred: bool  # what is heard now cannot be the start,
    burden: float  # or must show so many nats more
    now: Annotated[Table[float], 4]  # how much clearly sounds on each set of pitches in start_gate.py
    lately: Annotated[Table[float], 4]


class Relocation:
    told: bool  # the user has said where the players will start
    followed: int  # frames of following since then
    trusted: int  # the last place that was followed for some time, or -1,
    trusted_frame: int  # and when
    period: float  # the usual one there, over the last half minute
    silent: int  # the last frame of a silence since the start, or 0
    span: int  # the first step that the search covers
    places_in_all: int  # the steps of the whole score, after which those of single staves come
    searched: int  # steps at the last attack
    unfound: int  # attacks since the players were last followed,
    adrift: int  # since they were last followed beyond doubt, or paused,
    since_pause: int  # and since they paused
    doubted: int  # the last frame in which they were not followed beyond doubt
    looping: bool  # the user has said where they will go back, and to where
    turning: int  # the place from which they last went back, or -1
    restarts: Annotated[Table[int], 1 + MOST_STAVES]  # the step of each staff at which they last began, or -1
    home: int  # the transposition that is expected
    lowest: int  # the transpositions that are possible
    highest: int
    key_costs: Annotated[Table[np.float32], LANES]  # nats for each transposition, from -MOST_SHIFT
    merits: Annotated[Table[float], PROPOSALS]  # of the search's best places,
    places: Annotated[Table[int], PROPOSALS]  # and their indices into its scores


class Decision:
    step: int  # -1 before the start
    place: int  # as in Step
    begin: int  # the step at which the players are expected to start
    shift: int
    period: float
    onset: int  # the frame at which the step began,
    silent: int  # that at which its notes end,
    due: int  # and that at which the next is due
    sure: bool
    mass: float  # of the hypotheses near the step
    exact: float  # of those at the step itself
    run: int  # steps since the last jump
    landed: int  # the frame of that jump
    sudden: bool  # it left a trusted place, with no pause before it
    proven: bool  # it has been followed for long enough to be no mistake
    started: bool  # some stretch has been proven
    behind: int  # frames for which the beam has been short of the step
    leader: Hypothesis  # the heaviest


class Tracker:
    settings: Settings
    activity: Activity
    timbre: Timbre
    voice: Voice
    elsewhere: Elsewhere
    gate: StartGate
    relocation: Relocation
    decision: Decision
    evidence: Evidence
    beam: Beam


def possible_shifts(tuning: float | None, transpose: int | None) -> tuple[int, int]:
    """The lowest and highest number of semitones that are left to find, once the user's word is in the graph."""
    if transpose is None:
        return -MOST_SHIFT, MOST_SHIFT
    return (-2, 1) if tuning is None else (0, 0)  # A = 392 to 466 Hz


def new_tracker(graph: StateGraph, settings: Settings, shifts: tuple[int, int]) -> Tracker:
    tracker, steps, adaptation = (
        new_record(Tracker),
        graph.steps[: int(np.sum(graph.steps["staff"] == 0))],
        settings.adaptation,
    )
    tracker.settings = as_record(settings)
    timbre = tracker.timbre
    timbre.octaves[:], timbre.clarity = (0.02, 0.1, 0.02), 0.5
    timbre.octave_costs[:] = np.log([5, 1, 5])
    timbre.struck, timbre.explained = adaptation.first_struck, adaptation.first_explained
    timbre.density = float(np.mean(steps["held"] - steps["struck"]))
    timbre.line = is_one_line(steps)
    tracker.relocation.lowest, tracker.relocation.highest = shifts
    tracker.relocation.places_in_all, tracker.relocation.restarts[:] = len(steps), [-1] * (1 + MOST_STAVES)
    tracker.decision.period, tracker.voice.alone = 1, settings.voice.accompanied
    tracker.relocation.turning = -1
    tracker.voice.in_tune = settings.voice.in_tune
    return tracker
