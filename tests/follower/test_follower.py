"""A plain run-through: promptness, causality, and what the positions say."""

import numpy as np
import pytest
import soxr
from performer import RATE, Performer, positions, states, study

from leggio.errors import LeggioError
from leggio.follower import Follower


@pytest.fixture(scope="module")
def player(tmp_path_factory):
    return Performer(study(tmp_path_factory.mktemp("study"), bars=12)).play(range(12))


@pytest.fixture(scope="module")
def reports(player):
    return player.followed()


def test_chords_are_announced_within_50_ms(player, reports):
    assert player.share_on_time(reports, within_s=0.05) > 0.95
    assert states(reports) == ["following", "finished"]


def test_every_event_is_reached_once_and_in_order(player, reports):
    assert [event for position in positions(reports) for event in position.reached] == [e for _, e in player.events]


@pytest.mark.parametrize("size", [37, 160, 4099])
def test_blocks_of_any_size_give_the_same_positions(player, reports, size):
    follower, sound = Follower(player.score, RATE), player.sound()[: 6 * RATE]
    pieces = [report for start in range(0, len(sound), size) for report in follower.listen(sound[start : start + size])]
    assert pieces == [report for report in reports if report.t <= 6]


def test_cutting_the_sound_short_changes_no_earlier_position(player):
    sound = soxr.resample(player.sound(), RATE, 44100)
    whole = Follower(player.score, 44100).feed(sound)
    for position in whole[5:60:18]:
        cut = Follower(player.score, 44100).feed(sound[: int(np.ceil(position.t * 44100 - 1e-6))])
        assert cut == [earlier for earlier in whole if earlier.t <= position.t]


@pytest.mark.parametrize("rate", [8000, 22050, 96000])
def test_any_sample_rate_is_followed(player, rate):
    assert player.share_on_time(Follower(player.score, rate).feed(soxr.resample(player.sound(), RATE, rate))) > 0.95


def test_quarter_moves_on_between_events_and_stays_short_of_the_next(player, reports):
    said, events = positions(reports), player.score.events
    assert np.diff([position.t for position in said]).max() < 0.101
    assert np.diff([position.quarter for position in said]).min() >= 0
    assert sum(position.quarter > events[position.event].quarter for position in said) > len(said) / 2
    for position in (position for position in said if position.event + 1 < len(events)):
        assert position.quarter < events[position.event + 1].quarter
        assert position.notes == tuple(note.id for note in events[position.event].notes)
        assert (position.measure, position.beat) == (str(int(position.quarter // 4) + 1), position.quarter % 4 + 1)


def test_tempo_is_steady_and_the_next_event_is_foreseen(player, reports):
    said, played_at = [p for p in positions(reports) if 4 < p.t < player.events[-1][0]], [at for at, _ in player.events]
    bpm = np.array([position.bpm for position in said])
    assert np.abs(bpm / 132 - 1).max() < 0.09
    assert np.abs(np.diff(bpm)).max() < 1.5
    assert np.median([abs(p.t + p.next_s - played_at[p.event + 1]) for p in said]) < 0.03
    assert np.median([position.confidence for position in said]) > 0.95


def test_samples_that_are_not_numbers_poison_nothing(player):
    sound = player.sound()
    sound[5 * RATE : 5 * RATE + 2000], sound[6 * RATE], sound[7 * RATE] = np.nan, np.inf, 1e30
    assert player.share_on_time(Follower(player.score, RATE).feed(sound), after_s=8) > 0.95


def test_key_presses_drive_the_same_follower(player):
    whole = Follower(player.score).listen_keys(player.keys(), player.t)
    assert player.share_on_time(whole, within_s=0.03) > 0.97
    live, pieces, keys = Follower(player.score), [], player.keys()
    for start_s in np.arange(0, 5, 0.125):
        pieces += live.listen_keys([key for key in keys if 0 <= key.t - start_s < 0.125], start_s + 0.125)
    assert pieces == [report for report in whole if report.t <= 5]


def test_a_pause_ignores_what_is_heard_and_the_clock_runs_on(player):
    follower, sound = Follower(player.score, RATE), player.sound()
    follower.feed(sound[: 5 * RATE])
    follower.pause()
    paused = follower.listen(sound[10 * RATE : 15 * RATE])
    follower.resume()
    resumed = follower.feed(sound[5 * RATE :])
    assert (states(paused), positions(paused)) == (["paused"], [])
    assert 10 < resumed[0].t <= 10.1
    assert not any(position.jumped for position in resumed)


def test_reset_forgets_the_takes(player):
    follower = Follower(player.score, RATE)
    follower.feed(player.sound()[: 8 * RATE])
    follower.reset()
    again = follower.listen(player.sound())
    assert states(again) == ["waiting", "following", "finished"]
    assert {position.take for position in positions(again)} == {1}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": "99"}, "no bar"),
        ({"part": "Tuba"}, "no part"),
        ({"tuning": 44}, "44 Hz"),
        ({"features": "chroma"}, "no features"),
        ({"sample_rate": 48}, "48 Hz"),
    ],
)
def test_an_impossible_option_gets_a_sentence(player, options, words):
    with pytest.raises(LeggioError, match=words):
        Follower(player.score, **options)


def test_stereo_in_opposite_phase_is_heard_in_either_layout_and_any_blocks(player):
    stereo = player.sound()[: 6 * RATE, None] * np.float32([1, -1])
    whole = Follower(player.score, RATE).feed(stereo)
    assert [event for p in whole for event in p.reached] == [event for at, event in player.events if at < 5.95]
    for layout in (np.asarray, np.transpose):
        follower, blocks = Follower(player.score, RATE), np.split(stereo, [500, 501, 503, 503, 30_000])
        assert [position for block in blocks for position in follower.feed(layout(block))] == whole


def test_a_block_of_three_dimensions_gets_a_sentence(player):
    with pytest.raises(LeggioError, match="shape"):
        Follower(player.score, RATE).feed(np.zeros((4, 2, 100)))


def test_the_filterbank_alone_follows_a_piano_in_blocks_of_any_size(player, monkeypatch):
    monkeypatch.delattr("leggio.audio.features.listener.Network")
    whole = player.followed(features="filterbank")
    assert player.share_on_time(whole) > 0.9
    follower, blocks = Follower(player.score, RATE, features="filterbank"), np.array_split(player.sound(), 997)
    assert [report for block in blocks for report in follower.listen(block)] == whole
