import csv
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from functools import partial

import mido
import needs
import psutil
import pytest
import soundfile
from serving import LEGGIO, eventually

from leggio.audio.synth import PlayedNote, synthesize
from leggio.errors import LeggioError
from leggio.refine.batch import cluster, run_batch
from leggio.refine.batch.job import run_job
from leggio.refine.batch.manifest import read_manifest

TUNE = (60, 64, 67, 72, 71, 69, 65, 62, 67, 59, 62, 60)


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """A tune of twelve quarter notes, and recordings a.wav, b.wav and c.wav in which they start at 1 s."""
    keys = [(kind, pitch, time) for pitch in TUNE for kind, time in (("note_on", 0), ("note_off", 480))]
    track = mido.MidiTrack(mido.Message(kind, note=pitch, time=time) for kind, pitch, time in keys)
    mido.MidiFile(tracks=[track]).save(tmp_path / "tune.mid")
    notes = [PlayedNote(1 + 0.4 * count, 1.4 + 0.4 * count, pitch) for count, pitch in enumerate(TUNE)]
    for name in "abc":
        soundfile.write(tmp_path / f"{name}.wav", synthesize(notes, 16000), 16000)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def manifest(archive, *lines, header="score,audio"):
    (archive / "pairs.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    return archive / "pairs.csv"


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def here(jobs):
    return ((job, run_job(job)) for job in jobs)


def statuses(results):
    return [outcome.status for _, outcome in results]


def workers_of(process):
    with suppress(psutil.Error, OSError):  # A child that is just starting or ending cannot be asked.
        return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


def test_a_bad_pair_and_a_killed_worker_cost_nothing_else(archive):
    pairs = manifest(archive, "tune.mid,a.wav", "tune.mid,=gone.wav", "tune.mid,b.wav")
    command = [*LEGGIO, "batch", pairs, "-o", "out", "--jobs", "1", "--format", "csv", "--format", "tempo"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        eventually(lambda: workers_of(process))[0].kill()
        output, errors = process.communicate()
    assert process.returncode == 1
    assert output.splitlines()[-1] == "2 aligned, 0 skipped, 1 failed"
    assert len(errors.splitlines()) == 1 and "=gone.wav does not exist" in errors
    summary = [(row["name"], row["status"], row["notes"]) for row in table(archive / "out" / "summary.csv")]
    assert summary == [("a", "aligned", "12"), ("'=gone", "failed", ""), ("b", "aligned", "12")]
    assert float(table(archive / "out" / "a.csv")[5]["onset_s"]) == pytest.approx(3.0, abs=0.05)
    assert float(table(archive / "out" / "b.tempo.csv")[5]["bpm"]) == pytest.approx(150, rel=0.1)


@needs.posix
def test_ctrl_c_leaves_no_worker_and_no_half_written_file(archive):
    command = [*LEGGIO, "batch", manifest(archive, "tune.mid,a.wav"), "-o", "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        worker = eventually(lambda: workers_of(process))[0]
        eventually(lambda: any("numpy" in library.path for library in worker.memory_maps()))
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate()[1]
    assert process.returncode != 0 and "Traceback" not in errors
    assert not worker.is_running() and not list((archive / "out").iterdir())


def test_a_rerun_does_only_what_is_new_changed_or_lost(archive):
    run = partial(run_batch, manifest(archive, "tune.mid,a.wav", "tune.mid,b.wav", "tune.mid,c.wav"), archive / "out")
    assert statuses(run(here)) == ["aligned"] * 3
    os.utime(archive / "a.wav", (1, 1))
    (archive / "out" / "c.csv").unlink()
    results = run(here)
    assert statuses(results) == ["aligned", "skipped", "aligned"]
    assert results[1][1].notes == 12
    assert statuses(run(here)) == ["skipped"] * 3
    assert statuses(run(here, formats=["json"])) == ["aligned"] * 3


def test_no_pair_writes_over_the_input_of_another(archive):
    pairs = manifest(archive, "tune.mid,a.wav,first", "other.mid,b.wav,tune", header="score,audio,name")
    before = (archive / "tune.mid").read_bytes()
    with pytest.raises(LeggioError, match=r"tune\.mid is one of the inputs"):
        run_batch(pairs, archive, here, formats=["midi"])
    assert (archive / "tune.mid").read_bytes() == before


def test_pairs_that_share_a_name_are_told_apart(archive):
    lines = ("x.mid,one/take.wav", "x.mid,two\\Take.wav", "x.mid,a.wav", "y.mid,a.wav", "x.mid,b.wav")
    jobs = read_manifest(manifest(archive, *lines), archive / "out", ["csv"], "auto")
    assert [job.name for job in jobs] == ["one-take", "two-Take", "a-x", "a-y", "b"]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["score,sound", "tune.mid,a.wav"], "line 1: there is no column called audio"),
        (["score,audio", "tune.mid,a.wav", "tune.mid,"], "line 3: audio names no file"),
        (["score,audio", "tune.mid,a.wav", "tune.mid,a.wav"], "line 3: this pair and line 2"),
        (["score,audio,name", "tune.mid,a.wav,../up"], "line 2: '../up' cannot be a file's name"),
        (["score,audio,name", "tune.mid,a.wav,summary"], "line 2: this pair and the summary"),
    ],
)
def test_a_faulty_manifest_gets_a_sentence_with_the_line(archive, lines, cause):
    with pytest.raises(LeggioError, match=rf"pairs\.csv, {cause}"):
        run_batch(manifest(archive, *lines[1:], header=lines[0]), archive / "out", here)
    assert not (archive / "out").exists()


@pytest.mark.skipif(os.name == "nt" and "WINEPREFIX" in os.environ, reason="Dask's scheduler does not start under Wine")
def test_a_cluster_that_loses_a_worker_finishes_every_pair(archive):
    from distributed import Client

    # With no failure allowed, Dask gives up on all that the killed worker held.
    env = {**os.environ, "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "s.json",
    ]
    with ExitStack() as stack:

        def start(*command, **options):
            process = stack.enter_context(subprocess.Popen(command, env=env, text=True, **options))
            stack.callback(process.kill)
            return process

        dask = partial(start, sys.executable, "-m", "dask", stderr=subprocess.DEVNULL)
        dask("scheduler", "--port", "0", *local)
        workers = {name: dask("worker", "--no-nanny", "--nthreads", "1", "--name", name, *local) for name in "xy"}
        client = stack.enter_context(Client(scheduler_file="s.json", timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        shutil.copy("a.wav", "d.wav")
        pairs = manifest(archive, *(f"tune.mid,{name}.wav" for name in "abcd"), "tune.mid,pairs.csv")
        batch = start(
            *LEGGIO, "batch", pairs, "-o", "out", "--cluster", client.scheduler.address, stdout=subprocess.PIPE
        )
        busy = eventually(lambda: [address for address, tasks in client.processing().items() if tasks])[0]
        workers[client.scheduler_info()["workers"][busy]["name"]].kill()
        assert batch.communicate()[0].splitlines()[-1] == "4 aligned, 0 skipped, 1 failed"
    assert len(table(archive / "out" / "d.csv")) == 12


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "http://127.0.0.1:{}", "127.0.0.1", ""])
def test_a_scheduler_that_is_not_there_gets_a_sentence(archive, monkeypatch, address):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as unused, pytest.raises(LeggioError, match="No Dask scheduler answers"):
        unused.bind(("127.0.0.1", 0))
        runner = partial(cluster.run_on_cluster, address=address.format(unused.getsockname()[1]))
        run_batch(manifest(archive, "tune.mid,a.wav"), archive / "out", runner)
