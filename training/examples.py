"""Render random music and store its band amplitudes with the notes played.

python -m training.examples FOLDER FIRST_SEED LAST_SEED SOUNDFONT...
"""

import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import mido
import numpy as np
import soundfile
import soxr

from leggio.audio.features.filterbank import Filterbank

from .composer import Piece, Tone, one_at_a_time
from .rooms import action_noise, capture
from .voices import RATE, perform

CLIP_S = 12
_CLIPS = 60  # a file: loading a soundfont takes longer than rendering a clip
_GAP_S = 2  # between clips, for the last notes to die

# General MIDI programs that play the written pitch, by the kind of part they are given.
_PIANOS = [0, 0, 0, 0, 1, 1, 2, 3]
_STRUCK = [4, 5, 6, 6, 6, 7, 11, 12, 24, 25, 26, 27, 45, 46]
_HELD = [16, 19, 19, 20, 21, 40, 40, 41, 42, 42, 44, 48, 48, 48, 49, 50, 52, 52, 52, 53, 54]
_WINDS = [22, 56, 57, 58, 60, 61, 64, 65, 66, 68, 68, 69, 70, 70, 71, 71, 73, 73, 74]
_BAND = [0, 4, 16, 18, 24, 25, 25, 26, 27, 28, 29, 30, 48, 61]
_RANGES = [(34, 58), (46, 68), (54, 76), (60, 90)]


@dataclass
class Clip:
    sampled: list[tuple[int, list[Tone]]] = field(default_factory=list)  # a program and its notes
    modelled: list[tuple[bool, list[Tone]]] = field(default_factory=list)  # whether sung, and the notes
    pedal: list[tuple[float, float]] = field(default_factory=list)  # held down for the first sampled instrument
    drums: list[Tone] = field(default_factory=list)


def compose(rng: np.random.Generator) -> Clip:
    kind = rng.choice(["piano", "struck", "ensemble", "consort", "song", "band"], p=[0.62, 0.03, 0.15, 0.05, 0.1, 0.05])
    piece = Piece(rng, CLIP_S - rng.uniform(0.3, 2), fastest_s=0.06 if kind in ("piano", "struck") else 0.1)
    clip = Clip()
    if kind in ("piano", "struck", "song"):
        hands = [(rng.integers(24, 48), 64), (56, rng.integers(76, 104)), (48, 76)][: rng.choice([2, 2, 3])]
        if rng.random() < 0.15:  # a rumble in the bass
            hands[0] = (rng.integers(23, 34), 46)
        textures = ["tune", "figure", "chords", "chords", "held"]
        tones = [tone for low, high in hands for tone in piece.line(int(low), int(high), rng.choice(textures))]
        clip.sampled.append((rng.choice(_STRUCK if kind == "struck" else _PIANOS), tones))
        if kind != "struck" and rng.random() < 0.6:
            changes = piece.ticks_s[:: piece.chord_ticks]
            clip.pedal = [(a + 0.12, b + 0.02) for a, b in pairwise(changes) if rng.random() < 0.85]
    if kind in ("ensemble", "consort"):
        family = [[rng.choice(_HELD)], _HELD, _WINDS, _HELD + _WINDS + _PIANOS][rng.choice(4, p=[0.4, 0.15, 0.3, 0.15])]
        for voice in rng.permutation(4)[: rng.choice([1, 2, 3, 4, 4, 4])]:
            tones = piece.line(*_RANGES[int(voice)], rng.choice(["tune", "held"]))
            if kind == "consort":
                clip.modelled.append((rng.random() < 0.2, one_at_a_time(tones)))
            else:
                clip.sampled.append((rng.choice(family), tones))
    if kind == "band":
        clip.sampled.append((int(rng.integers(32, 38)), piece.line(28, 50, "held")))
        for _ in range(rng.integers(1, 3)):
            clip.sampled.append((rng.choice(_BAND), piece.line(48, 76, rng.choice(["chords", "figure", "tune"]))))
        for key, every in ((36, 4), (38, 4), (rng.choice([42, 46, 51, 54]), 2), (rng.choice([39, 45, 49]), 12)):
            beats = piece.ticks_s[2 * (key == 38) :: every]
            clip.drums += [Tone(at, at + 0.05, key, int(rng.integers(50, 115))) for at in beats if rng.random() < 0.85]
    if kind in ("song", "band"):
        low = int(rng.integers(44, 64))
        tune = one_at_a_time(piece.line(low, low + 17, "tune"))
        if rng.random() < 0.75:
            clip.modelled.append((rng.random() < 0.8, tune))
        else:
            clip.sampled.append((rng.choice(_HELD + _WINDS), tune))
    return clip


