"""What happens to music on its way to the computer: a room, an audience, a metronome, a microphone."""

import numpy as np
from scipy import fft, ndimage, signal

from .composer import Tone
from .voices import RATE


def capture(rng: np.random.Generator, dry: np.ndarray) -> np.ndarray:
    sound = (dry / (dry.std() + 1e-9)).astype(np.float32)
    if rng.random() < 0.92:
        sound = signal.oaconvolve(sound, _room(rng))[: len(dry)]
    sound = _colour(rng, sound / (sound.std() + 1e-9), rng.uniform(0, 6))
    if rng.random() < 0.2:
        sound += applause(rng, len(sound)) * 10 ** (rng.uniform(-20, 6) / 20)
    if rng.random() < 0.95:
        hiss = np.asarray(signal.lfilter([1], [1, -rng.uniform(0.3, 0.99)], rng.standard_normal(len(sound))))
        sound += _colour(rng, hiss, 4) * 10 ** (-rng.uniform(10, 55) / 20)
    if rng.random() < 0.35:
        band = [np.exp(rng.uniform(np.log(50), np.log(350))), rng.uniform(2500, 7800)]
        sound = np.asarray(
            signal.sosfilt(signal.butter(rng.integers(2, 5), band, "band", fs=RATE, output="sos"), sound)
        )
    sound /= np.abs(sound).max()
    if rng.random() < 0.1:
        sound = np.clip(sound * rng.uniform(1.5, 6), -1, 1)
    return (sound * 10 ** (-rng.uniform(0, 30) / 20)).astype(np.float32)


def applause(rng: np.random.Generator, length: int) -> np.ndarray:
    """A few seconds of claps, or of single knocks."""
    start = rng.integers(length)
    claps = np.zeros(length)
    end = min(length, start + int(rng.uniform(1, 6) * RATE))
    claps[rng.integers(start, end, int(np.exp(rng.uniform(1, 6.5))))] = 1
    age = np.arange(RATE // 10) / RATE
    clap = rng.standard_normal(len(age)) * np.exp(-age / rng.uniform(0.003, 0.03))
    return _colour(rng, signal.oaconvolve(claps * rng.lognormal(0, 0.6, length), clap)[:length], 8) / 2


def action_noise(rng: np.random.Generator, tones: list[Tone], length: int) -> np.ndarray:
    """A real piano knocks when a key starts down, up to 0.1 s before a soft note, and again when it comes up."""
    knocks, slowness, release = np.zeros(length), rng.uniform(0.6, 1.3), rng.uniform(0, 0.8)
    for tone in tones:
        lead_s = (0.015 + 0.0012 * max(95 - tone.velocity, 0)) * slowness * rng.lognormal(0, 0.1)
        for at_s, size in ((tone.onset_s - lead_s, 1), (tone.onset_s, 0.3), (tone.offset_s + 0.03, release)):
            knocks[int(np.clip(at_s * RATE, 0, length - 1))] += size * rng.lognormal(0, 0.3)
    age = np.arange(RATE // 3) / RATE
    wood = signal.butter(2, [rng.uniform(50, 120), rng.uniform(300, 2000)], "band", fs=RATE, output="sos")
    knock = np.asarray(signal.sosfilt(wood, rng.standard_normal(len(age)))) * np.exp(-age / rng.uniform(0.015, 0.09))
    knock *= np.minimum(age / rng.uniform(0.001, 0.02), 1)
    noise = signal.oaconvolve(knocks.astype(np.float32), knock.astype(np.float32))[:length]
    return noise / (noise.std() + 1e-9)


def metronome(rng: np.random.Generator, clicks_s: list[float], length: int) -> np.ndarray:
    """A wooden tick or an electronic beep, often higher on the first beat of the bar; of unit power."""
    age, sound = np.arange(RATE // 8) / RATE, np.zeros(length + RATE)
    hz = np.exp(rng.uniform(np.log(600), np.log(3500), rng.choice([1, 1, 2, 4])))
    decay = np.exp(-age / np.exp(rng.uniform(np.log(0.003), np.log(0.03))))
    knock = rng.standard_normal(len(age)) * np.exp(-age / rng.uniform(0.001, 0.008)) * rng.uniform(0, 1.5)
    beats, accent = rng.integers(2, 5), rng.choice([1, rng.uniform(1.2, 1.6)])
    for beat, start in enumerate(int(at_s * RATE) for at_s in clicks_s if 0 <= at_s * RATE < length):
        ring = np.sin(2 * np.pi * np.outer(hz * (1 if beat % beats else accent), age)).sum(axis=0)
        sound[start : start + len(age)] += ring * decay + knock
    return sound[:length] / (sound.std() + 1e-9)


def produce(rng: np.random.Generator, voice: np.ndarray) -> np.ndarray:
    """A lead voice as a studio treats it: compressed, and often doubled or given an echo."""
    power = ndimage.uniform_filter1d(voice**2, RATE // 20)
    voice = voice * (power / (power.mean() + 1e-12) + 0.05) ** -rng.uniform(0, 0.35)
    clock = np.arange(len(voice))
    if rng.random() < 0.4:
        lag_s = 0.02 + 0.004 * np.sin(2 * np.pi * rng.uniform(0.2, 0.6) * clock / RATE)
        voice = voice + rng.uniform(0.3, 0.9) * np.interp(clock - lag_s * RATE, clock, voice)
    if rng.random() < 0.4:
        voice = voice + rng.uniform(0.1, 0.3) * np.interp(clock - rng.uniform(0.1, 0.4) * RATE, clock, voice)
    return voice


def _room(rng: np.random.Generator) -> np.ndarray:
    rt60 = np.exp(rng.uniform(np.log(0.35), np.log(3.0)))
    age = np.arange(int(rt60 * RATE)) / RATE
    noise = rng.standard_normal(len(age))
    dull = np.asarray(signal.sosfilt(signal.butter(1, rng.uniform(800, 4000), fs=RATE, output="sos"), noise))
    tail = dull * 10 ** (-3 * age / rt60) + (noise - dull) * 10 ** (-rng.uniform(4, 9) * age / rt60)
    tail *= np.clip((age - rng.uniform(0.002, 0.02)) / rng.uniform(0.003, 0.04), 0, 1)
    tail[rng.integers(30, 900, 6)] += rng.normal(0, rng.uniform(0, 0.2), 6) * np.linalg.norm(tail)
    response = tail / np.linalg.norm(tail) * 10 ** (rng.uniform(-12, 8) / 20)
    response[0] = 1
    return response.astype(np.float32)


def _colour(rng: np.random.Generator, sound: np.ndarray, ripple_db: float) -> np.ndarray:
    """A random smooth frequency response; the result has unit power."""
    curve = ndimage.gaussian_filter1d(rng.normal(0, 1, 100), rng.uniform(2, 10))
    curve = (curve - curve.mean()) / curve.std() * ripple_db + np.linspace(-1, 1, 100) * rng.normal(0, 6)
    semitones = 12 * np.log2(np.maximum(fft.rfftfreq(len(sound), 1 / RATE), 25) / 25)
    gains = np.interp(semitones, np.arange(100), 10 ** (curve / 20)).astype(np.float32)
    spectrum = np.asarray(fft.rfft(sound.astype(np.float32))) * gains
    coloured = np.asarray(fft.irfft(spectrum, len(sound)))
    return coloured / (coloured.std() + 1e-9)
