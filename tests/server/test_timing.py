"""Announced beats, the MIDI clock and the accompaniment, for keys that are pressed at known times."""

import json
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from notation import musicxml, note, words
from serving import RATE, demo_sound

from leggio.audio.io.keys import Key
from leggio.errors import LeggioError
from leggio.server.commands import Command
from leggio.server.outputs.timed import Keyboard, open_timed_outputs
from leggio.server.performance import Performance, Settings
from leggio.server.reports import BeatAhead, Hello, NoteAhead, Notice, to_json
from leggio.server.set_list import read_pieces
from leggio.server.timing.clock import CLOCK, CONTINUE, START, STOP, Clock

TUNE = ["C5 E5 G5 D5", "F5 A5 E5 B4", "D5 G5 C5 A5", "B5 F5 D5 E5", "A4 C5 F5 G5", "E5 D5 B4 G4", "A5 B4 F5 C5"]
BASS = ["F#2:1/2 C#3:1/2 " * 4] * len(TUNE)
EVEN = 1 + 0.6 * np.arange(28)


@pytest.fixture
def piece_of(tmp_path):
    def read(tune=TUNE, bass=BASS):
        (path := tmp_path / "duet.musicxml").write_text(musicxml(*tune, others=[bass]))
        return read_pieces(path, part="1")[0]

    return read


def begin(piece, **settings):
    performance = Performance(piece, Settings(**settings), rate=RATE, t=0.0, start=None)
    performance.prepare()
    return performance


def play(performance, times, notes=range(28), block_s=0.5):
    """The reports for these notes of the tune, and three seconds more."""
    tune = [each.pitch for each in performance.piece.score.notes if each.pitch > 60]
    keys = [
        Key(t + late, tune[n], hard) for t, n in zip(times, notes, strict=False) for late, hard in ((0, 70), (0.3, 0))
    ]
    edges = np.arange(performance.t, times[-1] + 3, block_s).round(2).tolist()
    blocks = [([key for key in keys if a <= key.t < b], b) for a, b in pairwise(edges)]
    return [report for block in blocks for report in performance.hear_keys(*block)]


def due(reports, kind):
    return np.array([report.t + report.in_s for report in reports if isinstance(report, kind)])


def sent(player, reports):
    """What a clock or a keyboard sends, with the time of each message."""
    messages = []
    for report in [*reports, Hello(1e6, None)]:
        while (t := player.next_s) < getattr(report, "t", -inf):
            messages += [(t, message) for message in player.pop(t)]
        messages += [(report.t, message) for message in player.hear(report)]
    return messages


def test_a_beat_is_announced_later_while_the_note_before_it_is_late(piece_of):
    piece = piece_of([" ".join(f"{name}:1/2" for name in f"{one} {other}".split()) for one, other in pairwise(TUNE)])
    times = 1 + 0.25 * np.arange(32) + 0.2 * (np.arange(32) >= 25)  # the note before beat 13 is held back
    beats = [each for each in play(begin(piece, ahead_s=0.15), times, range(32)) if isinstance(each, BeatAhead)]
    assert due([beat for beat in beats if beat.quarter == 13], BeatAhead) == pytest.approx([times[26]], abs=0.1)


def test_each_beat_is_announced_once_and_in_time_however_the_sound_is_cut(piece_of):
    beats, again = (
        [each for each in play(begin(piece_of(), ahead_s=0.2), EVEN, block_s=s) if isinstance(each, BeatAhead)]
        for s in (0.5, 0.03)
    )
    assert list(map(to_json, beats)) == list(map(to_json, again))
    assert [beat.quarter for beat in beats] == list(range(int(beats[0].quarter), 28))
    assert all(0.19 <= beat.in_s <= 0.201 for beat in beats[-20:])
    assert due(beats[-20:-8], BeatAhead) == pytest.approx(EVEN[-20:-8], abs=0.05)


def test_beats_stop_with_the_player(piece_of):
    assert due(play(begin(piece_of(), ahead_s=0.1), EVEN[:12]), BeatAhead)[-1] < EVEN[12] + 0.1


def test_a_ritardando_in_the_score_puts_the_beat_later(piece_of):
    slowing = [*TUNE[:3], [words("rit."), TUNE[3]], *TUNE[4:]]
    plain, slower = (due(play(begin(piece_of(tune), ahead_s=0.1), EVEN[:13]), BeatAhead) for tune in (TUNE, slowing))
    assert slower[-1] > plain[-1] + 0.02


def test_an_earlier_take_tells_where_the_player_lingers(piece_of, tmp_path):
    piece = piece_of()
    tune, times = [each for each in piece.score.notes if each.pitch > 60], EVEN + 0.25 * (np.arange(28) >= 14)
    positions = [
        json.dumps({"type": "position", "t": t, "take": 1, "notes": [each.id], "bpm": 100})
        for each, t in zip(tune, times, strict=True)
    ]
    for name, lines in (("1", [to_json(Hello(0, piece)), *positions, '{"cut sho']), ("2", ["[not a take"])):
        (tmp_path / name).mkdir()
        (tmp_path / name / "messages.jsonl").write_text("\n".join(lines))
    fresh, taught = (play(begin(piece, ahead_s=0.1, takes=takes), EVEN[:14]) for takes in (None, tmp_path))
    assert due(taught, BeatAhead)[-1] > due(fresh, BeatAhead)[-1] + 0.04


