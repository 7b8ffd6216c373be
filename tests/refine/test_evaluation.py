from dataclasses import replace
from pathlib import Path

import pytest
from aligned import true_alignment
from typer.testing import CliRunner

from leggio.clients.cli.main import app
from leggio.errors import LeggioError
from leggio.refine.tools.evaluate import evaluate
from leggio.refine.tools.reference_times import Timed, read_times

DATA = Path(__file__).with_name("data")
# Three bars of 2/4 with a note on each beat, a second apart.
STEADY = [Timed(at, 1, f"n{at}", 60 + at, at, str(1 + at // 2), 1 + at % 2) for at in range(6)]


def shifted(*errors_s):
    return [replace(row, time_s=row.time_s + error) for row, error in zip(STEADY, errors_s, strict=False)]


@pytest.mark.parametrize("name", ["format-1.csv", "format-1.json"])
def test_files_of_format_1_stay_readable(name):
    assert read_times(DATA / name) == [
        Timed(1.0, 1, "n1", 62, 0.0, "0", 3.0),
        Timed(1.6, 1, "=n2", 71, 1.0, "1", 1.0),
        Timed(3.4, 2, "=n2", 71, 1.0, "1", 1.0),
    ]


def test_the_figures_of_known_errors():
    figures = evaluate(shifted(0.01, -0.03, 0.05, 0.11), STEADY[:5])
    assert (figures.references, figures.unmatched) == (5, 1)
    assert (figures.mean_ms, figures.median_ms, figures.worst_ms, figures.bias_ms) == pytest.approx((50, 40, 110, 35))
    assert figures.deviation_ms == pytest.approx(1400**0.5)
    assert [figures.within[ms] for ms in (10, 50, 100, 200)] == [0.2, 0.6, 0.6, 0.8]


@pytest.mark.parametrize(
    ("errors_s", "share"),
    [((0.9,) * 6, 1), ((0, 0, 1.1, 0, 0, 0), 2 / 3), ((0, -1, 0, 0, -1, 0), 1 / 3), ((0, 0, 0, 0), 2 / 3)],
)
def test_a_measure_is_correct_if_all_its_events_lie_between_their_neighbours(errors_s, share):
    truth = [Timed(row.time_s, quarter=row.quarter, pitch=row.pitch) for row in STEADY]
    assert evaluate(shifted(*errors_s), truth).correct_measures == pytest.approx(share)


@pytest.mark.parametrize(
    "text",
    [
        "id,onset_s\nn3,3.02\nn4,\n",
        "quarter,pitch,take,onset_s\n3.004,63,1,3.02\n",
        "id,quarter,pitch,onset_s\nn0,3,63,3.02\n",
        "Tapped\n\nBar;Beat;Time\n2;2;0:03,02\n",
        "measure,beat,time_s\n2.0,1.5,2.52\n",
        "2.02\t2.02\tbar 2\n",
    ],
)
def test_a_reference_may_name_a_note_or_a_place(tmp_path, text):
    (tmp_path / "truth.txt").write_text(text)
    figures = evaluate(STEADY, read_times(tmp_path / "truth.txt"))
    assert (figures.references, figures.bias_ms) == (1, pytest.approx(-20))


def test_bars_of_two_movements_count_apart_although_they_share_a_number():
    rows = [replace(row, measure="1") if row.measure == "3" else row for row in STEADY]
    assert evaluate([*rows[:5], replace(rows[5], time_s=0)], rows).correct_measures == pytest.approx(2 / 3)


def test_another_take_or_pitch_is_not_a_match():
    assert evaluate(STEADY, [replace(STEADY[1], take=2), Timed(2, quarter=2, pitch=40)]) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,onset_s\nn1,soon\n", "line 2: time_s is 'soon'"),
        ("time_s\n1.5\n", "line 2: the time belongs to no note"),
        ("id,pitch\nn1,60\n", "no column called time_s"),
        ('{"format": 2}', "later Leggio"),
        ('{"notes": 1}', "not an alignment"),
        ("<score-partwise/>", "not a well-formed IEEE 1599"),
    ],
)
def test_an_unusable_file_gets_a_sentence(tmp_path, text, cause):
    (tmp_path / "truth.csv").write_text(text)
    with pytest.raises(LeggioError, match=rf"truth\.csv.*{cause}"):
        read_times(tmp_path / "truth.csv")


@pytest.mark.parametrize("truth", ["truth.json", "truth.xml"])
def test_the_command_finds_a_late_alignment_late(tmp_path, truth):
    true = true_alignment()
    true.save(tmp_path / truth)
    replace(true, notes=[replace(n, onset_s=n.onset_s + 0.075) for n in true.notes]).save(tmp_path / "late.csv")
    output = CliRunner().invoke(app, ["evaluate", str(tmp_path / "late.csv"), str(tmp_path / truth)]).output
    figures = {line[:21].strip(): float(line[21:].split()[0]) for line in output.splitlines()}
    assert figures["mean lateness"] == pytest.approx(75, abs=0.5)
    assert [figures[name] for name in ("reference times", "within 50 ms", "within 100 ms")] == [295, 0, 100]
