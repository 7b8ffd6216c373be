"""The follower's constants, stage by stage. Evidence is in nats, time in frames of 10 ms, spreads of log durations."""

from dataclasses import dataclass, replace

from ..score.model import Score


@dataclass(frozen=True)
class GraphSettings:
    skip: float = 0.01  # the chance that a step is left out
    skip_brief: float = 0.3  # the same of a grace note, or of a step that all but coincides with the next
    stop: float = 0.012  # the chance of stopping at any step
    unwritten_exit: float = 0.25  # the odds of a way that is written for another take,
    unplanned_exit: float = 0.1  # and of one that is written for none
    repetition_frames: float = 7.0  # no key repeats faster, so one attack cannot pass for two
    grace_frames: float = 8.0  # a grace note's length, which the score does not give
    freedom: float = 0.6  # the spread of a grace note or a fermata
    pause_freedom: float = 2.0  # and of the pause between movements
    chord_discount: float = 0.3  # n notes struck together count as n ** (1 - this)
    symbol_worth: float = 0.5  # a band need not strike a chord symbol's tones on the beat, ...
    symbol_attacks: float = 2.0  # ... so their attacks in any octave and rhythm count for more


@dataclass(frozen=True)
class TempoSettings:
    """A free player's looseness is learnt along each path. A strict one, who keeps time like a band, has it fixed."""

    first_variance: float = 0.25  # of the log period at a start: written tempi are often off by a factor of 2
    least_period: float = 0.15  # frames played for one written
    most_period: float = 8.0
    looseness: float = 0.12  # the spread at a start
    least_looseness: float = 0.06
    looseness_learning: float = 0.06  # a step
    jitter: float = 10.0  # frames added to durations, so that short ones may vary more
    drift: float = 0.4  # the variance that the tempo gains in a second, over that of a duration
    outlier: float = 0.25  # of a squared error that counts as noise: a stop is no change of tempo
    long_frames: float = 60  # a longer note or rest is stretched, but seldom cut short
    strict_looseness: float = 0.02
    strict_jitter: float = 62  # so that a strict player is 12 ms off, and 2 % over a long rest
    strict_drift: float = 0.0225
    switch: float = 0.003  # the chance of changing manner at a step, ...
    switch_age: int = 10  # ... tried so many frames into it, when its onset is known


@dataclass(frozen=True)
class ObservationSettings:
    onset_zero: float = -4.2  # the log odds that say nothing: about how often any pitch is struck
    soft_onset_zero: float = -1.3  # added where attacks are not heard
    onset_floor: float = -5.0  # players leave notes out, so a missing one is no proof
    soft_onset_floor: float = 3.0  # added where attacks are not heard
    onset_ceiling: float = 7.0  # and they strike wrong ones
    onset_weight: float = 0.85  # under 1: the network is surer of real sound than it should be
    apart_cost: float = 4.0  # for a note that is struck beside its chord,
    rolled_cost: float = 1.2  # or beside a rolled one,
    apart_age: int = 6  # judged from so many frames after it
    rarity: float = 0.75  # how much of the network's bias against very low and high notes is undone
    usual_onset: float = 0.52  # how much of a pitch's recent onset odds is discounted: a ringing note is no new one
    usual_onset_margin: float = 1.5  # under the zero; lower odds do not count
    usual_onset_rate: float = 0.04  # a frame
    trill_gain: float = 2.0  # for each attack of an ornament, which the next steps would otherwise claim
    sustain_zero: float = -2.5  # as for onsets
    sustain_floor: float = -1.5
    sustain_ceiling: float = 3.5
    sustain_weight: float = 0.03  # successive frames say much the same, so each weighs little
    soft_sustain_weight: float = 0.02  # added where attacks are not heard
    usual_sustain: float = 0.4  # how much is discounted of what has sounded for seconds
    usual_sustain_rate: float = 0.003  # a frame
    most_usual: float = 4.0  # nats that either mean can reach
    held_share: float = 0.5  # a note held over from before may have died away
    ring_frames: float = 10  # after a step's written length, in which its notes still count in full
    rest_share: float = 0.4  # and after that: in a rest they may ring on or not
    overdue: float = 0.1  # a hypothesis is overdue when its chance of lasting so long is under this
    overdue_cost: float = 0.6  # for each note struck then: players who have stopped strike none
    overdue_share: float = 0.25  # of its gains that it forfeits
    crowded_weight: float = 0.6  # of all evidence for one line among others, where any note may be there by chance
    crowded_zero: float = 0.5  # added to both zeros then,
    crowded_sustain: float = 0.5  # and to `usual_sustain`


