"""The sustain, attack and silence models, on tunable harmonic filters (section 2.1)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....audio.io.files import Recording
from ....system.kernel import kernel
from ...features.chunks import Report, chunks, unreported
from ...features.frames import Frames, local_level
from ...features.pitches import KEYS, LOWEST_PITCH, PARTIALS, frequency

_RATE, _WINDOW, _HOP = 11025, 1024, 128  # 93 ms every 11.6 ms
_PADDED = 2 * _WINDOW
FRAME_RATE = _RATE / _HOP


@dataclass(frozen=True)
class _Settings:
    width_cents: float = 10.0  # of a filter
    tolerance_cents: float = 75.0  # how far it may be tuned ...
    spread_cents: float = 25.0  # ... under a Gaussian window with this deviation
    range_db: float = 36.0  # under the loudest partial nearby, where the logarithmic scale has its zero
    level_s: float = 0.25  # to each side, for that loudest partial
    attack_db: float = 6.5  # the rise that makes an attack
    rise_s: float = 0.04  # how far back the preceding minimum may lie
    silence_db: float = 30.0  # under the usual level
    silence_fit: float = 0.5  # of a silent frame to a rest; about what a chord reaches with its own sound


_SETTINGS = _Settings()


class Models(NamedTuple):
    """How well each frame fits, from 0 to 1."""

    sustain: Frames  # (frames, 89): each filter's share of the logarithmic energy; last, the fit of silence
    attack: Frames  # (frames, 88): the attack of a note on each pitch
    frame_rate: float
    harmonics: tuple[int, ...]


SILENCE = KEYS  # the column of `Models.sustain`


def filter_energies(recording: Recording, tuning_hz: float, report: Report = unreported) -> Frames:
    """(frames, 88): the energy in a filter on each semitone, tuned in every frame for the most."""
    from scipy.fft import rfft

    steps = int(_SETTINGS.tolerance_cents / _SETTINGS.width_cents)
    cents = np.arange(-steps, steps + 1) * _SETTINGS.width_cents
    centres = np.arange(KEYS)[:, None] + LOWEST_PITCH + cents / 100
    lows, highs = (
        np.minimum(np.rint(frequency(centres + side / 200, tuning_hz) * _PADDED / _RATE), _WINDOW).astype(np.intp)
        for side in (-_SETTINGS.width_cents, _SETTINGS.width_cents)
    )
    weights = np.exp(-0.5 * (cents / _SETTINGS.spread_cents) ** 2).astype(np.float32)
    window, energies = np.hamming(_WINDOW).astype(np.float32), []
    for chunk in chunks(recording, _RATE, 512 * _HOP, _WINDOW // 2, report):
        frames = np.lib.stride_tricks.sliding_window_view(chunk, _WINDOW)[:-1:_HOP]
        power = np.abs(np.asarray(rfft(frames * window, _PADDED))) ** 2
        energies.append(_tuned(np.ascontiguousarray(power.T), lows, highs, weights).T)
    return np.vstack(energies)[: int(recording.duration_s * FRAME_RATE) + 1]


def models(energy: Frames, frame_rate: float, harmonics: tuple[int, ...] = PARTIALS) -> Models:
    """From (frames, pitches) energies from A0 up. For activations of notes, `harmonics` is (0,)."""
    energy = energy[:, :KEYS]
    loudest = energy.max(axis=1)
    quiet = 10 ** (-_SETTINGS.silence_db / 10)
    floor = local_level(loudest, round(_SETTINGS.level_s * frame_rate), quiet) * 10 ** (-_SETTINGS.range_db / 10)
    sustain = np.zeros((len(energy), KEYS + 1), np.float32)
    levels = sustain[:, :KEYS]
    np.log10(np.maximum(energy / floor[:, None].astype(np.float32), 1, out=levels), out=levels)
    levels *= 10
    attack = _attacks(levels, np.array(harmonics), round(_SETTINGS.rise_s * frame_rate), _SETTINGS.attack_db)
    levels /= levels.sum(axis=1, keepdims=True) + 1
    under_db = -10 * np.log10(loudest / (np.quantile(loudest, 0.75) + 1e-30) + 1e-30)
    sustain[:, SILENCE] = np.clip(under_db / _SETTINGS.silence_db, 0, 1) * _SETTINGS.silence_fit
    return Models(sustain, attack, frame_rate, harmonics)


@kernel
def _tuned(power: np.ndarray, lows: np.ndarray, highs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(filters, frames) from (bins, frames). A filter's k-th tuning spans bins `lows[filter, k]` to `highs[...]`."""
    best = np.zeros((len(lows), power.shape[1]), np.float32)
    for band, most in enumerate(best):
        for tuning, weight in enumerate(weights):
            for line in power[lows[band, tuning] : highs[band, tuning] + 1]:
                for frame in range(len(most)):
                    most[frame] = max(most[frame], weight * line[frame])
    return best


@kernel
def _attacks(levels: np.ndarray, harmonics: np.ndarray, reach: int, attack_db: float) -> np.ndarray:
    """The mean rise of a note's filters since their last minimum, saturating around `attack_db`."""
    frames, bands = levels.shape
    attacks = np.zeros((frames, bands), np.float32)
    rising_for, rises = np.zeros(bands, np.int64), np.zeros(bands, np.float32)
    for frame in range(1, frames):
        for band in range(bands):
            goes_up = levels[frame, band] > levels[frame - 1, band]
            rising_for[band] = min(rising_for[band] + 1, reach) if goes_up else 0
            rises[band] = levels[frame, band] - levels[frame - rising_for[band], band]
        for band in range(bands):
            total, count = 0.0, 0
            for harmonic in harmonics:
                if band + harmonic < bands:
                    total, count = total + rises[band + harmonic], count + 1
            attacks[frame, band] = total / (total + count * attack_db)
    return attacks
