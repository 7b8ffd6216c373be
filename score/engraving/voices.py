"""The notes of a staff become chords in an upper and a lower voice, so that a held note can lie under moving ones."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from ..model import Note
from .grid import QUARTER, Beat, Placed

UPPER, LOWER = 0, 1
_LEGATO = QUARTER // 4  # an overlap up to this is touch, and not a second voice


@dataclass(slots=True)
class Chord:
    start: int  # ticks
    stop: int
    notes: tuple[Note, ...]  # from the lowest

    @property
    def pitch(self) -> float:
        return (self.notes[0].pitch + self.notes[-1].pitch) / 2


def split_voices(placed: Sequence[Placed], beats: Sequence[Beat]) -> tuple[list[Chord], list[Chord]]:
    """The upper and the lower voice. Where a third would be needed, a held chord is written shorter."""
    voices: tuple[list[Chord], list[Chord]] = ([], [])
    in_order = sorted(placed, key=lambda each: (each.start, each.note.pitch))
    onsets = [_by_length(list(together)) for _, together in groupby(in_order, lambda each: each.start)]
    for index, chords in enumerate(onsets):
        following = onsets[index + 1] if index + 1 < len(onsets) else []
        if (
            following
            and len(chords) == 1
            and 0 < chords[0].stop - following[0].start <= _LEGATO
            and _is_free(voices, chords[0])
        ):
            chords[0].stop = following[0].start
        chosen = (LOWER, UPPER) if len(chords) == 2 else (_voice_for(chords[0], voices, following),)
        for voice, chord in zip(chosen, chords, strict=True):
            if voices[voice]:
                voices[voice][-1].stop = min(voices[voice][-1].stop, chord.start)
            voices[voice].append(chord)
    for voice in voices:
        _fill_beats(voice, beats)
    return voices


def _is_free(voices: Sequence[list[Chord]], chord: Chord) -> bool:
    return all(not voice or voice[-1].stop <= chord.start for voice in voices)


def _fill_beats(voice: Sequence[Chord], beats: Sequence[Beat]) -> None:
    """Write each chord up to the next in its voice, or to the end of its beat, which is easier to read than a rest."""
    for chord, following in pairwise(voice):
        chord.stop = min(following.start, beats[bisect_left(beats, chord.stop, key=lambda beat: beat.stop)].stop)


def _by_length(together: Sequence[Placed]) -> list[Chord]:
    """One chord, or a lower and an upper one, divided where the lengths of neighbours differ most."""
    steps = [abs(together[index].stop - together[index - 1].stop) for index in range(1, len(together))]
    split = steps.index(max(steps)) + 1 if any(steps) else 0
    return [
        Chord(side[0].start, max(each.stop for each in side), tuple(each.note for each in side))
        for side in (together[:split], together[split:])
        if side
    ]


def _voice_for(chord: Chord, voices: tuple[list[Chord], list[Chord]], following: Sequence[Chord]) -> int:
    upper, lower = (voice[-1] if voice and voice[-1].stop >= chord.start else None for voice in voices)
    upper_held, lower_held = (each if each and each.stop > chord.start else None for each in (upper, lower))
    if upper_held and chord.pitch >= upper_held.pitch:
        return UPPER
    if lower_held and chord.pitch <= lower_held.pitch:
        return LOWER
    if upper_held and lower_held:
        return UPPER if upper_held.stop <= lower_held.stop else LOWER
    if upper_held or lower_held:
        return LOWER if upper_held else UPPER
    if following and following[0].start < chord.stop:
        return UPPER if chord.pitch > following[0].pitch else LOWER
    if upper and lower:
        return UPPER if abs(chord.pitch - upper.pitch) <= abs(chord.pitch - lower.pitch) else LOWER
    return LOWER if lower else UPPER  # a line stays in its voice, and so under its beam
