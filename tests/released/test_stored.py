"""What users stored with a release opens whole."""

import csv
import json
import os
import re
import shutil
from pathlib import Path

import pytest
from serving import leggio, of_type, read_log

from leggio.refine import align

FILES = Path(__file__).with_name("files")
TAKE = next((FILES / "takes").iterdir())
SCORE, RECORDING = FILES / "waltz.musicxml", FILES / "waltz.flac"


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("folder", [FILES, TAKE], ids=["alone", "in a take"])
@pytest.mark.parametrize("name", ["alignment.csv", "alignment.json"])
def test_stored_alignment_is_read_with_all_its_notes(folder, name):
    said = leggio("evaluate", folder / name, FILES / "batch" / "waltz.csv").stdout
    assert re.search(r"reference times +36\n", said)
    assert re.search(r"not in the alignment +0\n", said)
    assert re.search(r"within 25 ms +100", said)


def test_stored_take_aligns_as_before_and_keeps_every_column_and_key(tmp_path):
    alignment = align(SCORE, TAKE / "audio.wav")
    alignment.save(tmp_path / "new.csv")
    alignment.save(tmp_path / "new.json")
    old, new = rows(TAKE / "alignment.csv"), rows(tmp_path / "new.csv")
    assert list(new[0]) == list(old[0])
    onsets = {row["id"]: float(row["onset_s"]) for row in new}
    assert [onsets[row["id"]] for row in old] == pytest.approx([float(row["onset_s"]) for row in old], abs=0.05)
    old, new = (json.loads(path.read_bytes()) for path in (TAKE / "alignment.json", tmp_path / "new.json"))
    assert old.keys() <= new.keys()
    assert old["notes"][0].keys() <= new["notes"][0].keys()


def test_stored_anchors_keep_their_times():
    kept = {
        (anchor.take, round(anchor.time_s, 3))
        for anchor in align(SCORE, RECORDING, anchors=FILES / "anchors.csv").anchors
    }
    assert {(int(row["take"]), round(float(row["time_s"]), 3)) for row in rows(FILES / "anchors.csv")} <= kept


def test_stored_set_list_and_cues_fire_as_in_the_stored_log(tmp_path):
    done = leggio("follow", FILES / "set-list.csv", RECORDING, "--fast", "--log", tmp_path / "log.jsonl")
    assert done.returncode == 0, done.stderr
    for kind, field in (("cue", "name"), ("page", "page")):
        old, new = (of_type(read_log(folder / "log.jsonl"), kind) for folder in (FILES, tmp_path))
        assert [message[field] for message in new] == [message[field] for message in old]
        assert [message["t"] for message in new] == pytest.approx([message["t"] for message in old], abs=0.3)


def test_stored_batch_record_spares_the_work(tmp_path):
    archive = shutil.copytree(FILES, tmp_path / "archive")
    for name, _, date in json.loads((archive / "batch/.finished/waltz.json").read_bytes())["asked"][2:]:
        os.utime(archive / name, (date, date))  # git keeps no dates
    assert "0 aligned, 1 skipped" in leggio("batch", archive / "manifest.csv", "-o", archive / "batch").stdout
    assert (archive / "batch/waltz.csv").read_bytes() == (FILES / "batch/waltz.csv").read_bytes()
