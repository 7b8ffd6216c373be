"""Random scores, written in each format, read back the same."""

import random
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import pytest
from notation import mei, midi, musicxml, note, read

from leggio.score import read_score
from leggio.score.repeats import written_route

TRIPLET = Fraction(1, 3)
VALUES = {
    2: "2",
    Fraction(3, 2): "4.",
    1: "4",
    Fraction(3, 4): "8.",
    Fraction(1, 2): "8",
    Fraction(1, 4): "16",
    TRIPLET: "12",
}
RHYTHMS = [[2], [1, 1], [Fraction(3, 2), Fraction(1, 2)], [Fraction(3, 4), Fraction(1, 4), 1], [TRIPLET] * 3 + [1]]
STEPS = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))


class Tone(NamedTuple):
    step: str
    alter: int
    octave: int

    @property
    def pitch(self):
        return 12 * self.octave + 12 + STEPS[self.step] + self.alter


class Bar(NamedTuple):
    fifths: int
    chords: list  # of (quarters, tones); a rest has no tones
    repeated: bool


def compose(seed):
    rng = random.Random(seed)

    def chord(least):
        steps = rng.sample("CDEFGAB", rng.randint(least, 3))
        return [
            Tone(step, rng.choice([-1, 0, 0, 1]), octave)
            for step, octave in zip(steps, rng.sample([3, 4, 5], 3), strict=False)
        ]

    rhythms = (rng.choice(RHYTHMS) + rng.choice(RHYTHMS) for _ in range(rng.randint(2, 8)))
    return [
        Bar(rng.randint(-3, 3), [(each, chord(int(not n))) for n, each in enumerate(rhythm)], rng.random() < 0.3)
        for rhythm in rhythms
    ]


def spelled(bar):
    """Each tone with its alteration where a musician needs an accidental, and with None elsewhere."""
    key = dict.fromkeys("FCGDAEB"[: max(bar.fifths, 0)], 1) | dict.fromkeys("BEADGCF"[: max(-bar.fifths, 0)], -1)
    held = {}
    for quarters, tones in bar.chords:
        signs = [None if held.get(tone[::2], key.get(tone.step, 0)) == tone.alter else tone.alter for tone in tones]
        held |= {tone[::2]: tone.alter for tone in tones}
        yield quarters, list(zip(tones, signs, strict=True))


def as_musicxml(bars):
    def written(bar):
        for quarters, tones in bar.chords:
            names = [f"{tone.step}{['', '#', 'b'][tone.alter]}{tone.octave}" for tone in tones] or ["r"]
            yield from (note(name, quarters, before="<chord/>" * (count > 0)) for count, name in enumerate(names))

    return musicxml(*(["|:" * bar.repeated, *written(bar), ":|" * bar.repeated] for bar in bars))


def as_mei(bars):
    def written(bar):
        triplets = iter(["i1", "m1", "t1"] * 2)
        yield f'<keySig sig="{abs(bar.fifths)}{"sf"[bar.fifths < 0] * (bar.fifths != 0)}"/>'
        for quarters, tones in spelled(bar):
            value = f'dur="{VALUES[quarters].strip(".")}" dots="{VALUES[quarters].count(".")}"'
            value = f'dur="8" tuplet="{next(triplets)}"' if quarters == TRIPLET else value
            accidentals = ["" if sign is None else f'accid="{"nsf"[sign]}"' for _, sign in tones]
            notes = [
                f'<note pname="{t.step.lower()}" oct="{t.octave}" {a}/>'
                for (t, _), a in zip(tones, accidentals, strict=True)
            ]
            yield f"<chord {value}>{''.join(notes)}</chord>" if tones else f"<rest {value}/>"

    lines = ["", 'left="rptstart" right="rptend"']
    return mei(
        "".join(
            f'<measure {lines[bar.repeated]}><staff n="1"><layer>{"".join(written(bar))}</layer></staff></measure>'
            for bar in bars
        )
    )


def as_abc(bars):
    def written(bar):
        triplets = iter(["(3", "", ""] * 2)
        yield f"[K:{['Cm', 'Bb', 'Gdor', 'Am', 'Dmix', 'D', 'F#m'][bar.fifths + 3]}]" + "|:" * bar.repeated
        for quarters, tones in spelled(bar):
            notes = ["" if sign is None else "=^_"[sign] for _, sign in tones]
            notes = [
                sign + [f"{t.step},", t.step, t.step.lower()][t.octave - 3]
                for sign, (t, _) in zip(notes, tones, strict=True)
            ]
            chord = f"[{''.join(notes)}]" if tones else "z"
            yield f"{next(triplets)}{chord}/" if quarters == TRIPLET else f"{chord}{quarters}"
        yield ":| " if bar.repeated else "| "

    return "X:1\nM:4/4\nL:1/4\nI:propagate-accidentals octave\nK:C\n" + "\n".join(
        " ".join(written(bar)) for bar in bars
    )


def as_kern(bars):
    lines = ["**kern", "*M4/4"]
    for count, (before, bar) in enumerate(zip([None, *bars], bars, strict=False), 1):
        lines.append(f"={count}{':|' * bool(before and before.repeated)}{'!|:' * bar.repeated}")
        for quarters, tones in bar.chords:
            names = [
                [t.step, t.step.lower(), t.step.lower() * 2][t.octave - 3] + ["", "#", "-"][t.alter] for t in tones
            ]
            lines.append(" ".join(VALUES[quarters] + name for name in names or "r"))
    return "\n".join([*lines, "=:|!" if bars[-1].repeated else "==", "*-"])


def ticks_of(bars):
    """The start and length of every note in twelfths of a quarter, and its pitch."""
    chords = [chord for bar in bars for chord in bar.chords]
    starts = accumulate((quarters for quarters, _ in chords), initial=0)
    placed = zip(starts, chords, strict=False)
    return sorted(
        (int(12 * start), int(12 * quarters), tone.pitch) for start, (quarters, tones) in placed for tone in tones
    )


def ticks_read(score):
    return sorted((round(12 * each.quarter), round(12 * each.length), each.pitch) for each in score.notes)


@pytest.mark.parametrize(("write", "count"), [(as_musicxml, 40), (as_mei, 40), (as_abc, 40), (as_kern, 4)])
def test_random_score_reads_back_with_its_notes_and_repeats(tmp_path, write, count):
    for seed in range(count):
        score = read(tmp_path, write(bars := compose(seed)))
        route = tuple(index for index, bar in enumerate(bars) for _ in range(1 + bar.repeated))
        assert (ticks_read(score), written_route(score), score.warnings) == (ticks_of(bars), route, ()), seed


def test_random_midi_file_reads_back(tmp_path):
    for seed in range(20):
        notes = sorted(set(ticks_of(compose(seed))))
        assert ticks_read(read_score(midi(tmp_path, notes, ticks=12))) == notes, seed
