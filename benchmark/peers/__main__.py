"""Whole commands beside the peers', taking turns: python -m benchmark.peers SCORE AUDIO --synctoolbox PYTHON ..."""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from ..commands import LEGGIO, measure

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("score", type=Path, help="MusicXML without repeats")
parser.add_argument("audio", type=Path)
parser.add_argument("--synctoolbox", metavar="PYTHON", help="a Python that has synctoolbox and partitura")
parser.add_argument("--pymatchmaker", metavar="PYTHON", help="a Python that has pymatchmaker")
parser.add_argument("--runs", type=int, default=5, help="after one that fills the caches")
options = parser.parse_args()
if not (options.synctoolbox or options.pymatchmaker):
    parser.error("name the Python of at least one peer")

with tempfile.TemporaryDirectory() as folder:
    files, result = [options.score, options.audio], Path(folder, "result.csv")
    contests = {
        "synctoolbox": ["align", *files, "-o", result],
        "pymatchmaker": ["follow", *files, "--fast", "--log", result.with_suffix(".jsonl")],
    }
    for peer, ours in contests.items():
        if python := getattr(options, peer):
            theirs = [python, Path(__file__).with_name(f"with_{peer}.py"), *files, result]
            runs = [(*measure(*LEGGIO, *ours), *measure(*theirs)) for _ in range(options.runs + 1)][1:]
            our_s, our_mb, their_s, their_mb = map(median, zip(*runs, strict=True))
            print(
                f"leggio {ours[0]}: {our_s:.2f} s, {our_mb:.0f} MB; {peer}: {their_s:.1f} s, {their_mb:.0f} MB; "
                f"{their_s / our_s:.1f} times as fast"
            )
