"""A band that plays from a chord chart as bands do: its own voicings, its own rhythms, a bass line and drums."""

import numpy as np
from performer import RATE, bowed

from leggio.audio.synth import PlayedNote, synthesize

ROOTS = {"C": 0, "Db": 1, "D": 2, "Eb": 3, "E": 4, "F": 5, "F#": 6, "G": 7, "Ab": 8, "A": 9, "Bb": 10, "B": 11}
# The written tones, and those that a pianist would add.
KINDS = {
    "": ((0, 4, 7), (2,)),
    "m": ((0, 3, 7), (10,)),
    "7": ((0, 4, 7, 10), (2, 9)),
    "m7": ((0, 3, 7, 10), (2,)),
    "maj7": ((0, 4, 7, 11), (2,)),
    "m7b5": ((0, 3, 6, 10), (5,)),
}
# When the chords are struck in a bar of four quarters; a bar takes one of its style's patterns.
COMPING = {
    "swing": [(0, 1.67), (0.67, 2), (1.67, 3.67), (0, 2.67), (1, 3)],
    "strummed": [(0, 1, 1.5, 2.5, 3, 3.5), (0, 1, 2, 2.5, 3)],
    "arpeggios": [(0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5)],
    "bossa": [(0, 1, 2.5), (0.5, 1.5, 3)],
    "offbeats": [(1, 3)],
    "pad": [(0, 2)],
}
BASS = {"swing": (0, 1, 2, 3), "bossa": (0, 1.5, 2, 3.5), "arpeggios": (0,)}


def as_abc(chart):
    """`chart` is a text such as "C Am | G7", with one or two chords in a bar."""
    bars = ["".join(f'"{name}"z{4 // len(bar.split())}' for name in bar.split()) for bar in chart.split("|")]
    return f"X:1\nM:4/4\nL:1/4\nK:C\n{'|'.join(bars)}|]\n"


class Band:
    def __init__(self, chart, style, bpm, seed=0):
        self.style, self._rng = style, np.random.default_rng(seed)
        self._bars = [[_chord(name) for name in bar.split()] for bar in chart.split("|")]
        beats = 60 / bpm * (1 + 0.03 * np.sin(np.arange(4 * len(self._bars)) / 9 + seed))
        self.beat_times = 0.5 + np.concatenate([[0], np.cumsum(beats)])
        self.chords, self.bass = [], []
        for bar in range(len(self._bars)):
            self._comp(4 * bar)
            self._walk(4 * bar)

    def sound(self):
        length = round((self.beat_times[-1] + 1) * RATE)
        tracks = [(bowed if self.style == "pad" else synthesize)(self.chords, RATE), synthesize(self.bass, RATE)]
        mix = sum(np.pad(track, (0, length))[:length] for track in tracks)
        cymbal = np.diff(self._rng.normal(size=RATE // 8 + 1)) * np.exp(-np.arange(RATE // 8) / 400) * mix.std()
        for at in self.beat_times[:-1]:
            mix[round(at * RATE) :][: len(cymbal)] += cymbal
        return (mix + self._rng.normal(0, 1e-4, length)).astype(np.float32)

    def tracked(self, positions):
        """The share of the time in which the latest position was within half a second of the truth."""
        if not positions:
            return 0.0
        times = np.arange(self.beat_times[0], self.beat_times[-1], 0.05)
        latest = np.searchsorted([position.t for position in positions], times, side="right") - 1
        said = self._time(np.array([position.quarter for position in positions]))[latest]
        return np.mean((latest >= 0) & (abs(said - times) <= 0.5))

    def _time(self, quarter):
        return np.interp(quarter, np.arange(len(self.beat_times)), self.beat_times)

    def _chord_at(self, quarter):
        bar = self._bars[min(int(quarter // 4), len(self._bars) - 1)]
        return bar[int(quarter % 4 * len(bar) / 4)]

    def _note(self, quarter, length, pitch, delay_s=0.0):
        onset = self._time(quarter) + self._rng.normal(0, 0.008) + delay_s
        return PlayedNote(
            onset, max(self._time(quarter + length), onset + 0.1), int(pitch), int(self._rng.integers(55, 85))
        )

    def _comp(self, start):
        patterns = COMPING[self.style]
        pattern = patterns[self._rng.integers(len(patterns))]
        lowest = self._rng.integers(48, 64)
        for count, (at, following) in enumerate(zip(pattern, [*pattern[1:], 4], strict=True)):
            root, (tones, colours) = self._chord_at(start + at + 0.4 * (self.style == "swing"))  # Swing anticipates.
            if self.style in ("swing", "bossa"):  # without the root, and with colours that are not written
                tones = (*tones[1:], self._rng.choice(colours))
            pitches = sorted(lowest + (root + tone - lowest) % 12 for tone in tones)
            if self.style in ("strummed", "arpeggios"):
                pitches += [pitch + 12 for pitch in pitches[:2]]
            pitches = [pitches[count % len(pitches)]] if self.style == "arpeggios" else pitches
            length = {"swing": 0.5, "offbeats": 0.4}.get(self.style, following - at)
            spread_s = 0.01 * (self.style == "strummed")
            self.chords += [self._note(start + at, length, pitch, n * spread_s) for n, pitch in enumerate(pitches)]

    def _walk(self, start):
        """The root where the chord changes, then other tones; a walking bass nears the next root by a semitone."""
        pattern = BASS.get(self.style, (0, 2))
        for at, following in zip(pattern, [*pattern[1:], 4], strict=True):
            chord, coming = self._chord_at(start + at), self._chord_at(start + following)
            root, (tones, _) = chord
            if not at or chord != self._chord_at(start + at - 1):
                tone = root
            elif self.style == "swing" and coming != chord:
                tone = coming[0] + self._rng.choice([-1, 1])
            else:
                tone = root + (self._rng.choice(tones[1:]) if self.style == "swing" else tones[2])
            self.bass.append(self._note(start + at, 0.9 * (following - at), 33 + (tone - 33) % 12))


def _chord(name):
    root = name[:2] if name[:2] in ROOTS else name[0]
    return ROOTS[root], KINDS[name[len(root) :]]
