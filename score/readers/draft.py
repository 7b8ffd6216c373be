"""Bars and noteheads while a notated file is being read, before their positions are known."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ..jump_words import read_words
from ..model import Bar, Notation, Part, Score, Tempo
from ..signs import Signs
from ..words import plain, without_cues
from .build import ROUNDING_QUARTERS, build_score, count_upbeats
from .chord_symbols import ChordSymbol, Slash, chord_tones
from .heading import Heading
from .noteheads import Head, join_ties
from .strings import drop_doubled_tablature, sound_harmonics

_MOVEMENT_TITLE = re.compile(
    r"(allegr|andant|adagi|larg|lent|prest|vivac|moderat|grave|finale|sarab|allem|prelud|fug|var\b|variat|tempo di"
    r"|langsam|schnell|massig|lebhaft|vif|modere|(no\.? ?\d+|[ivx]+)\b)"
)


class Text(NamedTuple):
    offset: float
    words: str
    name: str = ""  # what playback data calls a segno or coda


@dataclass(slots=True)
class BarDraft:
    """What all parts say about one bar. Positions are quarters from its start."""

    number: str
    meter: tuple[int, int] | None = None  # where it changes
    filled: float = 0.0  # the longest voice, without whole-bar rests
    rested: float = 0.0  # the longest whole-bar rest
    implicit: bool = False  # not meant to be full
    new_page: bool = False
    new_movement: bool = False  # the file says so
    mark: str = ""
    signs: Signs = field(default_factory=Signs)
    opens_next: bool = False  # the next bar's repeat sign is written at the end of this one
    closes_previous: bool = False  # the previous bar's repeat sign is written at the start of this one
    tempi: dict[float, float] = field(default_factory=dict)
    fermatas: list[float] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    symbols: list[ChordSymbol] = field(default_factory=list)
    slashes: list[Slash] = field(default_factory=list)
    flaws: list[str] = field(default_factory=list)


def build_from_drafts(
    *,
    heading: Heading,
    parts: Sequence[Part],
    heads: Iterable[Head],
    drafts: Sequence[BarDraft],
    notation: Notation | None,
) -> Score:
    for draft, following in pairwise(drafts):
        _settle_bar_line(draft, following)
    bars = _lay_out(drafts)
    for bar, draft in zip(bars, drafts, strict=True):
        _read_texts(draft, bar.length)
    for draft, following in pairwise(drafts):
        draft.signs.runs_on = draft.signs.final and not _may_start_movement(following)
    signs = [draft.signs for draft in drafts]
    flaws = [(index, flaw) for index, draft in enumerate(drafts) for flaw in draft.flaws]
    notes = join_ties(sound_harmonics(drop_doubled_tablature(list(heads)), parts, flaws), bars, signs)
    if any(draft.symbols or draft.slashes for draft in drafts):
        notes += list(
            chord_tones(bars, [each.symbols for each in drafts], [each.slashes for each in drafts], notes, flaws)
        )
    placed = list(zip(bars, drafts, strict=True))
    return build_score(
        title=heading.title,
        composer=heading.composer,
        parts=parts,
        notes=notes,
        bars=bars,
        signs=signs,
        tempi=[Tempo(bar.quarter + at, bpm) for bar, draft in placed for at, bpm in draft.tempi.items()],
        fermatas=[bar.quarter + at for bar, draft in placed for at in draft.fermatas],
        texts=[(bar.quarter + min(at, bar.length), words) for bar, draft in placed for at, words, _ in draft.texts],
        flaws=flaws,
        notation=notation,
    )


def number_bars(drafts: Sequence[BarDraft]) -> None:
    """Count on where bars have no number. An unnumbered pickup is bar 0."""
    beats, unit = drafts[0].meter or (4, 4)
    count = -1 if 0 < drafts[0].filled < beats * 4 / unit - 0.01 else 0
    for draft in drafts:
        count = int(draft.number) if re.fullmatch(r"[0-9]{1,9}", draft.number) else count + 1
        draft.number = draft.number or str(count)


def _settle_bar_line(draft: BarDraft, following: BarDraft) -> None:
    following.signs.forward |= draft.opens_next
    if following.closes_previous:
        draft.signs.repeat_times = draft.signs.repeat_times or 2
    # Numbers that start again show a new movement, also after a repeat sign. A lone 0 is only an uncounted bar.
    following.new_movement |= following.number == "1" and draft.number.isdecimal() and draft.number not in ("0", "1")
    draft.signs.final |= following.new_movement


def _read_texts(draft: BarDraft, length: float) -> None:
    draft.signs.fermata = bool(draft.fermatas)
    for offset, words, name in dict.fromkeys(draft.texts):
        at = "start" if offset < ROUNDING_QUARTERS else "inside" if offset < length - ROUNDING_QUARTERS else "end"
        read_words(draft.signs, without_cues(words), at, name)


def _may_start_movement(draft: BarDraft) -> bool:
    has_title = any(not offset and _MOVEMENT_TITLE.match(plain(words)) for offset, words, _ in draft.texts)
    is_marked = draft.meter or draft.signs.section or 0 in draft.tempi
    return bool(draft.new_movement or draft.number in ("0", "1") or is_marked or has_title)


def _lay_out(drafts: Sequence[BarDraft]) -> list[Bar]:
    """A bar is as long as its longest voice. In a pickup, a whole-bar rest is as short as the other voices."""
    bars: list[Bar] = []
    quarter, meter = 0.0, (4, 4)
    for index, draft in enumerate(drafts):
        meter = draft.meter or meter
        full = meter[0] * 4 / meter[1]
        may_be_short = draft.implicit or index == 0 or draft.signs.repeat_times or drafts[index - 1].signs.final
        length = (draft.filled if may_be_short else 0) or max(draft.filled, draft.rested)
        length = round(length, 9) if length > 1e-4 else full
        new_page = draft.new_page and index > 0
        bars.append(Bar(index, draft.number, quarter, length, *meter, mark=draft.mark, new_page=new_page))
        quarter = round(quarter + length, 9)
    return count_upbeats(bars, [draft.signs for draft in drafts])