@dataclass(frozen=True)
class AdaptationSettings:
    partials: float = 1.0  # onsets that one note gives in the activations,
    filterbank_partials: float = 10.0  # and without the network, when each of its partials gives one
    silent_odds: float = -3.0  # of the clearest note, under which nothing sounds
    stirring: float = 0.05  # clear onsets; fewer are a note that is merely held
    attack: float = 0.3  # notes; a weaker peak of onsets is no attack
    attack_frames: int = 5  # the least between two
    waking_frames: int = 30  # in which the mere start of the stream sounds like notes
    held_notes: float = 0.07  # that a frame of held sound counts as
    recent_memory: float = 0.995  # a frame: two seconds
    learning: float = 0.03  # a step; the timbre adapts over about thirty
    octave_chance: float = 0.03  # the least trust in a note heard an octave off
    first_struck: float = 5  # the first guess: of so many clear notes, ...
    first_explained: float = 2  # ... the score explains so many
    most_struck: float = 40  # that are remembered
    covered: float = 0.55  # the share that the score explains, above which a line is alone,
    uncovered: float = 0.3  # and below which it is one among many


@dataclass(frozen=True)
class VoiceSettings:
    memory: float = 0.993  # a frame of sound, of how much of it is one pitch:
    alone: float = 0.8  # above this share it is one voice,
    accompanied: float = 0.66  # and below this it is not
    in_tune: float = 0.8  # the share of the time at the written pitch, above which notes are taken as heard,
    out_of_tune: float = 0.6  # and below which only their rough pitch counts
    learning: float = 0.004  # a frame, of that share
    recovery: float = 0.4  # times that on the way back: who was out of tune will be so again
    key_change: float = 0.9  # what is left of the share when the key has moved
    spread: float = 1.3  # semitones by which it misses a note
    stray: float = 0.15  # the share of the time in which it is at any pitch: slides, ornaments, wrong notes
    weight: float = 0.1  # of a frame's pitch: successive frames say much the same
    onset_cost: float = 1.5  # since an attack in any octave counts,
    slide_cost: float = 0.4  # and for each semitone between it and the note
    onset_floor: float = -0.7  # for a note without an attack,
    silent_floor: float = -5.0  # and for one without any sound
    onset_ceiling: float = 3.0
    wander: float = 0.015  # the chance that its key rises by a semitone at a note, and that it sinks
    any_key: float = 0.7  # of the price of a transposition that it is spared
    per_note: float = 1.2  # what a wrong place gains by chance for a clear onset,
    per_frame: float = 0.03  # and for a frame of pitch
    held_frames: int = 36  # for which singers hold a pitch, and speakers do not, ...
    held_range: float = 1.2  # ... to within so many semitones
    song_frames: int = 400  # after such a note, in which a start may be song, ...
    no_talk: float = 0.75  # ... and is spared this share of what a start has to prove


@dataclass(frozen=True)
class BeamSettings:
    width: float = 220  # hypotheses
    line_widths: float = 4.0  # times that for a single line, whose notes say too little to choose a place or key soon
    lowest_cut: float = 1e-9  # masses; a lighter hypothesis is always dropped,
    highest_cut: float = 1e-4  # and a heavier one never
    merge_frames: int = 5  # older hypotheses of one step whose onsets lie this close are one
    recorded_mass: float = 1e-6  # from which a hypothesis may turn out to be on the best path


@dataclass(frozen=True)
class ElsewhereSettings:
    per_note: float = 2.5  # what a wrong place gains by chance for a clear onset,
    opening_per_note: float = 2.0  # the same while the expected first notes are what is heard,
    per_frame: float = 0.035  # and for a frame of sound
    crowded: float = 0.1  # of that, for one line among others: unexplained notes are to be expected
    timing_frames: float = 10  # no attack is foretold better than this
    clear_attack: float = 0.1  # clear onsets; noise has weaker attacks
    stale_frames: float = 50  # after an attack, by when nothing more is to be learnt from it
    leave: float = 1e-8  # a frame; the chance of leaving without a stop,
    leave_stopped: float = 2e-3  # and during one: players jump after stopping
    stop_frames: int = 50  # without an attack, beyond what the score asks for
    most_stopped: float = 0.3  # the odds that a stop can build up
    first_odds: float = 1e5  # the most before the start, so that no chance match overcomes them,
    most_odds: float = 1e3  # and after it, so that the players are found again within a few notes
    likely_odds: float = 0.01  # from which the confidence remembers a doubt
    lead_rate: float = 0.005  # a frame of sound; the confidence looks back two seconds


