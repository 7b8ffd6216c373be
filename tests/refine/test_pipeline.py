"""The default offline run, on what musicians leave in a recording."""

import csv
import itertools
import json
from dataclasses import replace

import noises
import numpy as np
import pytest
import soundfile
from notation import musicxml, read
from performer import RATE, Performer, bowed, random_bars, study

from leggio.audio.io.files import Recording
from leggio.clients import demo
from leggio.errors import LeggioError
from leggio.follower.note_dp.tempo import duration_density
from leggio.refine import Anchor, align, pipeline
from leggio.refine.pipeline.forward_backward import modes, posteriors
from leggio.refine.pipeline.tempo import time_map_through
from leggio.score import read_score
from leggio.score.model import Sheet, Spot


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    return study(tmp_path_factory.mktemp("study"), bars=24)


@pytest.fixture(scope="module")
def waltz(tmp_path_factory):
    path = tmp_path_factory.mktemp("waltz") / "waltz.wav"
    demo.write_recording(path, rate=RATE)
    return align(read_score(demo.SCORE), path)


def recorded(folder, sound):
    soundfile.write(folder / "take.wav", sound, RATE, "FLOAT")
    return folder / "take.wav"


def errors_s(alignment, player, part=None):
    """Fails unless there is one row for each playing of each note."""
    played = sorted(
        (note.id, at)
        for at, event in player.events
        for note in player.score.events[event].notes
        if part in (None, note.part)
    )
    rows = sorted((row.note.id, row.onset_s) for row in alignment.notes)
    assert [name for name, _ in rows] == [name for name, _ in played]
    return np.abs([row[1] - note[1] for row, note in zip(rows, played, strict=True)])


def test_each_note_of_a_chord_gets_its_own_onset_finer_than_a_frame(waltz):
    rows = {(row.note.id, row.take): row for row in waltz.notes}
    playings = [each for each in demo.performance() if each.pitch == each.note.pitch]
    errors = np.array([rows[each.note.id, each.take].onset_s - each.onset_s for each in playings])
    assert len(rows) == len(demo.performance())
    assert np.median(np.abs(errors - np.median(errors))) < 0.003
    assert np.mean(np.abs(errors) < 0.025) > 0.97
    assert np.mean([rows[each.note.id, each.take].confidence for each in playings]) > 0.95


def test_the_json_reports_every_stage_over_all_of_the_music(waltz, tmp_path):
    waltz.save(tmp_path / "waltz.json")
    stages = json.loads((tmp_path / "waltz.json").read_text(encoding="ascii"))["stages"]
    assert [stage["name"] for stage in stages] == ["features", "route", "anchors", "dlnco", "chords", "anchor-dp"]
    assert all(stage["seconds"] > 0 and stage["share"] == 1 for stage in stages)


def test_a_stretch_that_is_left_out_shows_in_the_share(waltz, monkeypatch):
    cut = pipeline.stretches_between
    monkeypatch.setattr(pipeline, "stretches_between", lambda *given: cut(*given)[:-3])
    shares = {stage.name: stage.share for stage in align(waltz.score, waltz.recording).stages}
    assert 0.6 < shares["dlnco"] == shares["anchor-dp"] < 0.9


def test_the_recording_is_decoded_once_even_to_refuse_it(score, waltz, monkeypatch):
    blocks, passes = Recording.blocks, []
    monkeypatch.setattr(Recording, "blocks", lambda *given, **named: passes.append(1) or blocks(*given, **named))
    with pytest.raises(LeggioError, match="does not sound like"):
        align(score, waltz.recording)
    assert len(passes) == 1


def test_the_warp_mends_a_route_that_is_late_by_a_third_of_a_second(waltz, monkeypatch):
    warp, errors = pipeline.multiscale_dtw, []

    def from_late_route(route, features, stretches):
        late = replace(route, heard_s=route.heard_s + 0.3 * np.sin(route.steps_s) ** 2)
        time_map = warp(late, features, stretches)
        errors.extend(np.abs(time_map(route.steps_s) - time_map_through(route, route.heard_s)(route.steps_s)))
        return time_map

    monkeypatch.setattr(pipeline, "multiscale_dtw", from_late_route)
    align(waltz.score, waltz.recording)
    assert np.quantile(errors, 0.9) < 0.06


