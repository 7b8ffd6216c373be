"""The follower's kernels against slow and obvious versions."""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np
import pytest
from notation import musicxml, read
from performer import RATE, Performer, random_bars, study
from scipy import special, stats

from leggio.audio.features.layers import ONSET_AGES, STROKE_FRAMES
from leggio.follower import Follower
from leggio.follower.note_dp import search
from leggio.follower.note_dp.adaptation import chance
from leggio.follower.note_dp.beam import prune
from leggio.follower.note_dp.observation import observe
from leggio.follower.note_dp.state import MARGIN, MOST_SHIFT, Hypothesis
from leggio.follower.note_dp.state_graph import ScoreGraph
from leggio.follower.note_dp.tempo import duration_density
from leggio.follower.note_dp.transition import advance
from leggio.follower.note_dp.voice import blend_sustain
from leggio.follower.settings import Settings
from leggio.system.records import as_record, for_kernel
from leggio.system.simd import LANES

SETTINGS = Settings()


@pytest.fixture(scope="module")
def moments(tmp_path_factory):
    """A graph with a repeat, rests and held notes, and the tracker as it stood at many moments of a performance."""
    tune, bass = random_bars(4, seed=5)
    tune[1], bass[1] = [tune[1], ":|"], ["C3:1 r:3", ":|"]
    tune[2], bass[2] = "E5:1 r:2 E5:1", "G3:1 r:3"
    score = read(tmp_path_factory.mktemp("moments"), musicxml(*tune, others=[bass]))
    follower, trackers = Follower(score, RATE), []
    for block in np.array_split(Performer(score).play([0, 1, 0, 1, 2, 3]).sound()[: 10 * RATE], 14):
        follower.feed(block)
        trackers.append(copied(follower._tracker))
    return follower._score_graph.graph, trackers


def copied(record):
    return type(record).from_buffer_copy(record)


def alive(tracker):
    rows = tracker.beam.hypotheses[: tracker.beam.count]
    return [SimpleNamespace(**{name: getattr(row, name) for name in Hypothesis.__annotations__}) for row in rows]


def values(hypotheses, *names):
    return np.array(
        [[getattr(each, name) for name in ("step", "shift", "strict", "onset", *names)] for each in hypotheses]
    )


def plain_leaving(hypothesis, edge, age):
    jitter = SETTINGS.tempo.strict_jitter if hypothesis.strict else SETTINGS.tempo.jitter
    written = hypothesis.period * edge["frames"]
    due, lasted = written + jitter, age + jitter
    variance = hypothesis.variance * (written / due) ** 2 + hypothesis.looseness**2 + edge["freedom"] ** 2
    before, later, after = (
        special.stdtr(2, (due - x) / np.sqrt(variance * x * due)) for x in lasted + np.array([-1e-3, 0, 1e-3])
    )
    cut_short = lasted < due and written > SETTINGS.tempo.long_frames
    return (before - after) / 2e-3 * (4 * later * (1 - later) if cut_short else 1), later


def is_out_of_range(shift):
    return abs(shift) > MOST_SHIFT


def plain_advance(hypotheses, frame, cut, graph, wander):
    arrivals = defaultdict(list)
    for parent in hypotheses:
        step, age = graph.steps[parent.step], frame - parent.onset
        parent.mass = parent.weight * (0.5 if step["last"] else SETTINGS.graph.stop)
        for edge in graph.edges[step["edges"] : step["edges_end"]]:
            if (weight := parent.weight * edge["chance"]) >= cut:
                now, later = plain_leaving(parent, edge, age)
                parent.mass += weight * later
                if weight * now > cut and age >= edge["shortest"]:
                    keys = {0: 1 - 2 * wander} | ({-1: wander, 1: wander} if weight * now * wander > cut else {})
                    for move, share in keys.items():
                        shift = min((parent.shift + move + octave for octave in (0, -12, 12)), key=is_out_of_range)
                        arrivals[edge["to"], shift, parent.strict].append(
                            (weight * now * share, parent.period, age / edge["frames"])
                        )
    children = []
    for (step, shift, strict), ways in arrivals.items():
        weight, periods = sum(way[0] for way in ways), max(ways)[1:]
        children.append(
            SimpleNamespace(
                step=step, shift=shift, strict=strict, onset=frame, weight=weight, mass=weight, periods=periods
            )
        )
    return hypotheses, children


