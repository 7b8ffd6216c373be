"""The zero-phase multirate elliptic filterbank, its energy curves and their onset peaks.

Müller, Kurth and Röder, section 3. Ewert and Müller build on the same features.
"""

from typing import NamedTuple

import numpy as np

from ...audio.io.files import Recording
from .chunks import Report, chunks, unreported
from .frames import FEATURE_RATE, Frames, pool
from .peaks import Peaks, pick_peaks
from .pitches import frequency
from .sections import Bank, smoothed_power

_Q = 25  # centre frequency over bandwidth
_ORDER, _RIPPLE_DB, _REJECTION_DB = 8, 1, 50
_CHUNK_S, _MARGIN_S = 20, 5  # multiples of 5 s, which hold a whole number of every group's frames
_SILENCE = 1e-9  # a smaller rise is rounding
_RANGE = 1e-3  # peaks this far below the largest are noise in any recording


class _Group(NamedTuple):
    pitches: range
    rate: int
    window: int  # samples of the Hann window
    hop: int
    ringing_s: int  # until its narrowest filter is still


_GROUPS = (
    _Group(range(21, 57), 882, 21, 10, 5),
    _Group(range(57, 93), 4410, 41, 10, 2),
    _Group(range(93, 109), 22050, 101, 50, 1),
)
_RATE = _GROUPS[-1].rate


class Subbands(NamedTuple):
    energy: Frames  # (frames at FEATURE_RATE, 88)
    peaks: Peaks  # sizes are rises of RMS amplitude a second


def analyse(recording: Recording, tuning_hz: float, report: Report = unreported) -> Subbands:
    banks = [Bank(elliptic_filters(group.pitches, group.rate, tuning_hz)) for group in _GROUPS]
    energies, found = [], []
    for index, chunk in enumerate(chunks(recording, _RATE, _CHUNK_S * _RATE, _MARGIN_S * _RATE, report)):
        parts = [_analyse_group(chunk, index * _CHUNK_S, *pair) for pair in zip(_GROUPS, banks, strict=True)]
        energies.append(np.hstack([part.energy for part in parts]))
        peaks = Peaks.merge(part.peaks for part in parts)
        found.append(peaks.where(peaks.sizes > _RANGE * peaks.sizes.max(initial=0)))
    peaks = Peaks.merge(found).between(0, recording.duration_s)
    energy = np.vstack(energies)[: max(1, round(recording.duration_s * FEATURE_RATE))]
    return Subbands(energy, peaks.where(peaks.sizes > _RANGE * peaks.sizes.max(initial=0)))


def elliptic_filters(pitches: range, rate: int, tuning_hz: float) -> np.ndarray:
    """(pitches, sections, 6)"""
    from scipy.signal import ellip

    edges = np.outer(frequency(pitches, tuning_hz), [1 - 0.5 / _Q, 1 + 0.5 / _Q])
    return np.array(
        [ellip(_ORDER // 2, _RIPPLE_DB, _REJECTION_DB, e, "bandpass", output="sos", fs=rate) for e in edges]
    )


def _analyse_group(chunk: Frames, start_s: int, group: _Group, bank: Bank) -> Subbands:
    import soxr

    samples = chunk if group.rate == _RATE else soxr.resample(chunk, _RATE, group.rate)
    unneeded = (_MARGIN_S - group.ringing_s) * group.rate
    bands = bank.split_zero_phase(samples[unneeded : len(samples) - unneeded])

    # The Hann window, then a low-pass for the lower rate.
    window = np.convolve(np.hanning(group.window), np.hanning(2 * group.hop + 1))
    frame_rate = group.rate / group.hop
    frames, extra = round(_CHUNK_S * frame_rate), round(0.6 * frame_rate)  # the threshold looks past the chunk
    first = group.ringing_s * group.rate - extra * group.hop
    power = smoothed_power(bands, (window / window.sum()).astype(np.float32), first, group.hop, frames + 2 * extra)

    rises = np.maximum(np.diff(np.sqrt(power), axis=0), 0) * np.float32(frame_rate)
    first_s = start_s + (0.5 - extra) / frame_rate
    peaks = pick_peaks(rises, frame_rate, start_s=first_s, lowest_pitch=group.pitches[0], least=_SILENCE)
    energy = pool(power[extra : extra + frames], frame_rate / FEATURE_RATE)
    return Subbands(energy, peaks.between(start_s, start_s + _CHUNK_S))
