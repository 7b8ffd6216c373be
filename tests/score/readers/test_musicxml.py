from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from notation import backup, musicxml, note, read, sounds, words

WHOLE_BAR_REST = '<note><rest measure="yes"/><duration>48</duration></note>'


@pytest.fixture
def score_of(tmp_path):
    return lambda *bars, **options: read(tmp_path, musicxml(*bars, **options))


def notations(inner):
    return f"<notations>{inner}</notations>"


def test_pickup_starts_at_zero_on_its_own_beat(score_of):
    score = score_of("G4", "C5:4", numbers=["0", "1"])
    assert [(bar.number, bar.quarter, bar.first_beat) for bar in score.bars] == [("0", 0, 4), ("1", 1, 1)]


def test_whole_bar_rest_does_not_stretch_a_pickup(score_of):
    score = score_of("G4", "C5:4", others=[[WHOLE_BAR_REST, "C3:4"]])
    assert sounds(score) == [(0, 1, 67), (1, 4, 48), (1, 4, 72)]


def test_whole_bar_rest_keeps_a_later_bar_full(score_of):
    score = score_of("C5:4", "G4", "C5:4", others=[["C3:4", WHOLE_BAR_REST, "r:4"]])
    assert score.bars[2].quarter == 8


def test_second_half_of_a_split_bar_counts_on(score_of):
    assert [bar.first_beat for bar in score_of("C4:4", "C4:3 :|", "G4", "C4:4").bars] == [1, 1, 4, 1]


def test_tie_over_bar_lines_is_one_note_with_every_notehead(score_of):
    (held,) = score_of("C4~:4", "~C4~:4", "~C4:2 r:2").notes
    assert (held.length, held.id, held.tied_ids) == (10, "n1", ("n2", "n3"))


def test_tie_that_never_ends_does_not_swallow_the_next_note(score_of):
    assert sounds(score_of("C4~ C4 D4~ ~D4")) == [(0, 1, 60), (1, 1, 60), (2, 2, 62)]


def test_spread_chord_is_tied_across_the_gap(score_of):
    assert sounds(score_of("C4~ E4~ ~C4+~E4:2")) == [(0, 4, 60), (1, 3, 64)]


def test_tie_into_a_second_ending_is_no_onset(score_of):
    score = score_of("C4~:4", "[1 ~C4:2 D4:2 ] :|", "[2 ~C4:2 E4:2 ]")
    assert sounds(score) == [(0, 6, 60), (6, 2, 62), (10, 2, 64)]
    assert len(score.notes[0].tied_ids) == 2


def test_grace_notes_displace_nothing_and_join_their_note(score_of):
    graces = [note("D4", before="<grace/>"), note("E4", before="<grace/>"), note("G4", before="<grace/><chord/>")]
    score = score_of(["C4", *graces, "F4 G4:2"])
    assert [event.quarter for event in score.events] == [0, 1, 2]
    assert [(n.pitch, n.grace, n.length) for n in score.events[1].notes] == [
        (62, 2, 0),
        (64, 1, 0),
        (67, 1, 0),
        (65, 0, 1),
    ]


def test_chords_in_tuplets_advance_once(score_of):
    score = score_of("C4+E4:1/3 D4+F4:1/3 E4+G4:1/3 C5:3")
    assert [event.quarter for event in score.events] == pytest.approx([0, 1 / 3, 2 / 3, 1], abs=1e-6)


def test_divisions_may_change_within_a_bar_and_differ_between_parts(score_of):
    finer = ["<attributes><divisions>100</divisions></attributes>", note("D4", 2, divisions=100)]
    score = score_of(["C4:2", *finer], [note("E4", 4, divisions=100)], others=[["r:4", "C3:4"]])
    assert sounds(score) == [(0, 2, 60), (2, 2, 62), (4, 4, 48), (4, 4, 64)]


def test_voices_meet_through_backup_and_forward(score_of):
    score = score_of(["C5:4", backup(4), "<forward><duration>24</duration></forward>", "C3:2"], "D5:4")
    assert sounds(score) == [(0, 4, 72), (2, 2, 48), (4, 4, 74)]


@pytest.mark.parametrize("written_out", [True, False])
def test_rest_of_many_bars_lasts_them_all(score_of, written_out):
    rest = ["<attributes><measure-style><multiple-rest>3</multiple-rest></measure-style></attributes>", WHOLE_BAR_REST]
    bars = ["C4:4", rest, *[WHOLE_BAR_REST] * 2 * written_out, "D4:4"]
    score = score_of(*bars, numbers=None if written_out else ["1", "2", "5"])
    assert [bar.number for bar in score.bars] == list("12345")
    assert score.notes[1].quarter == 16


def test_transposing_part_gives_sounding_pitch(score_of):
    bass_clarinet = "<transpose><chromatic>-2</chromatic><octave-change>-1</octave-change></transpose>"
    assert sounds(score_of([f"<attributes>{bass_clarinet}</attributes>", "D5:4"])) == [(0, 4, 60)]


def test_octave_line_is_already_in_the_pitch(score_of):
    line = '<direction><direction-type><octave-shift type="down" size="8"/></direction-type></direction>'
    assert sounds(score_of([line, "C7:4"])) == [(0, 4, 96)]


