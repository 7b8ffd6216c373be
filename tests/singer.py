"""An amateur who sings a line: out of tune, sliding, with vibrato, and in a key that sinks."""

import numpy as np
from scipy import ndimage


def sung(notes, rate, *, tuning_hz=440.0, seed=0):
    rng, count = np.random.default_rng(seed), round((notes[-1].offset_s + 1) * rate)
    pitch, loudness, clock = np.full(count, float(notes[0].pitch)), np.zeros(count), np.arange(count) / rate
    for number, note in enumerate(notes):
        start, end = round(note.onset_s * rate), round(note.offset_s * rate)
        pitch[start:] = note.pitch + rng.normal(0, 0.55) - 0.04 * number
        loudness[start : end - rate // 20 * (rng.random() < 0.5)] = 1
    pitch = ndimage.uniform_filter1d(pitch, rate // 10) + 0.4 * np.sin(2 * np.pi * 5.5 * clock)
    phase = 2 * np.pi * np.cumsum(tuning_hz * 2 ** ((pitch - 69) / 12)) / rate
    tone = sum(np.sin(partial * phase) / partial**1.3 for partial in range(1, 10))
    return 0.1 * ndimage.uniform_filter1d(loudness, rate // 30) * tone
