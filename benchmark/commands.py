"""Whole commands, start-up included: their time and peak memory."""

import subprocess
import sys
from pathlib import Path

from .material import NOTES_A_MINUTE, write_recording, write_score

_PYTHON = (sys.executable, "-P", "-c")
LEGGIO = (*_PYTHON, "from leggio.clients.cli.main import run; run()")
_ONE_KERNEL = "from leggio.follower.note_dp.adaptation import chance; chance(0.0)"
# A child's peak memory counts from its parent's, so a small process stands between.
_METER = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(time.perf_counter() - start, peak)"""


def start_up(folder: Path) -> None:
    score, audio = folder / "start.mid", folder / "start.wav"
    write_recording(audio, write_score(score, 4 * NOTES_A_MINUTE), 0.1)
    least_s, follow_s, help_s = (
        min(measure(*command)[0] for _ in range(5))
        for command in ([*_PYTHON, _ONE_KERNEL], [*LEGGIO, "follow", score, audio, "--fast"], [*LEGGIO, "--help"])
    )
    print(f"Start-up: follow {follow_s:.2f} s; numpy, numba and one kernel {least_s:.2f} s; --help {help_s:.2f} s")


def growth(folder: Path) -> None:
    score, audio = folder / "growth.mid", folder / "growth.flac"
    for minutes, warming_up in ((1, True), (6, False), (60, False)):
        write_recording(audio, write_score(score, minutes * NOTES_A_MINUTE), 60 * minutes)
        for command in (["follow", score, audio, "--fast"], ["align", score, audio, "-o", folder / "growth.csv"]):
            seconds, peak_mb = measure(*LEGGIO, *command)
            if not warming_up:
                size = f"{minutes} minutes, {minutes * NOTES_A_MINUTE} notes"
                pace = f"{60 * minutes / seconds:.0f} times real time"
                print(f"{command[0]}, {size}: {seconds:.1f} s, {pace}, {peak_mb:.0f} MB")


def measure(*command: str | Path) -> tuple[float, float]:
    """The seconds that a command takes, and its peak memory in MB."""
    done = subprocess.run([*_PYTHON, _METER, *command], check=True, capture_output=True, text=True)
    seconds, peak_mb = done.stdout.split()
    return float(seconds), float(peak_mb)
