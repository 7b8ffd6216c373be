import pytest
from hypothesis import given
from hypothesis import strategies as st
from mido import MetaMessage, MidiFile
from notation import midi

from leggio.audio.io.keys import read_keys


@given(st.lists(st.tuples(st.integers(0, 5000), st.integers(10**5, 10**6))), st.lists(st.integers(0, 5000), min_size=1))
def test_keys_come_when_mido_would_play_them(tmp_path_factory, tempi, ticks):
    conductor = [(tick, MetaMessage("set_tempo", tempo=tempo)) for tick, tempo in tempi]
    path = midi(tmp_path_factory.mktemp("keys"), conductor, [(tick, 100, 60) for tick in ticks])
    now, times = 0, []
    for message in MidiFile(path):
        now += message.time
        times += [now] * (message.type == "note_on")
    assert [key.t for key in read_keys(path)] == pytest.approx(times)


def test_smpte_ticks_are_seconds(tmp_path):
    path = midi(tmp_path, [(0, MetaMessage("set_tempo", tempo=900_000)), (1500, 500, 60)], ticks=-25 * 256 + 40)
    assert [key.t for key in read_keys(path)] == [1.5, 2]


def test_a_performance_is_read_past_what_players_ignore(tmp_path):
    path = midi(tmp_path, [(480, 480, 60)], ticks=480)
    data = path.read_bytes()
    path.write_bytes(data[:14] + b"XFIH\0\0\0\2ab" + data[14:])
    assert [key.t for key in read_keys(path)] == [0.5, 1]
