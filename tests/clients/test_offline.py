import csv
import io
import json
import sys

import numpy as np
import pytest
from played import invention, perform

from leggio.clients.cli.main import run
from leggio.clients.cli.progress import progress_bar
from leggio.errors import LeggioError


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = tmp_path_factory.mktemp("offline")
    return perform(invention(folder), folder / "take.wav")


@pytest.fixture
def leggio(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["leggio", *map(str, arguments)])
        with pytest.raises(SystemExit) as exited:
            run()
        return exited.value.code, *capsys.readouterr()

    return command


def test_align_writes_each_output_and_is_quiet_when_piped(leggio, played, tmp_path):
    outputs = "-o", tmp_path / "notes.csv", "-o", tmp_path / "all.json"
    assert leggio("align", played.score.path, played.audio, *outputs, "--method", "dlnco") == (0, "", "")
    rows = list(csv.DictReader((tmp_path / "notes.csv").read_text().splitlines()))
    assert [float(row["onset_s"]) for row in rows] == pytest.approx(sorted(played.onsets_s.values()), abs=0.06)
    assert json.loads((tmp_path / "all.json").read_text())["method"] == "dlnco"


def test_the_output_is_checked_before_the_inputs_are_read(leggio, tmp_path):
    code, _, error = leggio("align", tmp_path / "no.mid", tmp_path / "no.wav", "-o", tmp_path / "absent" / "out.csv")
    assert (code, "there is no folder" in error) == (1, True)


def test_the_anchor_file_is_not_overwritten(leggio, played, tmp_path):
    anchors = tmp_path / "anchors.csv"
    anchors.write_text("measure,time_s\n1,1\n")
    code, _, error = leggio("align", played.score.path, played.audio, "--anchors", anchors, "-o", anchors)
    assert (code, "one of the inputs" in error, anchors.read_text()) == (1, True, "measure,time_s\n1,1\n")


@pytest.mark.parametrize(
    ("order", "options", "cause"),
    [(-1, [], "take.wav"), (1, ["--part", "tuba"], "no part called 'tuba'"), (1, ["--tuning", "44"], "44 Hz")],
)
def test_unusable_input_gets_one_sentence_and_leaves_the_output(leggio, played, tmp_path, order, options, cause):
    (tmp_path / "out.csv").write_text("earlier")
    code, _, error = leggio("align", *[played.score.path, played.audio][::order], "-o", tmp_path / "out.csv", *options)
    assert (code, error.count("\n"), cause in error) == (1, 1, True)
    assert (tmp_path / "out.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    "options",
    [["--method", "magic"], ["--format", "magic"], ["--format", "csv", "--format", "json"], ["-o", "out.csv"]],
)
def test_wrong_usage_exits_with_2(leggio, options):
    assert leggio("align", "score.mid", "take.wav", "-o", "out.csv", *options)[0] == 2


def test_sync_writes_a_rising_map(leggio, played, tmp_path):
    later = perform(played.score, tmp_path / "later.wav", start_s=3.5)
    assert leggio("sync", played.audio, later.audio, "-o", tmp_path / "map.csv") == (0, "", "")
    table = np.genfromtxt(tmp_path / "map.csv", delimiter=",", names=True)
    assert (np.diff([table["a_s"], table["b_s"]]) > 0).all()
    assert np.median(table["b_s"] - table["a_s"]) == pytest.approx(2.5, abs=0.02)


def test_identify_prints_the_best_score_first(leggio, played, tmp_path):
    other = invention(tmp_path, seed=1)
    code, output, _ = leggio("identify", played.audio, other.path, played.score.path)
    lines = [line.split("\t") for line in output.splitlines()]
    assert (code, [line[0] for line in lines], lines[0][2]) == (0, [str(played.score.path), str(other.path)], "fits")


def test_progress_shows_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress_bar() as progress:
        progress("Filtering", 0.5)
    assert "Filtering" in terminal.getvalue()
    assert "50%" in terminal.getvalue()


def test_an_output_that_fails_does_not_cost_the_others(leggio, played, tmp_path, monkeypatch):
    def refuse(alignment, path):
        raise LeggioError("The disk is full.")

    monkeypatch.setattr("leggio.refine.exports.tables.write_notes", refuse)
    code, _, error = leggio(
        "align", played.score.path, played.audio, "-o", tmp_path / "a.csv", "-o", tmp_path / "a.json"
    )
    assert (code, "The disk is full." in error) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]
