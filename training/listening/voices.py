"""What sampled instruments lack: a singer, fiddler or flautist who glides, scoops, wavers and pronounces."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage, signal

from .composer import Tone

RATE = 16_000
_CONTROL = 1_000  # pitch, loudness and vowel change at this rate
_VOWELS_HZ = np.array([[750, 1200, 2600], [450, 1900, 2550], [300, 2250, 2950], [480, 850, 2600], [330, 750, 2400]])
_HUMMED_HZ = np.array([260, 1150, 2400])  # the formants of l, m and n

Instrument = Literal["voice", "violin", "flute"]


@dataclass(frozen=True)
class Player:
    instrument: Instrument
    amateur: bool = False


class _Gestures(NamedTuple):
    """What the player does, `_CONTROL` times a second."""

    pitch: np.ndarray  # semitones
    loudness: np.ndarray
    formants: np.ndarray  # (time, 3) Hz
    hiss: np.ndarray


def perform(
    rng: np.random.Generator, player: Player, tones: list[Tone], seconds: float
) -> tuple[np.ndarray, list[Tone]]:
    """The sound of one line, and the notes that were meant.

    An amateur singer's key wanders, and the notes move with it to the nearest semitone. Faults of intonation, slides
    and ornaments are in the sound only, so the network learns to hear through them.
    """
    wanders = player.amateur and player.instrument == "voice"
    key = wanders * (rng.uniform(-0.5, 0.5) + np.cumsum(rng.normal(0, 0.1, len(tones))))
    gestures = _gestures(rng, player, tones, key, int(seconds * _CONTROL))
    meant = [replace(tone, pitch=tone.pitch + round(off)) for tone, off in zip(tones, key, strict=True)]
    return _synthesize(rng, player, gestures), meant


def _synthesize(rng: np.random.Generator, player: Player, gestures: _Gestures) -> np.ndarray:
    """Add up the partials, as moving vowel formants or the instrument's fixed body shape them."""
    pitch, loudness, formants, hiss = gestures
    hold = RATE // _CONTROL
    hz = 440 * 2 ** ((pitch - 69) / 12)
    phase = 2 * np.pi * (np.cumsum(np.repeat(hz, hold)) / RATE % 1).astype(np.float32)
    body = ndimage.gaussian_filter1d(rng.normal(0, 1, 400), rng.uniform(1.5, 6))
    body *= rng.uniform(0.3, 0.9) / body.std()
    slope = rng.uniform(1.3, 3) if player.instrument == "flute" else rng.uniform(0.5, 1.6)
    even_partials, between_formants = rng.choice([1.0, 1.0, 1.0, 0.2]), rng.uniform(0.03, 0.15)
    sound = np.zeros(len(phase), np.float32)
    for harmonic in range(1, min(int(7000 / hz.min()), 36) + 1):
        partial = hz * harmonic
        gain = loudness ** (1 + 0.03 * harmonic) * harmonic**-slope * (partial < 7600)
        if player.instrument == "voice":
            gain *= between_formants + 1 / (1 + ((partial[:, None] - formants) / 110) ** 2) @ [1, 0.8, 0.6]
        else:
            gain *= np.exp(np.interp(60 * np.log2(partial / 80), np.arange(400), body))
            gain *= harmonic % 2 or even_partials
        sound += np.repeat(gain.astype(np.float32), hold) * np.sin(harmonic * phase)
    breath = rng.uniform(0, 0.18 if player.amateur or player.instrument == "flute" else 0.08)
    noise = np.asarray(signal.lfilter([1, -rng.uniform(0, 0.95)], [1], rng.standard_normal(len(sound))))
    return sound + noise * sound.std() * np.repeat(hiss + breath * loudness, hold)


