"""Random music with the textures of real music: chords, tunes, runs, figures, octaves and trills."""

from dataclasses import dataclass

import numpy as np

_SCALES = ([0, 2, 4, 5, 7, 9, 11], [0, 2, 3, 5, 7, 8, 11], [0, 2, 3, 5, 7, 9, 10], list(range(12)))


@dataclass
class Tone:
    onset_s: float
    offset_s: float
    pitch: int
    velocity: int


class Piece:
    """A key, a wavering pulse and a chain of chords, against which any number of lines can be written."""

    def __init__(self, rng: np.random.Generator, seconds: float, *, fastest_s: float) -> None:
        self.rng = rng
        self.seconds = seconds
        steps = _SCALES[rng.choice(4, p=[0.45, 0.3, 0.15, 0.1])]
        self.scale = np.array([12 * octave + step for octave in range(12) for step in steps]) + rng.integers(-12, 0)
        self.degrees = len(steps)
        tick_s = np.exp(rng.uniform(np.log(fastest_s), np.log(0.36)))
        count = int(seconds / tick_s * 1.5) + 40
        rubato = np.exp(np.convolve(rng.normal(0, 0.12, count), np.ones(8) / 3, "same"))
        breaths = (rng.random(count) < 0.03 * tick_s) * rng.uniform(0.4, 2.0, count)
        self.ticks_s = rng.uniform(0.3, 1.2) + np.cumsum(tick_s * rubato + breaths)
        self.chord_ticks = int(rng.choice([4, 6, 8, 12, 16]))
        self.roots = rng.integers(0, self.degrees, count)
        self.dynamics = np.clip(
            rng.uniform(40, 90) + np.convolve(rng.normal(0, 3, count), np.ones(30), "same"), 25, 112
        )
        self.spread_s = rng.uniform(0.002, 0.02)

    def line(self, low: int, high: int, texture: str) -> list[Tone]:
        """One player's notes. `texture` is tune, held, figure or chords."""
        rng, tones = self.rng, []
        pitch, tick, louder = rng.uniform(low, high), 0, rng.normal(0, 8)
        while self.ticks_s[min(tick, len(self.ticks_s) - 1)] < self.seconds and tick < len(self.ticks_s) - 40:
            lengths = {"tune": [1, 1, 2, 2, 3, 4, 8], "held": [2, 4, 4, 4, 8], "figure": [1, 1, 2]}.get(
                texture, [1, 2, 2, 4, 4, 8]
            )
            usual, end = rng.choice(lengths), tick + rng.integers(6, 24)
            legato = rng.uniform(0.95, 1.08) if rng.random() < 0.65 else rng.uniform(0.3, 0.9)
            doubling = rng.choice([0, 12, -12, 3], p=[0.7, 0.1, 0.1, 0.1]) if texture != "held" else 0
            resting, heading, again = rng.random() < 0.12, rng.choice([-1, 1]), rng.choice([0.03, 0.1, 0.6])
            while tick < end:
                length = usual if rng.random() < 0.7 else rng.choice(lengths)
                if rng.random() < 0.25 or not low < pitch < high:
                    heading = 1 if pitch <= low else -1 if pitch >= high else -heading
                choices = self._chord(tick) if texture != "tune" or rng.random() < 0.25 else self.scale
                if rng.random() > again:
                    place = np.abs(choices - pitch).argmin() + heading * rng.choice([1, 1, 1, 2, 3])
                    pitch = choices[np.clip(place, 0, len(choices) - 1)] + (rng.random() < 0.04)
                pitches = {int(pitch), int(pitch) + doubling}
                if texture == "chords":
                    near = choices[np.abs(choices - pitch) <= 8]
                    pitches |= {int(other) for other in rng.choice(near, rng.integers(1, 5))} if len(near) else set()
                start, stop = self.ticks_s[tick], self.ticks_s[tick + length]
                if not resting:
                    tones += self._strike(pitches, start, (stop - start) * legato, self.dynamics[tick] + louder)
                tick += length
        return [tone for tone in tones if low - 5 <= tone.pitch <= high + 5 and 21 <= tone.pitch <= 108]

    def _chord(self, tick: int) -> np.ndarray:
        degree = (np.arange(len(self.scale)) - self.roots[tick // self.chord_ticks]) % self.degrees
        return self.scale[np.isin(degree, [0, 2, 4] if self.degrees == 7 else [0, 3, 6, 9])]

    def _strike(self, pitches: set[int], start: float, length: float, velocity: float) -> list[Tone]:
        rng = self.rng
        if len(pitches) == 1 and length > 0.4 and rng.random() < 0.03:  # a trill
            pitch, step, period = min(pitches), int(rng.integers(1, 3)), rng.uniform(0.06, 0.1)
            starts = np.arange(start, start + length - period, period)
            return [
                Tone(at, at + period, pitch + step * (n % 2), int(max(velocity, 20))) for n, at in enumerate(starts)
            ]
        roll = rng.uniform(0.02, 0.06) * (rng.random() < 0.04)
        onsets = start + rng.normal(0, self.spread_s, len(pitches)) + roll * np.arange(len(pitches))
        return [
            Tone(onset, onset + max(length, 0.04), pitch, int(np.clip(velocity + rng.normal(0, 8), 16, 124)))
            for onset, pitch in zip(onsets, sorted(pitches), strict=True)
        ]


def one_at_a_time(tones: list[Tone]) -> list[Tone]:
    """The line as a singer could give it: no chords and no overlaps."""
    kept: list[Tone] = []
    for tone in sorted(tones, key=lambda tone: tone.onset_s):
        if not kept or tone.onset_s > kept[-1].onset_s + 0.1:
            if kept:
                kept[-1].offset_s = min(kept[-1].offset_s, tone.onset_s)
            kept.append(tone)
    return kept