def test_the_clock_bends_to_an_accelerando_without_a_burst_and_stops_with_the_player(piece_of):
    times = 1 + np.cumsum(np.linspace(0.6, 0.48, 20))
    messages = sent(Clock(), play(begin(piece_of(), midi_clock=""), times))
    (_, position), (_, start), *rest, (stop_s, stop) = messages
    assert (position[0], start, stop) == (0xF2, CONTINUE if position[1] else START, STOP)
    assert {message for _, message in rest} == {CLOCK}
    intervals = np.diff(pulses := [t for t, _ in rest])
    assert np.abs(np.log(intervals[1:] / intervals[:-1])).max() < 0.05
    assert [pulses[24 * beat - 6 * position[1]] for beat in range(8, 20)] == pytest.approx(times[8:], abs=0.07)
    assert stop_s < times[-1] + 1.2


def test_the_clock_gives_the_song_position_after_a_jump(piece_of):
    performance = begin(piece_of(), midi_clock="")
    reports = play(performance, EVEN[:8])
    performance.follower.goto("5")
    reports += play(performance, 9 + EVEN[:8], range(16, 24))
    *_, position, start, stop = (message for _, message in sent(Clock(), reports) if message != CLOCK)
    assert (position[0], start, stop) == (0xF2, CONTINUE, STOP)
    assert position[1] in (64, 68, 72)  # one of the first notes of bar 5


def test_the_other_part_is_played_in_time_and_every_key_is_released(piece_of):
    messages = sent(Keyboard(), play(begin(piece_of(), accompany=""), EVEN[:20]))
    pressed = [(t, message[1]) for t, message in messages if message[0] == 0x90]
    assert [pitch for _, pitch in pressed[-22:]] == [42, 49] * 11
    assert [t for t, _ in pressed[-22:]] == pytest.approx(EVEN[10] + 0.3 * np.arange(22), abs=0.06)
    assert 2 * len(pressed) == len(messages)


@pytest.mark.parametrize("why", ["fermata", "doubling"])
def test_the_accompaniment_waits_after_a_fermata_and_where_it_could_be_taken_for_the_player(piece_of, why):
    held = [*TUNE[:2], ["D5 G5 C5", note("A5", after="<notations><fermata/></notations>")], *TUNE[3:]]
    piece = piece_of(held) if why == "fermata" else piece_of(bass=[*BASS[:3], "B2:4", *BASS[4:]])
    times = EVEN[:16] + 0.9 * (np.arange(16) >= 12)
    notes_s = due(play(begin(piece, accompany=""), times), NoteAhead)
    assert notes_s[notes_s > EVEN[12] - 0.1][0] == pytest.approx(times[12] + 0.02, abs=0.04)


def test_a_goto_plays_the_introduction_up_to_the_entry(piece_of):
    performance = begin(piece_of(["r:4", *TUNE[1:]]), accompany="")
    performance.follower.goto("1")
    assert due(performance.hear_keys([], 10), NoteAhead) == pytest.approx(1 + 0.25 * np.arange(8), abs=0.02)


def test_keys_that_an_instrument_hands_back_are_not_followed(piece_of):
    performance = begin(piece_of(["r:4", *TUNE[1:]]), accompany="")
    performance.follower.goto("1")
    performance.hear_keys([], 1)
    keys = [Key(1.01, 42, 64), Key(1.01, 77, 64), Key(1.5, 42, 64)]
    assert performance.scheduler.anticipation.press(keys) == keys[1:]


def test_wishes_that_cannot_be_met_are_refused(piece_of):
    piece = piece_of()
    with pytest.raises(LeggioError, match="give 0 to 10 seconds"):
        Settings(ahead_s=float("nan"))
    with pytest.raises(LeggioError, match="needs the page"):
        open_timed_outputs(Settings(accompany="page"), [piece], None, None, has_page=False)
    with pytest.raises(LeggioError, match="say with --part"):
        open_timed_outputs(Settings(accompany="page"), read_pieces(piece.path), None, None, has_page=True)


def test_a_loop_command_reaches_the_follower_and_an_unknown_bar_is_refused(piece_of):
    performance = begin(piece_of(), ahead_s=0.1)
    with pytest.raises(LeggioError, match="no bar or cue called '99'"):
        performance.execute(Command("loop", "1", last="99"))
    performance.execute(Command("loop", "1", last="2"))
    reports = play(performance, EVEN[:24], [*range(8)] * 3)
    assert [report.quarter for report in reports if isinstance(report, BeatAhead)].count(3) >= 2


def test_music_that_is_not_the_piece_brings_one_notice(piece_of):
    performance = begin(read_pieces(piece_of(["C#5 G5 D#5 A#4"] * 7).path)[0])
    reports = [report for block in np.split(demo_sound()[: 15 * RATE], 15) for report in performance.hear(block)]
    assert [report.kind for report in reports if isinstance(report, Notice)] == ["unrecognised"]
