"""Who plays a clip of random music: a pianist, an ensemble, a band or a soloist."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .composer import Piece, Tone, one_at_a_time
from .voices import Player

CLIP_S = 12
SHARES = {"piano": 0.57, "struck": 0.03, "ensemble": 0.14, "consort": 0.045, "song": 0.075, "band": 0.06, "solo": 0.08}

# General MIDI programs that play the written pitch, by the kind of part they are given.
PIANOS = [0, 0, 0, 0, 1, 1, 2, 3]
_STRUCK = [4, 5, 6, 6, 6, 7, 11, 12, 24, 25, 26, 27, 45, 46]
_HELD = [16, 19, 19, 20, 21, 40, 40, 41, 42, 42, 44, 48, 48, 48, 49, 50, 52, 52, 52, 53, 54]
_WINDS = [22, 56, 57, 58, 60, 61, 64, 65, 66, 68, 68, 69, 70, 70, 71, 71, 73, 73, 74]
_BAND = [0, 4, 16, 18, 24, 25, 25, 26, 27, 28, 29, 30, 48, 61]
_FLUTE = 73
_RANGES = [(34, 58), (46, 68), (54, 76), (60, 90)]


@dataclass
class Clip:
    kind: str
    sampled: list[tuple[int, list[Tone]]] = field(default_factory=list)  # a program and its notes
    modelled: list[tuple[Player, list[Tone]]] = field(default_factory=list)
    pedal: list[tuple[float, float]] = field(default_factory=list)  # held down for the first sampled instrument
    drums: list[Tone] = field(default_factory=list)
    clicks_s: list[float] = field(default_factory=list)  # of a metronome


def compose(rng: np.random.Generator) -> Clip:
    kind = str(rng.choice(list(SHARES), p=list(SHARES.values())))
    piece = Piece(rng, CLIP_S - rng.uniform(0.3, 2), fastest_s=0.06 if kind in ("piano", "struck") else 0.1)
    clip = Clip(kind)
    if kind in ("piano", "struck", "song"):
        hands = [(rng.integers(24, 48), 64), (56, rng.integers(76, 104)), (48, 76)][: rng.choice([2, 2, 3])]
        if rng.random() < 0.15:  # a rumble in the bass
            hands[0] = (rng.integers(23, 34), 46)
        textures = ["tune", "figure", "chords", "chords", "held"]
        tones = [tone for low, high in hands for tone in piece.line(int(low), int(high), rng.choice(textures))]
        clip.sampled.append((rng.choice(_STRUCK if kind == "struck" else PIANOS), tones))
        if kind != "struck" and rng.random() < 0.6:
            changes = piece.ticks_s[:: piece.chord_ticks]
            clip.pedal = [(a + 0.12, b + 0.02) for a, b in pairwise(changes) if rng.random() < 0.85]
    if kind in ("ensemble", "consort"):
        family = [[rng.choice(_HELD)], _HELD, _WINDS, _HELD + _WINDS + PIANOS][rng.choice(4, p=[0.4, 0.15, 0.3, 0.15])]
        for voice in rng.permutation(4)[: rng.choice([1, 2, 3, 4, 4, 4])]:
            tones = piece.line(*_RANGES[int(voice)], rng.choice(["tune", "held"]))
            if kind == "consort":
                clip.modelled.append((Player("voice" if rng.random() < 0.2 else "violin"), one_at_a_time(tones)))
            else:
                clip.sampled.append((rng.choice(family), tones))
    if kind == "band":
        clip.sampled.append((int(rng.integers(32, 38)), piece.line(28, 50, "held")))
        for _ in range(rng.integers(1, 3)):
            clip.sampled.append((rng.choice(_BAND), piece.line(48, 76, rng.choice(["chords", "figure", "tune"]))))
        for key, every in ((36, 4), (38, 4), (rng.choice([42, 46, 51, 54]), 2), (rng.choice([39, 45, 49]), 12)):
            beats = piece.ticks_s[2 * (key == 38) :: every]
            clip.drums += [Tone(at, at + 0.05, key, int(rng.integers(50, 115))) for at in beats if rng.random() < 0.85]
    if kind in ("song", "band"):
        low = int(rng.integers(44, 64))
        tune = one_at_a_time(piece.line(low, low + 17, "tune"))
        if rng.random() < 0.75:
            player = Player("voice" if rng.random() < 0.8 else "violin", amateur=rng.random() < 0.2)
            clip.modelled.append((player, tune))
        else:
            clip.sampled.append((rng.choice(_HELD + _WINDS), tune))
    if kind == "solo":
        player, low, high = _soloist(rng)
        tune = one_at_a_time(piece.line(low, high, "tune"))
        if player.instrument == "flute" and rng.random() < 0.4:
            clip.sampled.append((_FLUTE, tune))
        else:
            clip.modelled.append((player, tune))
    if kind != "band" and rng.random() < 0.07:
        in_time, steady = piece.ticks_s[::4], np.arange(rng.random(), CLIP_S, rng.uniform(0.3, 1))
        clip.clicks_s = list(in_time + rng.normal(0, 0.02, len(in_time)) if rng.random() < 0.6 else steady)
    return clip


def _soloist(rng: np.random.Generator) -> tuple[Player, int, int]:
    """A player, and the lowest and highest pitch of the tune."""
    chance = rng.random()
    if chance < 0.6:
        low = int(rng.integers(39, 62))
        return Player("voice", amateur=rng.random() < 0.75), low, low + 15
    if chance < 0.8:
        return Player("violin", amateur=rng.random() < 0.7), 55, int(rng.integers(76, 92))
    return Player("flute"), 60, int(rng.integers(80, 97))
