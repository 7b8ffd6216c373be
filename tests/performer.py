"""A player who does what musicians do, on any score, and what a follower makes of it."""

from dataclasses import dataclass, field

import numpy as np
from notation import musicxml, read

from leggio.audio.io.keys import Key
from leggio.audio.synth import PlayedNote, synthesize
from leggio.follower import Follower, Position

RATE = 16_000
_SCALE = [f"{step}{octave}" for octave in (3, 4, 5) for step in "CDEFGAB"]


def random_bars(count, seed):
    """A tune and a bass, in which no bar is like another."""
    rng = np.random.default_rng(seed)
    rhythms = [(1, 0.5, 0.5, 1, 1), (0.5, 0.5, 0.5, 0.5, 1, 1), (1, 1, 0.5, 0.5, 1)]
    tune = [" ".join(map("{}:{}".format, rng.permutation(_SCALE[10:]), rhythms[rng.integers(3)])) for _ in range(count)]
    return tune, [" ".join(f"{name}:2" for name in rng.permutation(_SCALE[:8])[:2]) for _ in range(count)]


def study(folder, bars=16, seed=0):
    tune, bass = random_bars(bars, seed)
    return read(folder, musicxml(*tune, others=[bass]))


@dataclass
class Performer:
    score: object
    t: float = 0.5
    notes: list = field(default_factory=list)
    events: list = field(default_factory=list)  # (time, event index)

    def play(self, bars, *, bpm=132, transpose=0, part=None, slips=0.0):
        """These bar indices in this order, with a little rubato. `slips` is the share of wrong and dropped notes."""
        rng = np.random.default_rng(len(self.notes))
        for index in bars:
            bar, beat_s = self.score.bars[index], 60 / bpm * (1 + 0.08 * np.sin(index))
            for event in (event for event in self.score.events if event.bar == index):
                at = self.t + (event.quarter - bar.quarter) * beat_s
                self.events.append((at, event.index))
                for note in event.notes:
                    luck = rng.random()
                    if part in (None, note.part) and luck >= slips / 2:
                        onset = at - 0.07 * note.grace
                        pitch = note.pitch + transpose + (luck < slips)
                        self.notes.append(PlayedNote(onset, onset + max(note.length * beat_s, 0.07), pitch))
            self.t += bar.length * beat_s
        return self

    def wait(self, seconds):
        self.t += seconds
        return self

    def sound(self, *, tuning_hz=440.0, synth=synthesize):
        samples = synth(self.notes, RATE, tuning_hz=tuning_hz)
        samples = np.pad(samples, (0, max(round((self.t + 1) * RATE) - len(samples), 0)))
        return (samples + np.random.default_rng(0).normal(0, 1e-4, len(samples))).astype(np.float32)

    def keys(self):
        downs = [Key(note.onset_s, note.pitch, 80) for note in self.notes]
        return sorted([*downs, *(Key(note.offset_s - 0.01, note.pitch, 0) for note in self.notes)], key=lambda k: k.t)

    def followed(self, **options):
        return Follower(self.score, RATE, **options).listen(self.sound())

    def share_on_time(self, reports, *, within_s=0.1, after_s=0.0):
        """The share of the events played after some time that were reported as reached when they were played."""
        said = [(position.t, event) for position in positions(reports) for event in position.reached]
        played = [(at, event) for at, event in self.events if at >= after_s]
        return np.mean([any(e == event and abs(t - at) <= within_s for t, e in said) for at, event in played])


def positions(reports):
    return [report for report in reports if isinstance(report, Position)]


def states(reports):
    return [report.state for report in reports if not isinstance(report, Position)]


def bars_passed(reports):
    """(bar index, take) for each bar that was reported, in order."""
    bars = [(position.bar, position.take) for position in positions(reports)]
    return [bar for bar, before in zip(bars, [None, *bars], strict=False) if bar != before]


def bowed(notes, rate, *, tuning_hz=440.0):
    """Sawtooth tones that swell for 120 ms and have vibrato: no attack to speak of."""
    sound = np.zeros(round((max(note.offset_s for note in notes) + 1) * rate))
    for note in notes:
        age = np.arange(round((note.offset_s - note.onset_s + 0.08) * rate)) / rate
        hz = tuning_hz * 2 ** ((note.pitch - 69 + 0.25 * np.sin(2 * np.pi * 5.5 * age + note.pitch)) / 12)
        tone = sum(np.sin(2 * np.pi * n * np.cumsum(hz) / rate) / n for n in range(1, 7))
        sound[round(note.onset_s * rate) :][: len(age)] += (
            0.05 * tone * np.minimum(age / 0.12, (age[-1] - age) / 0.08).clip(0, 1)
        )
    return sound
