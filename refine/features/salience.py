"""The coarse pitch salience of a recording: its tuning, its pitches five times a second, and where the music lies."""

from typing import NamedTuple

import numpy as np

from ...audio.features.filterbank import FRAME_RATE, Filterbank
from ...audio.io.files import Recording
from .chunks import Report, chunks, unreported
from .frames import Frames, pool

SALIENCE_RATE = 5

_RATE = 16_000
_PROMINENCE = 1.15  # over the quarter tones on both sides; a fifth of a second of noise seldom gets there
_QUIETEST = 0.02  # of the loud passages' pitched sound: anything less is no longer the music
_NOISY = 0.5  # of the usual share of pitched sound
_SILENCE = 1e-6  # RMS of the strongest band


class Salience(NamedTuple):
    frames: Frames  # (frames, pitches): how far each semitone stands out of the spectrum, as an amplitude
    tuning_hz: float
    start_s: float  # of the pitched sound
    end_s: float
    silent: bool


def pitch_salience(recording: Recording, tuning_hz: float | None = None, report: Report = unreported) -> Salience:
    """Unless it is given, the tuning is taken to lie within a quarter tone of 440 Hz."""
    given = None if tuning_hz is None else 1200 * float(np.log2(tuning_hz / 440))
    bank = Filterbank(_RATE, cents=given or 0.0, retune=given is None)
    size = FRAME_RATE // SALIENCE_RATE
    pooled, tunings = [], []
    for chunk in chunks(recording, _RATE, 10 * _RATE, report=report):
        spectra = bank.push(chunk)
        pooled.append(pool(spectra.amplitudes, size))
        tunings.append(spectra.cents[size // 2 :: size])
    frames = max(1, round(recording.duration_s * SALIENCE_RATE))
    return salience_of(np.vstack(pooled)[:frames], np.concatenate(tunings)[:frames], recording.duration_s, tuning_hz)


def salience_of(amplitudes: Frames, cents: Frames, duration_s: float, tuning_hz: float | None) -> Salience:
    """From the filterbank's (frames, BANDS) at SALIENCE_RATE, and how far above 440 Hz its bands lay in each frame."""
    padded = np.pad(amplitudes, ((0, 0), (1, 0)), mode="edge")
    salience = np.maximum(amplitudes[:, ::2] - _PROMINENCE * (padded[:, :-1:2] + padded[:, 2::2]) / 2, 0)
    strength = salience.sum(axis=1)
    mean_cents = 1200 * np.log2(tuning_hz / 440) if tuning_hz else _circular_mean(cents, np.sqrt(strength))
    # The bands follow the players' drift. Where they lay a semitone from the mean, notes belong one band over.
    for semitones in (-1, 1):
        strayed = np.rint((cents - mean_cents) / 100) == semitones
        salience[strayed] = np.roll(salience[strayed], semitones, axis=1)

    start, end = _music(strength, amplitudes.sum(axis=1))
    return Salience(
        frames=salience,
        tuning_hz=tuning_hz or 440 * 2 ** (mean_cents / 1200),
        start_s=start / SALIENCE_RATE,
        end_s=min(end / SALIENCE_RATE, duration_s),
        silent=bool(amplitudes.max() < _SILENCE),
    )


def _music(pitched: Frames, total: Frames) -> tuple[int, int]:
    """The frames from the first sound that is music to the end of the last. A second of silence parts two sounds."""
    loud = np.quantile(pitched[pitched >= 1e-3 * pitched.max()], 0.9)
    audible = np.flatnonzero(pitched >= _QUIETEST * loud)
    sounds = np.split(audible, np.flatnonzero(np.diff(audible) > SALIENCE_RATE) + 1)
    # Applause stands out of its spectrum here and there too, but with far less of its sound.
    second = np.ones(SALIENCE_RATE)
    share = (np.convolve(pitched, second) / (np.convolve(total, second) + 1e-20))[SALIENCE_RATE // 2 :]
    music = [sound for sound in sounds if share[sound].max() >= _NOISY * np.median(share[audible])]
    return int(music[0][0]), int(music[-1][-1]) + 1


def _circular_mean(cents: Frames, weights: Frames) -> float:
    return float(np.angle(np.sum(weights * np.exp(2j * np.pi * cents / 100))) * 100 / (2 * np.pi))
