"""Each format is read back by a reader that is not ours."""

import csv
import json
import warnings
from dataclasses import replace

import mido
import mir_eval
import numpy as np
import partitura
import pytest
import soundfile
from aligned import as_written, true_alignment

from leggio.clients import demo
from leggio.errors import LeggioError
from leggio.refine.anchor_files import read_anchors
from leggio.refine.exports import FORMATS, check_output
from leggio.score import Bar, Note
from leggio.score.readers.build import build_score, count_upbeats

TRUE = true_alignment()
SOUNDED = [aligned for aligned in TRUE.notes if aligned.status != "missed"]


@pytest.fixture
def saved(tmp_path):
    def save(format, alignment=TRUE):
        path = tmp_path / f"{format}{FORMATS[format].extensions[0]}"
        alignment.save(path, format=format)
        return path

    return save


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def onset_of(name, take=1):
    return next(aligned.onset_s for aligned in TRUE.notes if (aligned.note.id, aligned.take) == (name, take))


def with_text(text):
    """The alignment with this text for a note's id, a part, a bar's number and the title."""
    score = replace(TRUE.score, title=text, bars=(replace(TRUE.score.bars[0], number=text), *TRUE.score.bars[1:]))
    first = replace(TRUE.notes[0], note=replace(TRUE.notes[0].note, id=text, part=text))
    return replace(TRUE, score=replace(score, parts=(*score.parts, replace(score.parts[0], id=text))), notes=(first,))


def test_csv_has_a_row_for_each_playing(saved):
    table = rows(saved("csv"))
    assert ",".join(table[0]) == "id,part,measure,beat,quarter,pitch,take,onset_s,offset_s,confidence,status"
    assert list(table[0].values())[:7] == ["n1", "P1", "0", "3.0", "0.0", "62", "1"]
    assert [float(row["onset_s"]) for row in table] == pytest.approx([note.onset_s for note in TRUE.notes], abs=1e-4)
    assert [(row["id"], row["take"]) for row in table if row["status"] == "missed"] == [("n24", "2"), ("n130", "1")]


def test_json_holds_the_rows_of_the_csv_and_the_rest(saved):
    document = json.loads(saved("json").read_text())
    assert (document["format"], document["tuning_hz"], document["score"]) == (1, 440, "waltz.musicxml")
    assert [{key: str(value) for key, value in note.items()} for note in document["notes"]] == rows(saved("csv"))
    assert [(passage["quarters"][0], passage["quarters"][-1]) for passage in document["route"]] == [
        (0, 25),
        (1, 22),
        (25, 76),
    ]
    assert [len(document[key]) for key in ("bars", "tempo", "anchors")] == [33, 97, 3]


def test_the_tempo_curve_slows_down_at_the_end(saved):
    table = np.genfromtxt(saved("tempo"), delimiter=",", names=True)
    assert table["bpm"][:-1] == pytest.approx(60 / np.diff(table["time_s"]), abs=0.05)
    assert table["bpm"][-1] == pytest.approx(66, abs=1)


def test_exported_anchors_and_bar_labels_can_be_fed_back(saved):
    assert list(rows(saved("anchors"))[1].values()) == ["1", "1.0", "2", f"{onset_of('n3', 2):.4f}"]
    found = [(given.anchor.quarter, given.anchor.take) for given in read_anchors(saved("anchors"), TRUE.score, 60)]
    assert found == [(anchor.quarter, anchor.take) for anchor in TRUE.anchors]
    assert len(read_anchors(saved("audacity-bars"), TRUE.score, 60)) == 33


def test_midi_has_the_sounded_notes_at_their_times_and_pitch(saved):
    path = saved("midi", replace(TRUE, transpose=-2))
    notes = partitura.load_performance_midi(path).note_array()
    found = sorted(zip(notes["pitch"].tolist(), notes["onset_sec"].tolist(), strict=True))
    assert np.array(found) == pytest.approx(np.array(sorted((n.note.pitch - 2, n.onset_s) for n in SOUNDED)), abs=1e-3)
    down = set()
    for message in mido.MidiFile(path):
        if message.type.startswith("note_"):
            assert (message.note in down) == (message.type == "note_off")
            down ^= {message.note}


def test_audacity_labels_are_intervals_that_mir_eval_reads(saved):
    spans, labels = mir_eval.io.load_labeled_intervals(saved("audacity-notes"), delimiter="\t")
    assert spans == pytest.approx(np.array([(note.onset_s, note.offset_s) for note in TRUE.notes]), abs=1e-5)
    assert labels[0] == "D4 n1" and "E2 n24 missed" in labels
    spans, labels = mir_eval.io.load_labeled_intervals(saved("audacity-bars"), delimiter="\t")
    assert spans[labels.index("bar 1 take 2"), 0] == pytest.approx(min(onset_of("n3", 2), onset_of("n6", 2)), abs=1e-5)
    starts, ends, labels = mir_eval.io.load_delimited(saved("audacity-beats"), [float, float, str], "\t")
    assert starts == ends and starts[labels.index("bar 1 beat 3")] == pytest.approx(onset_of("n5"), abs=1e-5)


