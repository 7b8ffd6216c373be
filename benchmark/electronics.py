"""How close the MIDI clock and the accompaniment come to the players.

    python -m benchmark.electronics clock --cases FOLDER ensemble
    python -m benchmark.electronics accompaniment --cases FOLDER ensemble

`clock` runs `leggio follow` in real time and listens on a virtual MIDI port. Without a MIDI system, add `--jack`.
`accompaniment` renders the top staff alone, at the times at which it was performed, and has Leggio play the rest.
"""

import argparse
import os
import re
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np
import soundfile

from leggio.audio.synth import PlayedNote, synthesize
from leggio.score.model import Part
from leggio.server.performance import Performance, Settings
from leggio.server.reports import NoteAhead
from leggio.server.set_list import read_pieces
from leggio.server.timing.clock import PULSES, SIXTEENTH
from leggio.server.timing.song import Song

from .cases import Case, add_case_options, chosen_cases
from .served import LEGGIO

_RATE = 16_000
_BLOCK = 320  # samples: shorter than a note's lead, so that it can be heard in time
_STOP_S = 6.0  # for which the sound goes on after the player has stopped


def true_times(case: Case) -> dict[int, list[float]]:
    """By event, the median time of each playing."""
    events = {note.id: event.index for event in case.score.events for note in event.notes}
    playings, times = defaultdict(list), defaultdict(list)
    for onset in (onset for onset in case.truth if not onset.note.grace):
        playings[events[onset.note.id], onset.take].append(onset.time_s)
    for (event, _), each in playings.items():
        times[event].append(float(np.median(each)))
    return times


def clock(case: Case, seconds: float) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        rate = soundfile.info(case.audio).samplerate
        soundfile.write(audio := Path(folder, "a.wav"), soundfile.read(case.audio, round(seconds * rate))[0], rate)
        heard, zero_s = _listen_to_clock(next(case.folder.glob("score.*")), audio, Path(folder, "log.jsonl"))
    pulse, pulses, runs = 0, defaultdict(list), [[]]
    for wall_s, message in heard:
        if message.dict()["type"] == "songpos":
            pulse = SIXTEENTH * message.dict()["pos"]
            runs.append([])
        elif message.dict()["type"] == "clock":
            pulses[pulse].append(wall_s - zero_s)
            runs[-1].append(wall_s)
            pulse += 1
    song, truth = Song(case.score, None), true_times(case)
    beats = {round(position * PULSES) for position, _, _ in song.beats()}
    near = defaultdict(list)
    for onset in (onset for onset in song.heard if round(onset.position * PULSES) in beats):
        near[onset.event.index] += pulses[round(onset.position * PULSES)]
    errors = [_off(t, times) for event, times in near.items() for t in truth[event] if t < seconds - 1]
    jitter_ms = 1000 * np.abs(np.concatenate([np.diff(run, 2) for run in runs]))
    ratios = np.concatenate([np.diff(run)[1:] / np.diff(run)[:-1] for run in runs])
    return _shares(errors) | {
        "median jitter, ms": float(np.median(jitter_ms)),
        "99th centile": float(np.percentile(jitter_ms, 99)),
        "least ratio of intervals": float(ratios.min()),
        "restarts": len(runs) - 2,
    }


def _listen_to_clock(score: Path, audio: Path, log: Path) -> tuple[list[tuple[float, mido.Message]], float]:
    """The messages with their times of arrival, and the time at which the recording began."""
    heard, starts_s = [], []
    options = {"virtual": True, "client_name": "Bench", "callback": lambda m: heard.append((time.perf_counter(), m))}
    log.touch()
    with (
        mido.Backend(os.environ.get("MIDO_BACKEND")).open_input("clock", **options),
        log.open(encoding="utf-8") as lines,
    ):
        command = [*LEGGIO, "follow", score, audio, "--midi-clock", "Bench", "--log", log]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                if found := re.search(r'"position","t":([\d.]+),', lines.readline()):
                    starts_s.append(time.perf_counter() - float(found[1]))
                else:
                    time.sleep(0.002)
    if not heard:
        raise SystemExit("No clock arrived.")
    return heard, min(starts_s)


