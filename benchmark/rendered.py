"""Cases that need no corpus: random music, played with rubato on Leggio's own piano and on a bowed tone."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import oaconvolve

from leggio.audio.synth import PlayedNote, synthesize

from .material import NOTES_A_MINUTE, write_score

_RATE = 22_050
_CASES_A_GROUP = 2


def _bowed(notes: Sequence[PlayedNote], rate: int) -> np.ndarray:
    """Tones that swell and waver, and so have no attack to speak of."""
    sound = np.zeros(round((max(note.offset_s for note in notes) + 1) * rate))
    for note in notes:
        age = np.arange(round((note.offset_s - note.onset_s + 0.05) * rate)) / rate
        turns = np.cumsum(440 * 2 ** ((note.pitch - 69 + 0.2 * np.sin(35 * age + note.pitch)) / 12)) / rate
        envelope = np.clip(np.minimum(age, age[-1] - age) / 0.07, 0, 1)
        tone = np.sum([np.sin(2 * np.pi * partial * turns) / partial for partial in range(1, 6)], axis=0)
        sound[round(note.onset_s * rate) :][: len(age)] += envelope * tone
    return sound


@dataclass(frozen=True)
class _Group:
    instrument: Callable[[Sequence[PlayedNote], int], np.ndarray] = synthesize
    reverberation_s: float = 0.5
    passages: tuple[tuple[int, int], ...] = ((0, 120),)  # quarters, played in this order with pauses between
    wrong_notes: float = 0.0  # their share


_GROUPS = {
    "piano": _Group(),
    "hall": _Group(reverberation_s=3.0),
    "bowed": _Group(_bowed, reverberation_s=1.5),
    "rehearsal": _Group(passages=((16, 48), (32, 64), (32, 56), (88, 120)), wrong_notes=0.05),
}


def render_cases(folder: Path) -> None:
    for number, name in enumerate(name for name in _GROUPS for _ in range(_CASES_A_GROUP)):
        render_case(folder / f"{name}-{number}", name, seed=number)


def render_case(folder: Path, group_name: str, *, seed: int) -> None:
    folder.mkdir()
    group = _GROUPS[group_name]
    rng, score = np.random.default_rng(seed), write_score(folder / "score.mid", NOTES_A_MINUTE, seed=seed)
    played, truth, start_s = [], [], 1.0
    for take, (first, last) in enumerate(group.passages, 1):
        quarters = np.arange(first, last + 3, 0.5)
        eighths_s = rng.uniform(0.2, 0.35) * np.exp(0.2 * np.sin(quarters / 3) + rng.normal(0, 0.06, len(quarters)))
        times_s = start_s + np.cumsum(eighths_s)
        for note in (note for note in score.notes if first <= note.quarter < last):
            span_s = np.interp([note.quarter, note.quarter + note.length], quarters, times_s) + rng.normal(0, 0.01)
            wrong = int(rng.random() < group.wrong_notes)
            played.append(PlayedNote(span_s[0], span_s[1], note.pitch + wrong, int(rng.integers(45, 100))))
            if not wrong:
                truth.append((note.id, take, round(span_s[0], 4)))
        start_s = times_s[-1] + 1
    sound = oaconvolve(group.instrument(played, _RATE), _room(group.reverberation_s, rng))
    soundfile.write(folder / "audio.flac", 0.5 * sound / np.abs(sound).max() + rng.normal(0, 3e-4, len(sound)), _RATE)
    with (folder / "truth.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "take", "onset_s"), *truth])


def _room(reverberation_s: float, rng: np.random.Generator) -> np.ndarray:
    """The direct sound, and noise that dies away by 60 dB. A longer tail is also a louder one."""
    response = rng.normal(0, 0.025, round(reverberation_s * _RATE))
    response *= np.logspace(0, -3, len(response))
    response[0] = 1
    return response