@pytest.mark.parametrize(
    ("marks", "struck"),
    [
        ("<trill-mark/>", (76, 78)),
        ("<trill-mark/><accidental-mark>natural</accidental-mark>", (76, 77)),
        ("<mordent/>", (74, 76)),
        ("<inverted-mordent/>", (76, 78)),
        ('<turn/><accidental-mark placement="below">sharp</accidental-mark>', (75, 76, 78)),
        ('<tremolo type="single">3</tremolo>', (76,)),
    ],
)
def test_ornament_is_one_note_that_names_its_neighbours(score_of, marks, struck):
    (only,) = score_of(note("E5", 4, after=notations(f"<ornaments>{marks}</ornaments>")), fifths=1).notes
    assert only.ornament == struck


def test_trill_takes_an_accidental_from_earlier_in_the_bar(score_of):
    score = score_of(["Bb4", note("A4", 3, after=notations("<ornaments><trill-mark/></ornaments>"))])
    assert score.notes[1].ornament == (69, 70)


def test_tremolo_between_two_notes_strikes_both_throughout(score_of):
    halves = [
        note(name, 2, after=notations(f'<ornaments><tremolo type="{end}">3</tremolo></ornaments>'))
        for name, end in (("C3", "start"), ("C4", "stop"))
    ]
    assert [(n.quarter, n.ornament) for n in score_of(halves).notes] == [(0, (48, 60)), (2, (48, 60))]


def test_small_notes_are_played_unless_the_player_rests(score_of):
    cue = note("G5", 4, before="<cue/>")
    assert sounds(score_of(cue, ["r:4", backup(4), cue], "C4:4")) == [(0, 4, 79), (8, 4, 60)]


def test_hidden_notes_sound_unless_muted(score_of):
    hidden = 'print-object="no"'
    score = score_of([note("C4", 2, attributes=hidden), note("D4", 2, attributes=f'{hidden} dynamics="0"')])
    assert [(n.pitch, n.hidden) for n in score.notes] == [(60, True)]


def test_percussion_takes_time_and_has_no_notes(score_of):
    drum = "<note><unpitched/><duration>12</duration></note>"
    kit = ["<attributes><clef><sign>percussion</sign></clef></attributes>", "F4:4"]
    slash = note("B4", after="<notehead>slash</notehead>")
    assert sounds(score_of([drum, slash, "C4:2"], others=[[kit]])) == [(2, 2, 60)]


def test_fermata_on_a_rest_belongs_to_the_event_before(score_of):
    score = score_of(["C4 D4", note("r", after=notations("<fermata/>")), note("E4", after=notations("<arpeggiate/>"))])
    assert [event.fermata for event in score.events] == [False, True, False]
    assert [n.arpeggio for n in score.notes] == [False, False, True]


def test_tempi_marks_and_pages_are_kept(score_of):
    dotted = "<metronome><beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>c. 60</per-minute></metronome>"
    score = score_of(
        [f"<direction><direction-type>{dotted}</direction-type></direction>", "C4:2", '<sound tempo="50"/>', "C4:2"],
        ['<print new-page="yes"/><direction><direction-type><rehearsal>B</rehearsal></direction-type></direction>'],
    )
    assert [(tempo.quarter, tempo.bpm) for tempo in score.tempi] == [(0, 90), (2, 50)]
    assert [(bar.mark, bar.new_page) for bar in score.bars] == [("", False), ("B", True)]


def test_summed_time_signature_counts_its_beats(score_of):
    bar = score_of("C4:5/2", time="3+2/8").bars[0]
    assert (bar.beats, bar.beat_type, bar.beat_at(2)) == (5, 8, 5)


def test_own_ids_are_kept_and_all_ids_differ(score_of):
    score = score_of([note("C4", attributes='id="n2"'), "D4", note("E4", attributes='id="n2"'), words("dolce")])
    assert [n.id for n in score.notes] == ["n2", "n2x", "n3"]


def test_note_without_a_readable_pitch_is_a_warning(tmp_path):
    score = read(tmp_path, musicxml("C4 D4 E4:2").replace("<step>D", "<step>H"))
    assert sounds(score) == [(0, 1, 60), (2, 2, 64)]
    assert score.warnings == ("Bar 1: a note has no readable pitch, so it is left out.",)


PITCHES = {"C4": 60, "F#4": 66, "Bb2": 46, "B#3": 60, "Cb5": 71, "r": None}
VOICES = st.lists(st.tuples(st.sampled_from(list(PITCHES)), st.integers(1, 11)), min_size=1, max_size=4)


@given(st.lists(st.lists(VOICES, min_size=1, max_size=3), min_size=1, max_size=4))
def test_any_voices_read_back_as_written(tmp_path_factory, bars):
    written, expected, start = ["C4:4"], [(0, 48, 60)], 48
    for voices in bars:
        written.append([])
        for voice in voices:
            tick = start
            for name, ticks in voice:
                written[-1].append(note(name, Fraction(ticks, 12)))
                expected += [(tick, ticks, PITCHES[name])] * (name != "r")
                tick += ticks
            written[-1].append(backup(Fraction(tick - start, 12)))
        start += max(sum(ticks for _, ticks in voice) for voice in voices)
    score = read(tmp_path_factory.mktemp("voices"), musicxml(*written))
    assert sorted((round(12 * at), round(12 * length), pitch) for at, length, pitch in sounds(score)) == sorted(
        expected
    )
    assert [n for event in score.events for n in event.notes] == list(score.notes)
