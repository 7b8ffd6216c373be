"""The main job, as a user does it. `.ci/wheel` and `.ci/windows` run this on the installed wheel."""

import csv
import json
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from encoded import RATE, WAYS

from leggio.audio.synth import synthesize
from leggio.clients import demo

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("installed") / "Müller's Dvořák").mkdir()
    shutil.copy(demo.SCORE, folder / "Walzer für Ständer.musicxml")
    WAYS["m4a"](folder / "Probe für März.m4a", synthesize(demo.played_notes(), RATE))
    return folder


def run(command, folder, *options):
    inputs = [*folder.glob("*.musicxml"), *folder.glob("*.m4a")]
    launch = [sys.executable, "-P", "-c", "from leggio.clients.cli.main import run; run()"]
    done = subprocess.run([*launch, command, *inputs, *options], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_an_m4a_is_followed_to_its_last_bar(folder):
    run("follow", folder, "--fast", "--log", folder / "log.jsonl")
    messages = map(json.loads, (folder / "log.jsonl").read_bytes().splitlines())
    assert {message["measure"] for message in messages if message["type"] == "position"} >= set(map(str, range(1, 26)))


def test_an_m4a_is_aligned_and_its_report_shows_the_music(folder):
    run("align", folder, "-o", folder / "notes.csv", "-o", folder / "report.html")
    played = {(playing.note.id, str(playing.take)): playing.onset_s for playing in demo.performance()}
    rows = csv.DictReader((folder / "notes.csv").read_text(encoding="utf-8-sig").splitlines())
    errors_s = [abs(float(row["onset_s"]) - played[row["id"], row["take"]]) for row in rows]
    assert len(errors_s) == len(played)
    assert np.quantile(errors_s, 0.95) < 0.05
    assert b"notehead" in (folder / "report.html").read_bytes()


def test_pages_patches_and_weights_are_installed():
    folders = [path.parent for path in ROOT.glob("*/__init__.py") if path.parent.name not in ("benchmark", "training")]
    sources = [path for folder in folders for path in folder.rglob("[!.]*") if "__pycache__" not in path.parts]
    installed = Path(str(files("leggio")))
    assert not [path for path in sources if path.is_file() and not (installed / path.relative_to(ROOT)).exists()]
