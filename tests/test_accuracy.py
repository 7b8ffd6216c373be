"""A guard against a fall in accuracy. Each floor lies a chord or two under what the first release reached."""

from dataclasses import replace

import needs
import pytest

from benchmark.accuracy import aligned, follow
from benchmark.cases import find_cases
from benchmark.metrics import alignment_figures, following_figures
from benchmark.rendered import render_case

# In %: chords announced within 100 ms, time in the right place, and notes aligned within 100 ms.
FLOORS = {
    "realpiano-maps-chpn-op25-e3-am": (97.5, 98.5, 98.5),
    "realpiano-mozart-265-slow": (98, 98, 98.5),
    "realensemble-bach10-07": (94, 97, 96),
    "realensemble-violin-bwv1006-mov6": (98, 98.5, 98),
    "realensemble-song-22-transposed": (90, 98.5, 95),
}


@pytest.mark.parametrize("name", FLOORS)
def test_real_recording_is_followed_and_aligned_as_well_as_ever(name):
    (case,) = find_cases(needs.shared("corpus"), [name])
    followed, placed = following_figures(case, follow(case)), alignment_figures(case, aligned(case))
    reached = (followed["100 ms"], followed["tracked"], placed["100 ms"])
    assert all(figure >= floor for figure, floor in zip(reached, FLOORS[name], strict=True)), reached


def test_rendered_music_is_followed_and_aligned_and_a_late_answer_would_show(tmp_path):
    render_case(tmp_path / "piano-0", "piano", seed=0)
    (case,) = find_cases(tmp_path)
    positions, rows = follow(case), aligned(case)
    assert min(following_figures(case, positions).values()) > 95
    assert alignment_figures(case, rows)["50 ms"] > 98
    assert max(following_figures(case, [replace(each, t=each.t + 1.5) for each in positions]).values()) < 5
    assert alignment_figures(case, [replace(row, onset_s=row.onset_s + 0.2) for row in rows])["100 ms"] < 5
