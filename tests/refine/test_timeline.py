from dataclasses import replace

import pytest
from aligned import true_alignment

from leggio.refine.alignment import Passage
from leggio.refine.timeline import played_bars, played_beats


def test_repeated_bars_come_twice_and_endings_once():
    played = [(int(span.bar.number), span.take) for span in played_bars(true_alignment())]
    assert played == [(n, 1) for n in range(9)] + [(n, 2) for n in range(1, 8)] + [(n, 1) for n in range(9, 26)]


def test_a_restart_in_the_middle_of_a_bar_counts_only_the_beats_played():
    route = (Passage((0.0, 5.5), (1.0, 3.75)), Passage((5.0, 7.0), (10.0, 12.0)))
    beats = played_beats(replace(true_alignment(), route=route))
    assert [(span.bar.number, span.beat, span.take, span.onset_s) for span in beats] == [
        ("0", 3, 1, 1.0),
        ("1", 1, 1, 1.5),
        ("1", 2, 1, 2.0),
        ("1", 3, 1, 2.5),
        ("2", 1, 1, 3.0),
        ("2", 2, 1, 3.5),
        ("2", 2, 2, 10.0),
        ("2", 3, 1, 11.0),
    ]
    assert [span.bpm for span in beats] == pytest.approx([120] * 6 + [60] * 2)
