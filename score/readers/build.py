"""The one builder that every reader feeds: it orders the notes, groups them into events and links the bars."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...system.text import one_line
from .. import limits
from ..limits import UnusableScore
from ..model import Bar, Event, Notation, Note, Part, Score, Tempo, TempoWord, WrittenCue
from ..places import DEFAULT_BPM
from ..repeats import link_bars
from ..signs import Signs
from ..words import cue_names, tempo_change, without_cues

TOGETHER_S = 0.03  # notes of a played chord lie within this of its first
ROUNDING_QUARTERS = 0.012  # files round the lengths of tuplets, so voices that meet can miss each other by this
_NAMED_BARS, _MOST_WARNINGS = 8, 30


def build_score(
    *,
    title: str,
    parts: Sequence[Part],
    notes: Iterable[Note],
    bars: Sequence[Bar],
    signs: Sequence[Signs] | None = None,
    tempi: Iterable[Tempo] = (),
    fermatas: Iterable[float] = (),
    warnings: Iterable[str] = (),
    flaws: Iterable[tuple[int, str]] = (),
    unquantised: bool = False,
    notation: Notation | None = None,
    composer: str = "",
    texts: Iterable[tuple[float, str]] = (),
) -> Score:
    """A score from notes in any order and bars without exits.

    `signs` has one entry a bar, and `fermatas` and `texts` have positions in quarters. `flaws` become
    warnings that name their bar. Where the notes are `unquantised`, those that sound as one chord make one event.
    """
    ordered = sorted(notes, key=lambda note: (note.quarter, -note.grace, note.pitch))
    if not ordered:
        raise UnusableScore("has no pitched notes to follow; export a part that has some.")
    limits.check(len(ordered), limits.NOTES, "notes")
    limits.check(len(bars), limits.BARS, "bars")
    limits.check(bars[-1].quarter + bars[-1].length, limits.QUARTERS, "quarter notes of music")
    signs = signs or [Signs() for _ in bars]
    linked, doubts = link_bars(bars, signs)
    changes = _tempo_changes(tempi)
    events = _group(ordered, changes, unquantised)
    starts = [event.quarter for event in events]
    for index in {bisect_right(starts, quarter + ROUNDING_QUARTERS) - 1 for quarter in fermatas} - {-1}:
        events[index] = replace(events[index], fermata=True)
    cues, tempo_words = _read_texts(texts, bars)
    return Score(
        title=one_line(title),
        parts=tuple(parts),
        notes=tuple(ordered),
        events=tuple(events),
        bars=tuple(linked),
        tempi=changes,
        warnings=tuple(dict.fromkeys([*warnings, *_word_flaws([*flaws, *doubts], bars)])),
        notation=notation,
        composer=one_line(composer),
        cues=tuple(cues),
        tempo_words=tuple(tempo_words),
    )


def metrical_bars(meters: Iterable[tuple[float, int, int]], end: float) -> list[Bar]:
    """Bars up to the quarter `end` for a file that has only time signatures: (quarter, beats, beat type)."""
    changes = sorted({0.0: (4, 4), **{quarter: (beats, unit) for quarter, beats, unit in meters}}.items())
    bars: list[Bar] = []
    for (start, (beats, unit)), (stop, _) in zip(changes, [*changes[1:], (float("inf"), None)], strict=True):
        quarter, length = start, beats * 4 / unit
        while quarter < min(stop, end) - 1e-6 or not bars:
            limits.check(len(bars) + 1, limits.BARS, "bars")
            bars.append(Bar(len(bars), str(len(bars) + 1), quarter, min(length, stop - quarter), beats, unit))
            quarter += length
    return bars


def count_upbeats(bars: Sequence[Bar], signs: Sequence[Signs] = ()) -> list[Bar]:
    """Set `first_beat` in a pickup, and in a short bar that completes the short bar before it."""
    counted: list[Bar] = []
    for bar in bars:
        missing = bar.beats * 4 / bar.beat_type - bar.length
        before = counted[-1] if counted else None
        completes = before is not None and before.first_beat == 1 and abs(before.length - missing) < ROUNDING_QUARTERS
        opens = before is None or bar.number == "0" or (signs and signs[bar.index - 1].final)
        if missing > ROUNDING_QUARTERS and len(bars) > 1 and (opens or completes):
            bar = replace(bar, first_beat=1 + missing * bar.beat_type / 4)
        counted.append(bar)
    return counted


def _word_flaws(flaws: Iterable[tuple[int, str]], bars: Sequence[Bar]) -> list[str]:
    """One warning for each flaw, however many bars have it."""
    numbers: dict[str, list[str]] = {}
    for index, flaw in sorted(set(flaws)):
        numbers.setdefault(flaw, []).append(bars[index].number)
    warnings = []
    for flaw, (first, *others) in numbers.items():
        more = f" and {len(others) - _NAMED_BARS} more" if len(others) > _NAMED_BARS else ""
        also = (
            f" So too in {'bars' if others[1:] else 'bar'} {', '.join(others[:_NAMED_BARS])}{more}." if others else ""
        )
        warnings.append(f"Bar {first}: {flaw}.{also}")
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS - 1 :] = [f"There are {len(warnings) - _MOST_WARNINGS + 1} more warnings."]
    return warnings


def _read_texts(texts: Iterable[tuple[float, str]], bars: Sequence[Bar]) -> tuple[list[WrittenCue], list[TempoWord]]:
    """What stands in several parts counts once."""
    starts, cues, tempo_words = [bar.quarter for bar in bars], [], []
    for quarter, text in sorted(dict.fromkeys((round(at, 6), text) for at, text in texts), key=lambda each: each[0]):
        bar = max(bisect_right(starts, quarter + 1e-6) - 1, 0)
        cues += [WrittenCue(bar, quarter, name) for name in cue_names(text)]
        if change := tempo_change(without_cues(text)):
            tempo_words.append(TempoWord(bar, quarter, change))
    return list(dict.fromkeys(cues)), list(dict.fromkeys(tempo_words))


def _tempo_changes(tempi: Iterable[Tempo]) -> tuple[Tempo, ...]:
    changes: list[Tempo] = []
    for quarter, bpm in sorted({tempo.quarter: tempo.bpm for tempo in tempi if 1 <= tempo.bpm <= 10_000}.items()):
        if not changes or bpm != changes[-1].bpm:
            changes.append(Tempo(quarter, bpm))
    return tuple(changes)


def _group(notes: Sequence[Note], tempi: Sequence[Tempo], unquantised: bool) -> list[Event]:
    changes = [tempo.quarter for tempo in tempi]
    chords: list[list[Note]] = []
    until = float("-inf")
    for note in notes:
        if note.quarter > until:
            chords.append([])
            bpm = tempi[max(bisect_right(changes, note.quarter) - 1, 0)].bpm if tempi else DEFAULT_BPM
            until = note.quarter + (TOGETHER_S * bpm / 60 if unquantised else ROUNDING_QUARTERS)
        chords[-1].append(note)
    return [Event(index, chord[0].bar, chord[0].quarter, tuple(chord)) for index, chord in enumerate(chords)]