def test_sonic_visualiser_layers_are_events_that_mir_eval_reads(saved):
    onsets, pitches, lengths, _ = mir_eval.io.load_delimited(saved("sonic-notes"), [float, int, float, str], ",")
    assert pitches == [aligned.note.pitch for aligned in TRUE.notes]
    assert np.add(onsets, lengths) == pytest.approx([note.offset_s for note in TRUE.notes], abs=1e-5)
    for format, label in (("sonic-bars", "bar 10"), ("sonic-beats", "bar 10 beat 1")):
        times, labels = mir_eval.io.load_labeled_events(saved(format), delimiter=",")
        assert times[labels.index(label)] == pytest.approx(onset_of("n89"), abs=1e-5)


def test_partitura_reads_the_match_file_as_the_unfolded_score(saved):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", message="Calculated")  # Its warning that bars and beats disagree.
        performance, pairs, score = partitura.load_match(saved("match"), create_score=True)
    onsets = {note["id"]: note["note_on"] for note in performance[0].notes}
    matched = {pair["score_id"]: onsets[pair["performance_id"]] for pair in pairs if pair["label"] == "match"}
    assert matched == pytest.approx({f"{n.note.id}-{n.take}": n.onset_s for n in SOUNDED}, abs=1e-3)
    assert [pair["score_id"] for pair in pairs if pair["label"] == "deletion"] == ["n24-2", "n130-1"]
    written = {note["id"]: (note["onset_beat"], note["pitch"]) for note in score.note_array()}
    assert [written[name] for name in ("n1-1", "n3-1", "n3-2", "n89-1")] == [(-1, 62), (0, 71), (24, 71), (48, 76)]


def test_the_halves_of_a_split_bar_are_one_measure_of_the_match_file(saved):
    bars = count_upbeats([Bar(0, "1", 0, 4), Bar(1, "2", 4, 3), Bar(2, "X1", 7, 1), Bar(3, "3", 8, 4)])
    notes = [Note(f"n{bar.index}", "P1", bar.index, bar.quarter, bar.length, 60) for bar in bars]
    alignment = as_written(build_score(title="Split", parts=TRUE.score.parts, notes=notes, bars=bars))
    score = partitura.load_match(saved("match", alignment), create_score=True)[2]
    assert (score.note_array()["onset_beat"].tolist(), len(score[0].measures)) == ([0, 4, 7, 8], 3)


def test_the_stereo_check_has_the_recording_left_and_the_aligned_score_right(saved, tmp_path):
    time_s = np.arange(3 * 8000) / 8000
    soundfile.write(tmp_path / "quiet.wav", 0.003 * np.sin(2 * np.pi * 1000 * time_s), 8000)
    alignment = replace(TRUE, notes=TRUE.notes[:1], recording=tmp_path / "quiet.wav", transpose=7, tuning_hz=415)
    samples, rate = soundfile.read(saved("stereo", alignment))
    assert samples.shape == (3 * rate, 2)
    assert np.abs(np.fft.rfft(samples, axis=0)).argmax(axis=0) / 3 == pytest.approx([1000, 415], abs=1)
    assert np.abs(samples[:, 0]).max() > 0.5
    assert samples[:, 1].nonzero()[0][0] / rate == pytest.approx(TRUE.notes[0].onset_s, abs=1e-3)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", 'x,=A1;=B1\n"=C1\t=D1'])
@pytest.mark.parametrize("format", [name for name, it in FORMATS.items() if it.extensions[0] in (".csv", ".txt")])
def test_text_that_looks_like_a_formula_stays_text(saved, format, text):
    with saved(format, with_text(text)).open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter="\t" if "audacity" in format else ",") for cell in row]
    assert cells and not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_odd_text_does_not_break_a_match_or_midi_file(saved):
    alignment = with_text("Étude (№ 1), snote(x\n")
    assert [pair["label"] for pair in partitura.load_match(saved("match", alignment))[1]] == ["match"]
    assert mido.MidiFile(saved("midi", alignment), charset="utf-8").tracks[0].name == alignment.score.title


def test_an_input_is_never_overwritten_under_any_name(tmp_path):
    (recording := tmp_path / "take.wav").write_bytes(b"sound")
    (tmp_path / "hard.csv").hardlink_to(recording)
    (tmp_path / "soft.csv").symlink_to(demo.SCORE)
    for name in ("take.wav", "hard.csv", "soft.csv"):
        with pytest.raises(LeggioError, match="is one of the inputs"):
            replace(TRUE, recording=recording).save(tmp_path / name)
    assert recording.read_bytes() == b"sound"


def test_a_failed_export_leaves_the_old_file(tmp_path):
    (old := tmp_path / "check.wav").write_bytes(b"old")
    with pytest.raises(LeggioError, match=r"gone\.wav"):
        replace(TRUE, recording=tmp_path / "gone.wav").save(old)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("name", "format", "cause"),
    [
        ("a.doc", None, "no extension"),
        ("a.csv", "doc", "no format"),
        ("no/a.csv", None, "no folder"),
        ("", None, "a folder"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_work(tmp_path, name, format, cause):
    with pytest.raises(LeggioError, match=cause):
        check_output(tmp_path / name, format, ())