@dataclass(frozen=True)
class StartSettings:
    begin: float = 0.05  # a frame; the chance of starting where expected
    told: float = 15  # times that, where the user has said so
    quiet_notes: float = 5.0  # recent notes that halve it: music starts out of quiet, and not in the middle of talk
    tolerance: float = 0.05  # the chance of being elsewhere under which following starts
    first_steps: int = 4  # from the expected start, within which it is believed readily
    step_burden: float = 1.3  # nats more that a start must show for each step, up to eight, beyond them
    note_burden: float = 0.3  # and for each recent note beyond the quiet, ...
    most_notes: float = 15  # ... up to so many
    first_note: float = -0.2  # the log odds of sounding that some note must have; a knock gives none so much
    most_voices: float = 10  # a sudden noise sounds like every note at once
    open_strings: float = 0.85  # the share of what sounds, from which it is taken for tuning up
    memory: float = 0.99  # a frame, of that share
    held_string: int = 200  # frames past its time, after which a first note was an open string after all


@dataclass(frozen=True)
class RelocationSettings:
    search_memory: float = 0.86  # an attack; the search remembers about eight
    search_skip: float = 4.0  # the price of a step without an attack,
    search_extra: float = 2.0  # and of an attack without a step
    mid_bar: float = 1.0  # and of not beginning at a bar line
    search_trust: float = 0.7  # it ignores tempo, so it overrates what it finds
    span: int = 16_384  # steps searched at one attack, which bounds the work
    span_attacks: int = 24  # spent on one span of a longer score
    jump: float = 5e-3  # the chance of each place that the search proposes
    proposal_cap: float = 0.01  # the most that it enters with, of all mass
    crowded_jump: float = 0.22  # of both, for one line among others, which matches many places by chance
    start_elsewhere: float = 4.0  # the price of not starting where expected
    nearness: float = 60.0  # steps over which the chance of a jump begins to fall
    widening: float = 6.0  # attacks without finding the players, in which that doubles, ...
    widest: float = 30.0  # ... up to so many times
    forward: float = 4.0  # a jump forward counts as this much longer
    distance_power: float = 1.5  # by which the chance falls with the distance
    other_key: float = 5.5  # the price of a transposition,
    next_key: float = 3.3  # and of one by a semitone, which may be a tuning
    twin_frames: int = 400  # after a jump or a doubt, in which the same music in a likelier place may take over,
    twin_steps: int = 6  # if at least so much of it is alike,
    twin_price: float = 3.0  # and the jump cost this: after a shorter one, a repeated figure would keep pulling back
    reach: float = 1e9  # steps; the longest jump
    concert_reach: float = 40  # a slip of memory, and no more
    reach_frames: int = 1000  # lost for this long, even a concert is searched whole
    pause_frames: int = 70  # without an attack; players who jump take at least this long,
    finding_frames: int = 500  # and are found within this
    staff_alone: float = 3.0  # the price of one hand or part playing alone
    joining: float = 1e-3  # the chance at each step that the others join in
    halt_frames: int = 40  # overdue and without an attack; from then on, these are the chances in each frame ...
    go_on: float = 2e-3  # ... of the next step,
    stutter: float = 1e-3  # ... of the last one,
    stuttered: int = 2  # ... or of so many before it,
    restart: float = 2e-3  # ... and, as far as they seem to be elsewhere, of the one at which they last began
    again: float = 0.005  # that of the same, once a step is due at which they went back the last time
    early_frames: int = 15  # or so much sooner
    looping: float = 60.0  # times both, where the user has asked for a loop
    echo_odds: float = 3e-4  # of being elsewhere, under which no short jump back is proposed without a pause,
    no_doubt: float = 1e-4  # and under which the players are followed beyond doubt


@dataclass(frozen=True)
class MixSettings:
    """Finding one line among others, such as the sung line of a band."""

    jump: float = 1.7e-3  # the chance of each step whose pitch is struck, times the odds of being elsewhere,
    start: float = 3e-6  # the same before the start,
    most_odds: float = 20.0  # and the most that those odds count as
    reach: int = 500  # steps
    silence: float = 0.3  # `Activity.sound` under which a pause is the whole band's; it adds ...
    silence_odds: float = 0.3  # ... to those odds ...
    doubt_frames: int = 1000  # ... for so long
    period_rate: float = 3e-4  # a frame, of the usual tempo. A band takes that up again, ...
    variance: float = 0.01  # ... with this variance of its log


