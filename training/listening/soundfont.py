"""Plays the sampled instruments of many clips in one run of fluidsynth."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile
import soxr

from .composer import Tone
from .ensembles import CLIP_S, Clip
from .voices import RATE

_GAP_S = 2  # between clips, for the last notes to die


def sample(rng: np.random.Generator, clips: list[Clip], font: Path) -> np.ndarray:
    """(clips, samples) of the sampled instruments."""
    timed: list[tuple[float, mido.Message]] = []

    def send(at: float, kind: str, channel: int, **values: float) -> None:
        timed.append(
            (at, mido.Message.from_dict({"type": kind, "channel": channel} | {n: int(v) for n, v in values.items()}))
        )

    for number, clip in enumerate(clips):
        start = number * (CLIP_S + _GAP_S)
        for channel, (program, tones) in [*enumerate(clip.sampled), (9, (0, clip.drums))]:
            send(start, "program_change", channel, program=program)
            send(start, "control_change", channel, control=1, value=int(rng.integers(90)) * (program >= 40))
            send(start, "pitchwheel", channel, pitch=rng.normal(0, 250 if program >= 40 else 60))
            for tone in playable(tones):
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


def playable(tones: list[Tone]) -> list[Tone]:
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
