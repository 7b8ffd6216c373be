from itertools import groupby

import soundfile

from leggio.clients import demo


def bars_played(**options):
    return [bar for bar, _ in groupby(playing.note.bar for playing in demo.performance(**options))]


def test_the_player_takes_the_repeat_or_goes_straight_to_the_second_ending():
    assert bars_played() == [*range(9), *range(1, 8), *range(9, 26)]
    assert bars_played(repeat=False) == [*range(8), *range(9, 26)]


def test_two_notes_are_left_out_and_two_are_wrong():
    slips = [playing.pitch for playing in demo.performance() if playing.pitch != playing.note.pitch]
    assert (len(slips), slips.count(None)) == (4, 2)
    assert len(demo.played_notes()) == len(demo.performance()) - 2


def test_the_recording_lasts_about_a_minute_and_starts_with_its_first_note(tmp_path):
    demo.write_recording(tmp_path / "demo.flac", rate=8000)
    samples, rate = soundfile.read(tmp_path / "demo.flac")
    assert 50 < len(samples) / rate < 60
    assert abs(samples.nonzero()[0][0] / rate - demo.performance()[0].onset_s) < 0.001
