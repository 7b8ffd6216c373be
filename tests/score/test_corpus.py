"""Real scores, against their ground truth and against a second reader."""

import csv
import warnings

import needs
import pytest

from leggio.score import read_score


def test_every_played_note_of_the_corpus_is_read_at_its_place_and_pitch():
    cases = sorted(needs.shared("corpus").glob("*/truth.csv"))
    assert cases
    for truth in cases:
        score = read_score(next(truth.parent.glob("score.*")))
        places = {}
        for note in score.notes:
            for name in (note.id, ""):
                places.setdefault((name, note.pitch), []).append(note.quarter)
        with truth.open(newline="") as file:
            for row in csv.DictReader(file):
                found = places.get((row["id"], int(row["pitch"])), [])
                assert not row["onset_s"] or any(abs(at - float(row["quarter"])) < 2e-3 for at in found), (truth, row)


@pytest.mark.parametrize("case", ["realensemble-song-19-1933", "piano-beethoven-21-2", "realensemble-quartet-borodin"])
def test_onsets_and_pitches_agree_with_partitura(case):
    path = needs.shared(f"corpus/{case}/score.musicxml")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import partitura

        theirs = partitura.load_musicxml(path).note_array()
    onsets = theirs["onset_quarter"] - theirs["onset_quarter"].min()
    ours = read_score(path).notes
    assert sorted((round(n.quarter - ours[0].quarter, 3), n.pitch) for n in ours) == sorted(
        (round(float(at), 3), int(pitch)) for at, pitch in zip(onsets, theirs["pitch"], strict=True)
    )