@pytest.mark.parametrize("wander", [0.0, 0.05])
def test_advance_sums_over_parents_and_moves_the_tempo_towards_what_was_played(moments, wander):
    graph, trackers = moments
    for tracker in map(copied, trackers):
        tracker.beam.frame += 1
        parents, children = plain_advance(alive(tracker), tracker.beam.frame, tracker.beam.cut, graph, wander)
        record = for_kernel(tracker)
        advance(record["beam"], graph.steps, graph.edges, wander, record["settings"])
        assert values(alive(tracker), "weight", "mass") == pytest.approx(
            values(parents + children, "weight", "mass"), rel=1e-4, abs=0
        )
        for child, plain in zip(alive(tracker)[len(parents) :], children, strict=True):
            assert min(plain.periods) - 1e-9 <= child.period <= max(plain.periods) + 1e-9
    assert children


def plain_observe(each, tracker, graph):
    settings, evidence = SETTINGS.observation, for_kernel(tracker)["evidence"]
    step, age = graph.steps[each.step], tracker.beam.frame - each.onset
    struck, held = (
        MARGIN + each.shift + graph.pitches[step[a] : step[b]] for a, b in (("struck", "held"), ("held", "trilled"))
    )
    shares = np.r_[np.ones(len(struck)), np.full(len(held), settings.held_share)]
    gain = shares @ evidence["sustain"][np.r_[struck, held]] / np.sqrt(shares.sum())
    if age > each.period * step["length"] + settings.ring_frames:
        gain *= settings.rest_share
    if (lasting := each.mass / each.weight) < settings.overdue:
        attacks = min(tracker.activity.onsets[0], 2) / STROKE_FRAMES
        gain -= (1 - lasting / settings.overdue) * (
            settings.overdue_cost * attacks + settings.overdue_share * max(gain, 0)
        )
    if age in ONSET_AGES:
        older, with_chord = each.heard, evidence["onsets"][ONSET_AGES.index(age), struck].astype(float)
        apart = (
            evidence["onsets"][-1, struck].astype(float) - settings.apart_cost if age >= settings.apart_age else -np.inf
        )
        each.heard = np.maximum(with_chord, apart).sum() / len(struck) ** SETTINGS.graph.chord_discount
        gain += each.heard - older
    each.weight, each.mass = each.weight * np.exp(gain), each.mass * np.exp(gain)
    return each


def test_observe_weighs_each_hypothesis_by_its_own_pitches(moments):
    graph, trackers = moments
    for tracker in map(copied, trackers):
        tracker.beam.frame += 1
        expected = [plain_observe(each, tracker, graph) for each in alive(tracker)]
        assert observe(for_kernel(tracker), graph.steps, graph.pitches) == pytest.approx(sum(e.mass for e in expected))
        assert values(alive(tracker), "weight", "mass") == pytest.approx(
            values(expected, "weight", "mass"), rel=1e-6, abs=0
        )


@pytest.mark.parametrize("pitch", [3.0, 40.4, 59.9])
def test_a_sung_pitch_counts_by_its_distance_in_any_octave(moments, pitch):
    tracker, settings, row = copied(moments[1][0]), SETTINGS.voice, np.ones(160, np.float32)
    tracker.voice.pitch, tracker.voice.presence, tracker.timbre.voice = pitch, 0.5, 0.75
    blend_sustain(for_kernel(tracker), row)
    off = np.abs(np.arange(96)[:, None] + 12 * np.arange(-8, 9) - pitch).min(axis=1)
    ratio = settings.stray + (1 - settings.stray) * 12 * stats.norm.pdf(off, scale=settings.spread)
    assert row[MARGIN:-MARGIN] == pytest.approx(0.25 + 0.75 * 0.5 * settings.weight * np.log(ratio), abs=1e-6)