@contextmanager
def _jack() -> Iterator[None]:
    """JACK's dummy driver, in periods of 1.3 ms."""
    os.environ |= {"JACK_DEFAULT_SERVER": f"leggio-{os.getpid()}", "MIDO_BACKEND": "mido.backends.rtmidi/UNIX_JACK"}
    command = ["jackd", "--name", os.environ["JACK_DEFAULT_SERVER"], "--no-realtime", "--sync", "-d", "dummy", "-p64"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            subprocess.run(["jack_wait", "--wait", "--timeout", "20"], capture_output=True, check=True)
            yield
        finally:
            server.terminate()


def accompaniment(case: Case, seconds: float, loudspeaker: float) -> dict[str, float]:
    """`loudspeaker` is the level at which the follower hears the accompaniment, against the player's."""
    score = case.score
    parts = {note.id: "solo" if (note.part, note.staff) == (score.parts[0].id, 1) else "others" for note in score.notes}
    events = [replace(each, notes=tuple(replace(n, part=parts[n.id]) for n in each.notes)) for each in score.events]
    notes = tuple(note for event in events for note in event.notes)
    duet = replace(score, parts=(Part("solo", ""), Part("others", "")), notes=notes, events=tuple(events))
    piece = replace(read_pieces(next(case.folder.glob("score.*")))[0], score=duet, part="solo")
    truth = [onset for onset in case.truth if onset.time_s < seconds and not onset.note.grace]
    quarter_s = (truth[-1].time_s - truth[0].time_s) / len({onset.note.bar for onset in truth}) / score.bars[1].length
    solo = [onset for onset in truth if parts[onset.note.id] == "solo"]
    played = [PlayedNote(o.time_s, o.time_s + o.note.length * quarter_s, o.note.pitch, 64) for o in solo]
    sound, alone = np.zeros(round((seconds + _STOP_S + 60) * _RATE), np.float32), synthesize(played, _RATE)
    sound[: len(alone)] = alone

    performance, sent = Performance(piece, Settings(accompany="page"), rate=_RATE, t=0.0, start=None), defaultdict(list)
    performance.prepare()
    for start in range(0, round((seconds + _STOP_S) * _RATE), _BLOCK):
        for note in (r for r in performance.hear(sound[start : start + _BLOCK]) if isinstance(r, NoteAhead)):
            sent[note.pitch].append(note.t + note.in_s)
            if loudspeaker:
                tone = loudspeaker * synthesize([PlayedNote(0, min(note.length_s, 5), note.pitch, 64)], _RATE)
                sound[max(round((note.t + note.in_s) * _RATE), start + _BLOCK) :][: len(tone)] += tone
    others = [o for o in truth if parts[o.note.id] == "others" and solo[0].time_s <= o.time_s <= solo[-1].time_s]
    last_s = max((max(times) for times in sent.values()), default=0.0)
    return _shares([_off(o.time_s, sent[o.note.pitch]) for o in others]) | {"plays on, s": max(last_s - seconds, 0)}


def _off(t: float, times: list[float]) -> float:
    return min((abs(t - each) for each in times), default=np.inf)


def _shares(errors_s: list[float]) -> dict[str, float]:
    within = {f"{ms} ms, %": 100 * float(np.mean(np.array(errors_s) <= ms / 1000)) for ms in (50, 100, 300)}
    return within | {"median, ms": min(1000 * float(np.median(errors_s)), 2000)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("clock", "accompaniment"))
    add_case_options(parser)
    parser.add_argument("--seconds", type=float, default=60, help="of each case")
    parser.add_argument("--jack", action="store_true", help="start a JACK server for the virtual port")
    parser.add_argument("--loudspeaker", type=float, default=0, help="how loud Leggio hears itself; the player is 1")
    options = parser.parse_args()
    with chosen_cases(options) as cases, _jack() if options.jack else nullcontext():
        for case in cases:
            if options.what == "clock":
                figures = clock(case, options.seconds)
            else:
                figures = accompaniment(case, options.seconds, options.loudspeaker)
            if case is cases[0]:
                print("| Case |", " | ".join(figures), "|\n" + "|---" * (len(figures) + 1) + "|")
            print("|", case.name, *(f"| {round(value, 2):g}" for value in figures.values()), "|", flush=True)


if __name__ == "__main__":
    main()