def test_notes_read_from_a_page_have_their_spots_and_are_never_missed(waltz, tmp_path):
    spots = tuple(Spot(2, 1 + event.bar // 4, event.index / 1000, 0.5) for event in waltz.score.events)
    sheet = Sheet(tmp_path / "waltz.pdf", (), (), (), (), (), (), spots)
    align(replace(waltz.score, sheet=sheet), waltz.recording).save(tmp_path / "notes.csv")
    rows = list(csv.DictReader((tmp_path / "notes.csv").read_text(encoding="utf-8-sig").splitlines()))
    xs = {note.id: event.index / 1000 for event in waltz.score.events for note in event.notes}
    assert list(rows[0])[-4:] == ["page", "system", "x", "y"]
    assert all(float(row["x"]) == xs[row["id"]] for row in rows)
    assert "missed" in {row.status for row in waltz.notes} - {row["status"] for row in rows}


def test_a_note_that_was_left_out_is_missed_where_it_belonged(score, tmp_path):
    player = Performer(score).play(range(8))
    dropped = player.notes.pop(next(n for n, note in enumerate(player.notes) if n > 25 and note.pitch > 76))
    [row] = [row for row in align(score, recorded(tmp_path, player.sound())).notes if row.status == "missed"]
    assert (row.note.pitch, row.onset_s) == (dropped.pitch, pytest.approx(dropped.onset_s, abs=0.06))


def test_a_note_ends_when_it_stops_sounding(score, tmp_path):
    player = Performer(score).play(range(6), bpm=80)
    player.notes = [type(note)(note.onset_s, note.onset_s + 0.2, note.pitch) for note in player.notes]
    long_rows = [row for row in align(score, recorded(tmp_path, player.sound())).notes if row.note.length == 2]
    assert np.median([row.offset_s - row.onset_s for row in long_rows]) == pytest.approx(0.25, abs=0.12)


def test_a_skipped_repeat_has_no_rows(tmp_path):
    demo.write_recording(tmp_path / "short.wav", rate=RATE, repeat=False)
    rows = align(demo.SCORE, tmp_path / "short.wav").notes
    assert sorted((row.note.id, row.take) for row in rows) == sorted(
        (p.note.id, 1) for p in demo.performance(repeat=False)
    )


def test_an_excerpt_a_restart_and_a_cut_are_found_between_applause(score, tmp_path):
    player = Performer(score, t=4).play(range(5, 11)).wait(3).play(range(7, 12), bpm=90).wait(2).play(range(18, 22))
    sound = player.sound()
    sound[: 3 * RATE] += noises.applause(3)
    alignment = align(score, recorded(tmp_path, np.r_[sound, noises.applause(4)]))
    assert errors_s(alignment, player).max() < 0.05
    assert [(passage.quarters[0], passage.quarters[-1]) for passage in alignment.route] == [
        (20, 44),
        (28, 48),
        (72, 88),
    ]
    assert {row.take for row in alignment.notes if row.note.bar == 8} == {1, 2}


def test_a_start_in_a_twin_passage_is_put_right_by_what_follows(tmp_path):
    tune, bass = random_bars(16, seed=5)
    tune[8:12], bass[8:12] = tune[:4], bass[:4]
    player = Performer(read(tmp_path, musicxml(*tune, others=[bass]))).play(range(8, 16))
    assert errors_s(align(player.score, recorded(tmp_path, player.sound())), player).max() < 0.05


def test_tuning_and_transposition_are_found_for_soft_tones(score, tmp_path):
    player = Performer(score).play(range(8), bpm=90, transpose=-3)
    alignment = align(score, recorded(tmp_path, player.sound(tuning_hz=432, synth=bowed)))
    assert (alignment.transpose, alignment.tuning_hz) == (-3, pytest.approx(432, abs=2))
    assert np.mean(errors_s(alignment, player) < 0.1) > 0.95


def test_one_part_is_aligned_alone(score, tmp_path):
    player = Performer(score).play(range(12), part="P1")
    assert errors_s(align(score, recorded(tmp_path, player.sound()), part="Flute"), player, "P1").max() < 0.05


def test_found_anchors_can_be_corrected_and_fed_back(waltz):
    anchors = list(waltz.anchors)
    assert len(anchors) > 5
    moved = anchors[3] = Anchor(anchors[3].quarter, anchors[3].take, anchors[3].time_s + 0.12)
    again = align(waltz.score, waltz.recording, anchors=anchors)
    anchored = [row.onset_s for row in again.notes if (row.note.quarter, row.take) == (moved.quarter, moved.take)]
    assert anchored
    assert anchored == pytest.approx([moved.time_s] * len(anchored), abs=1e-3)
    assert np.median([abs(a.onset_s - b.onset_s) for a, b in zip(again.notes, waltz.notes, strict=True)]) < 0.005


@pytest.mark.parametrize("anchored_bar", [0, 3, 5])
@pytest.mark.parametrize("first_bar", [2, 14])
def test_one_anchor_says_which_of_two_like_passages_was_played(tmp_path, first_bar, anchored_bar):
    tune, bass = ([*part[:14], *part[2:8], *part[14:]] for part in random_bars(18, seed=5))
    score = read(tmp_path, musicxml(*tune, others=[bass]))
    player = Performer(score).play(range(first_bar, first_bar + 6))
    time_s, event = next(each for each in player.events if score.events[each[1]].bar == first_bar + anchored_bar)
    anchor = Anchor(score.events[event].quarter, 1, time_s)
    assert errors_s(align(score, recorded(tmp_path, player.sound()), anchors=[anchor]), player).max() < 0.05


def test_anchors_extend_an_excerpt_to_notes_that_were_not_heard(score, tmp_path):
    player = Performer(score).play(range(10, 18))
    (first_s, first), (last_s, last) = player.events[0], player.events[-1]
    player.notes = [note for note in player.notes if first_s + 0.6 < note.onset_s < last_s - 0.6]
    anchors = [Anchor(score.events[first].quarter, 1, first_s), Anchor(score.events[last].quarter, 1, last_s)]
    assert errors_s(align(score, recorded(tmp_path, player.sound()), anchors=anchors), player).max() < 0.3


def test_an_anchor_that_the_music_belies_makes_no_jump(score, tmp_path):
    player = Performer(score).play(range(24))
    alignment = align(score, recorded(tmp_path, player.sound()), anchors=[Anchor(score.bars[12].quarter, 1, 15.0)])
    assert len(alignment.route) == 1
    assert np.median(errors_s(alignment, player)) < 0.05


def test_a_dropped_note_is_missed_though_its_upper_octave_was_played(tmp_path):
    tune = ["G4+G5 D4+D5 A4+A5 E4+E5", "B4+B5 F4+F5 C4+C5 G4+G5"] * 4
    player = Performer(read(tmp_path, musicxml(*tune))).play(range(8))
    lower = [note for note in player.notes if note.pitch < 72][4::7]
    player.notes = [note for note in player.notes if note not in lower]
    rows = align(player.score, recorded(tmp_path, player.sound())).notes
    assert [row.note.pitch for row in rows if row.status == "missed"] == [note.pitch for note in lower]


def test_notes_that_cannot_be_heard_are_inferred_and_doubted(score, tmp_path):
    player = Performer(score).play(range(24))
    sound = player.sound()
    sound[20 * RATE : 26 * RATE] = noises.applause(6)
    alignment = align(score, recorded(tmp_path, sound))
    drowned = [row for row in alignment.notes if 21.5 < row.onset_s < 24.5]
    assert errors_s(alignment, player).max() < 1
    assert {row.status for row in drowned} == {"inferred"}
    assert max(row.confidence for row in drowned) < 0.8


def test_silence_and_other_music_are_refused_unless_forced(score, waltz, tmp_path):
    for path, words in (
        (recorded(tmp_path, np.zeros(5 * RATE)), "is silent"),
        (waltz.recording, "does not sound like"),
    ):
        with pytest.raises(LeggioError, match=words):
            align(score, path)
        assert align(score, path, force=True).notes


def test_dead_ends_leave_the_lattice_without_losing_the_path(waltz, monkeypatch):
    monkeypatch.setattr("leggio.follower.note_dp.decoder._LATTICE", 20_000)
    assert [row.onset_s for row in align(waltz.score, waltz.recording).notes] == [row.onset_s for row in waltz.notes]


def test_forward_backward_is_the_sum_over_all_paths():
    bands, due, variance = np.array([[0, 14], [6, 20], [15, 29]]), np.array([8.0, 9.0, 1.0]), np.full(3, 0.05)
    scores, shares = np.random.default_rng(0).normal(0, 2, (3, 14)), np.zeros((3, 14))
    for path in itertools.product(range(14), repeat=3):
        lasted = np.diff(bands[:, 0] + path)
        if (lasted >= 2).all():
            durations = [
                duration_density(frames + 10.0, due[n] + 10, variance[n])[0] for n, frames in enumerate(lasted)
            ]
            shares[range(3), path] += np.exp(scores[range(3), path].sum()) * np.prod(durations)
    found = posteriors(scores.ravel(), bands[:, 0].copy(), np.arange(4) * 14, due, variance, np.full(3, 2.0)).reshape(
        3, 14
    )
    assert found / found.sum(axis=1, keepdims=True) == pytest.approx(
        shares / shares.sum(axis=1, keepdims=True), abs=1e-9
    )


def test_a_mode_is_the_mean_of_the_fullest_window_and_has_the_share_around_it():
    chances = np.array([4.0, 0, 0, 0, 3, 0, 2, 1, 0, 0, 7])
    assert np.ravel(modes(chances, np.array([0, 8, 11]), 1, 2)) == pytest.approx([4.8, 2, 0.6, 1])


def test_the_first_seconds_alone_are_no_other_music(waltz, tmp_path):
    rows = align(waltz.score, recorded(tmp_path, soundfile.read(waltz.recording, frames=3 * RATE)[0])).notes
    assert [row.note.id for row in rows[:8]] == [row.note.id for row in waltz.notes[:8]]


def test_a_forced_guess_claims_to_have_heard_nothing(score, tmp_path):
    rows = align(score, recorded(tmp_path, noises.room_noise(5)), force=True).notes
    assert {(row.status, row.confidence) for row in rows} == {("inferred", 0)}