def plain_prune(hypotheses, frame, cut, total):
    kept = []
    for each in hypotheses:
        each.weight, each.mass = each.weight / total, each.mass / total
        if each.mass < cut:
            continue
        kind, settled = (each.step, each.shift, each.strict), frame - each.onset >= max(ONSET_AGES)
        alike = [o for o in kept if (o.step, o.shift, o.strict) == kind and frame - o.onset >= max(ONSET_AGES)]
        if settled and alike and abs(alike[-1].onset - each.onset) < SETTINGS.beam.merge_frames:
            other = alike[-1]
            other.onset = each.onset if each.mass > other.mass else other.onset
            other.weight, other.mass = other.weight + each.weight, other.mass + each.mass
        else:
            kept.append(each)
    return kept


def test_prune_drops_the_faint_and_merges_the_alike(moments):
    merged = dropped = 0
    for tracker in map(copied, moments[1]):
        tracker.beam.frame += 4
        before, cut, record = alive(tracker), tracker.beam.cut, for_kernel(tracker)
        expected = plain_prune(alive(tracker), tracker.beam.frame, cut, 3.0)
        prune(record["beam"], 3.0, record["settings"]["beam"], 1.0)
        assert values(alive(tracker), "weight", "mass") == pytest.approx(
            values(expected, "weight", "mass"), abs=0, rel=1e-9
        )
        faint = sum(each.mass / 3 < cut for each in before)
        dropped, merged = dropped + faint, merged + len(before) - faint - len(expected)
    assert dropped and merged


def test_durations_follow_students_t():
    lasted, due, variance = np.linspace(5, 400, 4000), 50.0, 0.04
    density, later = np.array([duration_density(each, due, variance) for each in lasted]).T
    assert later == pytest.approx(stats.t(2).sf((lasted - due) / np.sqrt(variance * lasted * due)))
    assert density[1:-1] == pytest.approx(-np.gradient(later, lasted)[1:-1], rel=1e-3)


def test_the_quick_logistic_is_close_to_the_true_one():
    odds = np.linspace(-40, 40, 801, dtype=np.float32)
    assert [chance(each) for each in odds] == pytest.approx(special.expit(odds), abs=0.005)


def test_the_search_is_the_plain_recurrence_in_every_transposition(tmp_path):
    settings, rng = SETTINGS.relocation, np.random.default_rng(0)
    steps, _, pitches = ScoreGraph(study(tmp_path, bars=3), None, 0, SETTINGS).graph
    scores, expected = np.zeros(len(steps) * LANES, np.float32), np.zeros((len(steps) + 2, LANES))
    for _ in range(6):
        row, old = rng.normal(0, 3, 160).astype(np.float32), expected.copy()
        search.extend(scores, steps, pitches, row, for_kernel(as_record(settings)))
        for index, step in enumerate(steps):
            for lane in range(LANES):
                match = step["worth"] * row[MARGIN + pitches[step["struck"] : step["held"]] + lane - MOST_SHIFT].sum()
                best = max(old[index + 1, lane], old[index, lane] - settings.search_skip, 0 if step["downbeat"] else -1)
                stay = settings.search_memory * old[index + 2, lane] - settings.search_extra
                expected[index + 2, lane] = max(settings.search_memory * best + match, stay)
    assert scores.reshape(-1, LANES) == pytest.approx(expected[2:], abs=1e-3)


def test_the_beam_is_a_distribution_of_bounded_size_on_any_score(tmp_path):
    for bars in (8, 800):
        score = study(tmp_path, bars=bars)
        follower, most = Follower(score, RATE), 0
        for block in np.array_split(Performer(score).play([0, 1, 2, 6, 7]).sound(), 100):
            follower.feed(block)
            most = max(most, follower._tracker.beam.count)
        assert sum(each.mass for each in alive(follower._tracker)) == pytest.approx(1, abs=1e-3)
        assert 0 < most <= 2 * SETTINGS.beam.width