@dataclass(frozen=True)
class DecisionSettings:
    likely: float = 0.4  # the mass that a place needs to be taken,
    clear: float = 0.7  # and to be trusted
    leave: float = 0.05  # the mass under which a trusted place is given up for another
    resume: float = 0.2  # the chance of being elsewhere under which following resumes,
    give_up: float = 0.95  # and over which it stops
    adrift_attacks: int = 6  # in doubt and without a pause, after which this may be music that is not in the score:
    adrift_burden: float = 0.7  # a new place must show so many nats more for each further one, ...
    most_burden: float = 11.0  # ... up to this; the place that was left, half as many
    soft: float = 0.58  # the clarity under which chords are heard late, so that less than half a place's mass ...
    soft_share: float = 1.15  # ... need have reached a step: so much less for each unit of it
    unheard_frames: int = 20  # without any attack, after which a step that was taken on time alone is given back
    back_frames: int = 25  # before it goes back, which flickers
    fork_frames: int = 4  # before it takes a turn: an onset's first frames say little of its pitch
    proven_steps: int = 30  # after a jump, from which the new place is trusted
    proven_frames: int = 500  # or a quarter of them, in at least this time


@dataclass(frozen=True)
class ReportSettings:
    tempo_smoothing_s: float = 2.0  # steady enough for a delay line, and still behind a ritardando by under a bar
    short_of_next: float = 0.98  # of the way to the next event: `quarter` waits here until that is heard
    plausible: float = 0.5  # the confidence that a start needs if it is not where it was expected,
    conceivable: float = 0.03  # and if it is
    sudden_cost: float = 6.0  # nats against a jump without a pause, ...
    sudden_frames: int = 600  # ... which fade in this time
    stop_s: float = 1.0  # an event overdue by this much means that the players have stopped
    last_repeat_s: float = 2.5  # how long a repeat that could follow the last note is waited for
    most_passed: int = 10  # audible events; a longer move is a jump, and does not count what it passes as played
    stumble: int = 8  # events; going back by no more, without a stop, corrects the follower and is no new take
    chance_steps: int = 7  # for which other music may match a place
    mistake_s: float = 3.0  # a way that is given up sooner than this was never taken


@dataclass(frozen=True)
class MisfitSettings:
    clear_odds: float = 1.5  # from which a note clearly sounds
    music: float = 0.3  # the share of the time in which one does; talk has less
    memory_s: float = 3.0  # of that share
    patience_s: float = 9.0  # of music that does not fit, before the user is told
    crowded: float = 0.33  # as which it counts for one line among others, who may have an introduction
    fitting: float = 0.5  # the confidence from which it fits, ...
    forgiving: float = 3.0  # ... and a second makes up for so many that did not
    one_voice: float = 1.2  # notes at once


@dataclass(frozen=True)
class Settings:
    graph: GraphSettings = GraphSettings()
    tempo: TempoSettings = TempoSettings()
    observation: ObservationSettings = ObservationSettings()
    adaptation: AdaptationSettings = AdaptationSettings()
    voice: VoiceSettings = VoiceSettings()
    beam: BeamSettings = BeamSettings()
    elsewhere: ElsewhereSettings = ElsewhereSettings()
    start: StartSettings = StartSettings()
    relocation: RelocationSettings = RelocationSettings()
    mix: MixSettings = MixSettings()
    decision: DecisionSettings = DecisionSettings()
    report: ReportSettings = ReportSettings()
    misfit: MisfitSettings = MisfitSettings()

    def changed(self, **stages: dict[str, float]) -> "Settings":
        """A copy with other values, such as `changed(beam={"width": 100})`."""
        return replace(self, **{name: replace(getattr(self, name), **values) for name, values in stages.items()})


def settings_for(score: Score) -> Settings:
    """A score that was read from pixels has wrong notes, rough rhythms and no tempo, so it is trusted less."""
    if score.sheet is None or score.sheet.exact:
        return Settings()
    return Settings().changed(
        graph={"skip": 0.03},
        tempo={"looseness": 0.2, "least_looseness": 0.1, "first_variance": 0.5, "switch": 1e-6},
        elsewhere={"per_note": 2.0, "first_odds": 1e4},
        # Where a passage is misread, one that resembles it would draw the follower away.
        relocation={"jump": 1e-6, "proposal_cap": 0.002, "start_elsewhere": 2.0},
    )