def sample(rng: np.random.Generator, clips: list[Clip], font: Path) -> np.ndarray:
    """(clips, samples) of the sampled instruments."""
    timed: list[tuple[float, mido.Message]] = []

    def send(at: float, kind: str, channel: int, **values: Any) -> None:
        timed.append(
            (at, mido.Message.from_dict({"type": kind, "channel": channel} | {n: int(v) for n, v in values.items()}))
        )

    for number, clip in enumerate(clips):
        start = number * (CLIP_S + _GAP_S)
        for channel, (program, tones) in [*enumerate(clip.sampled), (9, (0, clip.drums))]:
            send(start, "program_change", channel, program=program)
            send(start, "control_change", channel, control=1, value=rng.integers(90) * (program >= 40))
            send(start, "pitchwheel", channel, pitch=rng.normal(0, 250 if program >= 40 else 60))
            for tone in _playable(tones):
                send(start + tone.onset_s, "note_on", channel, note=tone.pitch, velocity=tone.velocity)
                send(start + tone.offset_s, "note_off", channel, note=tone.pitch)
            send(start + CLIP_S + 0.5, "control_change", channel, control=120, value=0)
        for down, up in clip.pedal:
            if down < min(up, CLIP_S):
                send(start + down, "control_change", 0, control=64, value=127)
                send(start + min(up, CLIP_S), "control_change", 0, control=64, value=0)
    send(len(clips) * (CLIP_S + _GAP_S), "control_change", 0, control=120, value=0)
    timed.sort(key=lambda pair: pair[0])
    ticks = np.diff(np.rint([at * 2000 for at, _ in timed]).astype(int), prepend=0)
    track = mido.MidiTrack(message.copy(time=int(tick)) for (_, message), tick in zip(timed, ticks, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        midi, wav = Path(folder, "clips.mid"), Path(folder, "clips.wav")
        mido.MidiFile(ticks_per_beat=1000, tracks=[track]).save(midi)
        options = ["-ni", "-q", "-R0", "-C0", "-O", "float", "-r", str(2 * RATE), "-F", wav]
        subprocess.run(["fluidsynth", *options, font, midi], check=True, stderr=subprocess.DEVNULL)
        sound = soundfile.read(wav, dtype="float32")[0].mean(axis=1)
    sound = soxr.resample(sound, 2 * RATE, RATE)
    return sound[: len(clips) * (CLIP_S + _GAP_S) * RATE].reshape(len(clips), -1)[:, : CLIP_S * RATE]


def _playable(tones: list[Tone]) -> list[Tone]:
    """A key is released before it is struck again, and two hands on one key strike it once."""
    latest: dict[int, Tone] = {}
    kept = []
    for tone in sorted(tones, key=lambda tone: tone.onset_s):
        before = latest.get(tone.pitch)
        if 0.2 < tone.onset_s < CLIP_S and (before is None or tone.onset_s > before.onset_s + 0.055):
            if before:
                before.offset_s = min(before.offset_s, tone.onset_s - 0.015)
            tone.offset_s = min(tone.offset_s, CLIP_S)
            latest[tone.pitch] = tone
            kept.append(tone)
    return kept


def example(rng: np.random.Generator, clip: Clip, sampled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The amplitudes, and a row of onset_s, offset_s, pitch for each note."""
    dry = sampled / (sampled.std() + 1e-9)
    rows = []
    if clip.sampled and clip.sampled[0][0] in _PIANOS and rng.random() < 0.75:
        dry = dry + action_noise(rng, _playable(clip.sampled[0][1]), len(dry)) * 10 ** (-rng.uniform(6, 26) / 20)
    for sung, tones in clip.modelled:
        if tones:
            line = perform(rng, tones, CLIP_S, sung=sung)
            dry = dry + line / (line.std() + 1e-9) * 10 ** (rng.uniform(-5, 5) / 20)
            rows += [(tone.onset_s, tone.offset_s, tone.pitch) for tone in tones]
    for channel, (_, tones) in enumerate(clip.sampled):
        for tone in _playable(tones):
            held = [up for down, up in clip.pedal if channel == 0 and down < tone.offset_s < up]
            rows.append((tone.onset_s, max([tone.offset_s, *held]), tone.pitch))
    # Claiming another sample rate transposes the clip, which gives every instrument sample new timbres.
    shift = int(rng.choice([-2, -1, 0, 0, 1, 2, 3]))
    rate = round(RATE * 2 ** ((shift + rng.normal(0, 0.3 if rng.random() < 0.15 else 0.07)) / 12))
    notes = np.array(rows).reshape(-1, 3) * [RATE / rate, RATE / rate, 1] + [0, 0, shift]
    return Filterbank(rate, retune=False).push(capture(rng, dry)).amplitudes, notes


def main(folder: Path, seeds: range, fonts: list[Path]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        rng = np.random.default_rng(seed)
        clips = [compose(rng) for _ in range(_CLIPS)]
        arrays = {}
        for number, (clip, sampled) in enumerate(zip(clips, sample(rng, clips, fonts[seed % len(fonts)]), strict=True)):
            arrays[f"amplitudes{number}"], arrays[f"notes{number}"] = example(rng, clip, sampled)
        np.savez(folder / f"{seed}.npz", **arrays)


if __name__ == "__main__":
    main(Path(sys.argv[1]), range(int(sys.argv[2]), int(sys.argv[3]) + 1), [Path(font) for font in sys.argv[4:]])
