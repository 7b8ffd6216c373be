import pytest
from hypothesis import given
from hypothesis import strategies as st
from mido import Message, MetaMessage
from notation import midi, read, sounds

from leggio.errors import LeggioError
from leggio.score import read_score
from leggio.score.places import written_seconds


def test_tempo_in_one_track_holds_for_all(tmp_path):
    conductor = [(0, MetaMessage("set_tempo", tempo=1_000_000)), (960, MetaMessage("set_tempo", tempo=250_000))]
    score = read_score(midi(tmp_path, conductor, [(0, 480, 60), (1920, 480, 62)]))
    assert list(written_seconds(score, [note.quarter for note in score.notes])) == [0, 2.5]


def test_type_0_has_a_part_for_each_channel_and_no_drums(tmp_path):
    score = read_score(midi(tmp_path, [(0, 480, 60, 0), (0, 480, 48, 3), (0, 480, 36, 9)], kind=0))
    assert [(note.pitch, note.part) for note in score.notes] == [(48, "P2"), (60, "P1")]
    assert [part.name for part in score.parts] == ["Channel 1", "Channel 4"]


def test_doubled_note_counts_once_and_shifts_no_later_length(tmp_path):
    score = read_score(midi(tmp_path, [(0, Message("note_on", note=60)), (0, 480, 60), (960, 240, 60), (1920, 9, 70)]))
    assert sounds(score)[:2] == [(0, 1, 60), (2, 0.5, 60)]


def test_note_without_length_or_release_is_kept(tmp_path):
    score = read_score(midi(tmp_path, [(0, 0, 60), (480, Message("note_on", note=62)), (960, 480, 64)]))
    assert sounds(score) == [(0, 1 / 16, 60), (1, 2, 62), (2, 1, 64)]


def test_played_chord_is_one_event_at_the_written_tempo(tmp_path):
    notes = [(0, 400, 60), (10, 400, 64), (25, 400, 67), (40, 400, 72)]  # a tick is about a millisecond at 120
    assert [len(event.notes) for event in read_score(midi(tmp_path, notes)).events] == [3, 1]
    slow = [(0, MetaMessage("set_tempo", tempo=2_000_000)), *notes]
    assert len(read_score(midi(tmp_path, slow)).events) == 4


def test_time_signatures_make_the_bars(tmp_path):
    meters = [
        (0, MetaMessage("time_signature", numerator=3)),
        (480, MetaMessage("time_signature", numerator=6, denominator=8)),
    ]
    score = read_score(midi(tmp_path, [*meters, (1920, MetaMessage("marker", text="Verse")), (0, 3360, 60)]))
    assert [(bar.quarter, bar.beats, bar.first_beat, bar.mark) for bar in score.bars] == [
        (0, 3, 3, ""),
        (1, 6, 1, ""),
        (4, 6, 1, "Verse"),
    ]


def test_smpte_ticks_are_seconds_whatever_the_tempo(tmp_path):
    track = [(0, MetaMessage("set_tempo", tempo=900_000)), (1500, 500, 60)]
    score = read_score(midi(tmp_path, track, ticks=-25 * 256 + 40))
    assert written_seconds(score, score.notes[0].quarter) == 1.5


def test_karaoke_file_gives_its_title(tmp_path):
    lyrics = [(0, MetaMessage("text", text=text)) for text in ("@KMIDI KARAOKE FILE", "@TFrère Jacques", "\\Frè")]
    data = midi(tmp_path, lyrics, [(0, 480, 60)]).read_bytes()
    assert read(tmp_path, data, "song.KAR").title == "Frère Jacques"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + data,
        lambda data: data[:14] + b"XFIH\0\0\0\2ab" + data[14:] + b"\0\0\x1a",
        lambda data: data[:11] + b"\7" + data[12:],
        lambda data: data.replace(b"\xff\x59\2\0\0", b"\xff\x59\2\x20\xff"),
    ],
    ids=["RIFF wrapper", "unknown chunk", "wrong track count", "impossible key"],
)
def test_flaws_that_players_ignore_are_ignored(tmp_path, spoil):
    data = midi(tmp_path, [(0, MetaMessage("key_signature", key="C")), (0, 480, 60)]).read_bytes()
    assert spoil(data) != data
    assert sounds(read(tmp_path, spoil(data))) == [(0, 1, 60)]


def test_drums_alone_and_a_cut_file_are_refused(tmp_path):
    with pytest.raises(LeggioError, match="no pitched notes"):
        read_score(midi(tmp_path, [(0, 480, 36, 9)]))
    with pytest.raises(LeggioError, match="damaged MIDI"):
        read(tmp_path, midi(tmp_path, [(0, 480, 60)]).read_bytes()[:-6])


@given(st.dictionaries(st.integers(0, 127), st.tuples(st.integers(0, 9000), st.integers(1, 2000)), min_size=1))
def test_any_notes_read_back_inside_their_bars(tmp_path_factory, notes):
    score = read_score(midi(tmp_path_factory.mktemp("midi"), [(*times, pitch) for pitch, times in notes.items()]))
    assert {n.pitch: (round(480 * n.quarter), round(480 * n.length)) for n in score.notes} == notes
    assert all(0 <= n.quarter - score.bars[n.bar].quarter < 4 for n in score.notes)
