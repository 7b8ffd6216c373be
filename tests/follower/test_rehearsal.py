"""Players who repeat, stop and jump."""

import numpy as np
import pytest
from notation import musicxml, read, sign, words
from performer import RATE, Performer, bars_passed, positions, random_bars, states, study

from leggio.follower import Follower
from leggio.follower.settings import Settings


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    return study(tmp_path_factory.mktemp("study"), bars=40)


def with_signs(folder, count, signs):
    tune, bass = random_bars(count, seed=3)
    tune, bass = (
        [[signs.get((n, "before"), ""), bar, signs.get(n, "")] for n, bar in enumerate(part)] for part in (tune, bass)
    )
    return read(folder, musicxml(*tune, others=[bass]))


ENDINGS = {(2, "before"): "|:", (4, "before"): "[1", 4: "] :|", (5, "before"): "[2", 5: "]"}
DA_CAPO = {2: words("Fine"), 5: words("D.C. al Fine")}
DAL_SEGNO = {(1, "before"): sign("segno"), 2: words("To Coda"), 4: words("D.S. al Coda"), (5, "before"): sign("coda")}


@pytest.mark.parametrize(
    ("count", "signs", "route"),
    [
        (7, ENDINGS, [0, 1, 2, 3, 4, 2, 3, 5, 6]),
        (7, ENDINGS, [0, 1, 2, 3, 5, 6]),
        (7, ENDINGS, [0, 1, 2, 3, 4, 2, 3, 4, 2, 3, 5, 6]),
        (6, DA_CAPO, [0, 1, 2, 3, 4, 5, 0, 1, 2]),
        (7, DAL_SEGNO, [0, 1, 2, 3, 4, 1, 2, 5, 6]),
        (7, DAL_SEGNO, [0, 1, 2, 3, 4, 5, 6]),
    ],
)
def test_repeats_and_jumps_may_be_taken_or_not(tmp_path, count, signs, route):
    player = Performer(with_signs(tmp_path, count, signs)).play(route).wait(4)
    reports = player.followed()
    heard = [report for report in positions(reports) if report.reached]
    assert bars_passed(heard) == [(bar, route[: place + 1].count(bar)) for place, bar in enumerate(route)]
    assert states(reports) == ["following", "finished"]


def test_a_start_anywhere_is_found_within_three_seconds(score):
    player = Performer(score).play(range(23, 30))
    assert player.share_on_time(player.followed(), after_s=3.5) == 1


def test_a_faint_line_is_found_far_from_the_start_and_in_another_key(tmp_path):
    tune, bass = random_bars(120, seed=2)
    everyone = read(tmp_path, musicxml(*tune, others=[bass, random_bars(120, seed=11)[0]]))
    sound = Performer(everyone).play(range(100, 104), transpose=3).sound()
    assert bars_passed(Follower(read(tmp_path, musicxml(*tune)), RATE).feed(sound))[:2] == [(102, 1), (103, 1)]


@pytest.mark.parametrize(("again", "take", "pause_s"), [(3, 2, 3), (30, 1, 3), (30, 1, 0)])
def test_going_back_and_skipping_ahead_are_followed(score, again, take, pause_s):
    player = Performer(score).play(range(8)).wait(pause_s)
    restart_s = player.t
    reports = player.play(range(again, again + 4)).followed()
    assert player.share_on_time(reports, after_s=restart_s + 3) == 1
    assert bars_passed(reports)[-1] == (again + 3, take)
    # Until it has heard that they left, it can only go on where they were; it visits no third place.
    run_on = range(8, 9 if pause_s else 10)
    assert {bar for bar, _ in bars_passed(reports)} <= {*range(8), *run_on, *range(again, again + 4)}


def test_a_retake_at_half_tempo_with_wrong_notes_is_followed(score):
    player = Performer(score).play(range(6)).wait(2)
    restart_s = player.t
    reports = player.play(range(2, 8), bpm=66, slips=0.12).followed()
    assert player.share_on_time(reports, after_s=restart_s + 4, within_s=0.3) > 0.85


def test_a_long_stop_is_waited_out_in_place(score):
    player = Performer(score).play(range(5))
    last_s, last = player.events[-1]
    reports = player.wait(20).play(range(5, 8)).followed()
    assert {position.event for position in positions(reports) if last_s + 1 < position.t < last_s + 20} == {last}
    assert player.share_on_time(reports) > 0.93


def test_other_music_in_the_middle_is_called_searching(score, tmp_path):
    before = Performer(score).play(range(8)).sound()
    tune, bass = (
        [bar.replace("A", "Ab").replace("E", "Eb").replace("F", "F#") for bar in part] for part in random_bars(5, 9)
    )
    other = Performer(read(tmp_path, musicxml(*tune, others=[bass]))).play(range(5)).sound()
    follower = Follower(score, RATE)
    follower.feed(before)
    assert "searching" in states(follower.listen(other))


def test_a_concert_allows_no_sudden_far_jump(score):
    player = Performer(score).play(range(8)).play(range(30, 33))
    assert max(bar for bar, _ in bars_passed(player.followed())) == 32
    assert max(bar for bar, _ in bars_passed(player.followed(concert=True))) < 20


def test_even_a_concert_does_not_stay_lost(score):
    player = Performer(score).play(range(8)).play(range(26, 40))
    assert bars_passed(player.followed(concert=True))[-1] == (39, 1)


def test_start_and_goto_place_the_follower_at_once(score):
    follower = Follower(score, RATE, start="21")
    assert [(position.t, position.measure, position.beat) for position in follower.feed(np.zeros(0))] == [(0, "21", 1)]
    player = Performer(score).play(range(20, 23))
    assert player.share_on_time(follower.feed(player.sound())) > 0.9
    follower.goto("7")
    assert [position.measure for position in follower.feed(np.zeros(1))] == ["7"]


def test_playing_again_after_the_end_starts_again(tmp_path):
    player = Performer(study(tmp_path, bars=6)).play(range(6)).wait(4).play(range(6))
    reports = player.followed()
    assert states(reports) == ["following", "finished"] * 2
    assert player.share_on_time(reports) > 0.9


def test_a_jump_without_a_pause_is_believed_later_than_one_after_a_stop(score):
    def doubt_s(pause_s):
        player = Performer(score).play(range(10)).wait(pause_s).play(range(2, 7))
        said = positions(player.followed())
        jump = next(position for position in said[1:] if position.jumped)
        return next(position.t for position in said if position.t >= jump.t and position.confidence > 0.7) - jump.t

    assert doubt_s(2) + 0.5 < doubt_s(0) < 4


def test_a_score_too_long_for_one_span_is_searched_span_by_span(score, monkeypatch):
    monkeypatch.setattr("leggio.follower.settings.Settings", lambda: Settings().changed(relocation={"span": 100}))
    player = Performer(score).play(range(24, 40))
    assert len(score.events) > 200
    assert player.share_on_time(player.followed(), after_s=player.t - 6) == 1