def _gestures(rng: np.random.Generator, player: Player, tones: list[Tone], key: np.ndarray, length: int) -> _Gestures:
    sung = player.instrument == "voice"
    pitch = np.full(length, float(tones[0].pitch))
    loudness, depth, hiss = np.zeros((3, length))
    formants = np.tile(_VOWELS_HZ[0].astype(float), (length, 1))
    widest = {"voice": 0.9, "violin": 0.35, "flute": 0.2}[player.instrument]
    vibrato = rng.uniform(0, widest) * (rng.random() < (0.4 if player.amateur else 0.8))
    sloppy = rng.uniform(0.15, 0.4) if player.amateur else rng.uniform(0.03, 0.22 if sung else 0.1)
    tract, ornate = rng.uniform(0.85, 1.2), rng.choice([0, 0.1, 0.4]) if sung else 0.02
    before = None
    for tone, off_key in zip(tones, key, strict=True):
        start, end = int(tone.onset_s * _CONTROL), min(int(tone.offset_s * _CONTROL), length)
        if end <= start or start < 200:
            continue
        age = np.arange(end - start)
        pitch[start - 10 :] = tone.pitch + off_key + rng.normal(0, sloppy)
        if rng.random() < (0.5 if sung else 0.3 if player.amateur else 0.08):  # a slide into the note
            pitch[start:end] -= rng.normal(0.6, 2.5 * sloppy + 0.25) * np.exp(-age / rng.uniform(20, 90))
        if len(age) > 300 and rng.random() < ornate:
            pitch[start:end] += _ornament(rng, age)
        depth[start:end] = vibrato * np.minimum(age / rng.uniform(30, 400), 1)
        swell = np.exp(rng.normal(-0.1, 0.5) * age / max(len(age), 300))
        loudness[start:end] = (tone.velocity / 90) ** 1.5 * swell
        joined = before is not None and before.offset_s > tone.onset_s - 0.02
        slurred = joined and before is not None and before.pitch != tone.pitch
        if not slurred or rng.random() < (0.75 if sung else 0.5):  # a new syllable, bow or breath
            gap = int(rng.uniform(25, 110) if sung else rng.uniform(5, 70 if player.amateur else 40))
            if sung and joined and rng.random() < 0.4:  # a voiced consonant: the tone goes on through it
                loudness[start - gap : start] *= rng.uniform(0.4, 0.9)
                formants[start - gap : start] = _HUMMED_HZ * tract
            else:
                loudness[start - gap : start] *= rng.uniform(0, 0.5)
                loudness[start:end] *= 1 - rng.uniform(0.4, 1) * np.exp(-age / rng.uniform(5, 60))
                scratch = 5 if sung else int(rng.uniform(30, 90)) if player.amateur else 30
                hiss[start - gap * sung : start + scratch] = rng.uniform(0, 0.8) ** 2
                formants[start - gap : start] *= rng.uniform(0.6, 1.2, 3)
            formants[start:] = _VOWELS_HZ[rng.integers(5)] * tract * rng.uniform(0.9, 1.1, 3)
        before = tone
    glide = rng.uniform(8, 45 if player.amateur else 35) if sung else rng.uniform(1, 20 if player.amateur else 10)
    wander, flutter = ndimage.gaussian_filter1d(rng.normal(0, 1, (2, length)), 40, axis=1) * 12
    wave = np.sin(2 * np.pi * np.cumsum(rng.uniform(4.8, 6.8) + 0.3 * wander) / _CONTROL)
    wave *= ndimage.gaussian_filter1d(depth, 20)
    pitch = ndimage.gaussian_filter1d(pitch, glide) + wave + min(sloppy, 0.2) * wander
    tremolo = 2 * wave * (player.instrument == "flute")  # a flute's vibrato is mostly one of loudness
    loudness = ndimage.gaussian_filter1d(loudness, rng.uniform(3, 9)) * np.exp(0.12 * flutter + tremolo)
    formants, hiss = ndimage.gaussian_filter1d(formants, 18, axis=0), ndimage.gaussian_filter1d(hiss, 4)
    return _Gestures(pitch, loudness, formants, hiss)


def _ornament(rng: np.random.Generator, age: np.ndarray) -> np.ndarray:
    """Semitones off the note at each age: a mordent, a turn, or a fall at its end."""
    if rng.random() < 0.35:
        return -rng.uniform(1, 4) * np.exp((age - len(age)) / rng.uniform(30, 90))
    step = (age - rng.uniform(100, len(age) - 150)) // rng.uniform(50, 110)
    return rng.integers(1, 3) * (step == 0) - rng.integers(0, 3) * (step == 2)
