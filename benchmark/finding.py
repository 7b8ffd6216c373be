"""How soon the piece that is played is found in a library, and whether other sound opens one.

    python -m benchmark.finding --cases FOLDER [--recordings FOLDER] [--fillers FOLDER] [--noises FILE ...]

The library has each case's score, and is filled up with the scores in `--fillers`, then with generated ones.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from leggio.audio.features.listener import Listener
from leggio.audio.io.files import open_recording
from leggio.errors import LeggioError
from leggio.score import read_score
from leggio.server.library.chords import ChordPicker, Heard, Written, written_chords
from leggio.server.library.finder import Finder, Index

from .cases import Case, add_case_options, chosen_cases
from .material import write_score

WITHIN_S = 10.0
HEARD_S = 20.0  # of each start
LATENCY_S = 0.15  # from an onset until its chord has been picked


def heard_chords(audio: Path, until_s: float) -> list[Heard]:
    recording = open_recording(audio)
    listener, picker, chords = Listener(recording.rate), ChordPicker(0.0), []
    for second, block in enumerate(recording.blocks(recording.rate)):
        if second >= until_s:
            break
        chords += picker.push(listener.push(block).odds)
    return chords


def first_found(index: Index, chords: Iterable[Heard]) -> tuple[str | None, float]:
    finder = Finder(index)
    for chord in chords:
        finder.hear(chord)
        if found := finder.found():
            return found.name, chord.t + LATENCY_S
    return None, np.inf


def same_music(one: Written, other: Written) -> bool:
    """Several cases may be of one piece, perhaps in other editions or with fewer parts: half their tunes are shared."""

    def runs(piece: Written, voice: int) -> set[bytes]:
        line = np.sort(np.where(piece.keys < 88, piece.keys, piece.keys[:, :1]))[:, voice]
        return {line[start : start + 6].tobytes() for start in range(len(line) - 5)}

    pairs = [(runs(one, voice), runs(other, voice)) for voice in (0, -1)]
    return any(len(ours & theirs) > 0.3 * min(len(ours), len(theirs)) for ours, theirs in pairs)


def build_library(cases: list[Case], fillers: Path | None, size: int) -> dict[str, Written]:
    pieces = {case.name: written_chords(case.score) for case in cases}
    for path in sorted(fillers.iterdir()) if fillers else ():
        with suppress(LeggioError):
            pieces |= {path.name: written_chords(read_score(path))} if len(pieces) < size else {}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(size - len(pieces)):
            pieces[f"generated-{seed}"] = written_chords(write_score(Path(folder, "filler.mid"), 2000, seed=seed))
    return pieces


def report(pieces: dict[str, Written], starts: dict[str, tuple[float, list[Heard]]]) -> None:
    """`starts` has the time of each case's first note, and what was heard."""
    index, delays, wrong, strangers = Index(pieces), defaultdict(list), [], []
    for name, (first_s, chords) in starts.items():
        twins = {other for other in pieces if same_music(pieces[name], pieces[other])} | {name}
        found, at_s = first_found(index, chords)
        delays[name.partition("-")[0]].append(at_s - first_s if found in twins else np.inf)
        wrong += [f"{name} as {found}"] if found and found not in twins else []
        others = Index({other: piece for other, piece in pieces.items() if other not in twins})
        strangers += [f"{name} as {found}"] if (found := first_found(others, chords)[0]) else []
    delays["all"] = [each for seconds in delays.values() for each in seconds]
    for group, seconds in delays.items():
        soon = sum(each <= WITHIN_S for each in seconds)
        print(f"{group:14} {soon} of {len(seconds)} within {WITHIN_S:.0f} s, median {np.median(seconds):.1f} s")
    print(f"Wrong piece: {len(wrong)}", *wrong, sep="\n  ")
    print(f"A piece opened though the right one was taken out: {len(strangers)}", *strangers, sep="\n  ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_options(parser)
    parser.add_argument("--fillers", type=Path, help="a folder of other scores")
    parser.add_argument("--size", type=int, default=100, help="pieces in the library")
    parser.add_argument("--noises", type=Path, nargs="*", default=[], help="recordings that should open nothing")
    options, starts = parser.parse_args(), {}
    with chosen_cases(options) as cases:
        pieces = build_library(cases, options.fillers, options.size)
        for case in cases:
            first_s = case.truth[0].time_s
            starts[case.name] = first_s, heard_chords(case.audio, first_s + HEARD_S)
    report(pieces, starts)
    index = Index(pieces)
    for noise in options.noises:
        print(f"{noise.name} opens {first_found(index, heard_chords(noise, np.inf))[0] or 'nothing'}")
    finder, chords = Finder(index), max((chords for _, chords in starts.values()), key=len)
    began = time.process_time()
    for chord in chords:
        finder.hear(chord)
    print(f"{len(pieces)} pieces: {1000 * (time.process_time() - began) / len(chords):.1f} ms of CPU for a chord")


if __name__ == "__main__":
    main()
