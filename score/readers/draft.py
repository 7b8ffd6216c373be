"""Bars and noteheads while a notated file is being read, before their positions are known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ..model import Bar, Notation, Part, Score, Tempo
from ..signs import Signs
from .build import build_score, count_upbeats
from .heading import Heading
from .noteheads import Head, join_ties


@dataclass(slots=True)
class BarDraft:
    """What all parts say about one bar. Positions are quarters from its start."""

    number: str
    meter: tuple[int, int] | None = None  # where it changes
    filled: float = 0.0  # the longest voice, without whole-bar rests
    rested: float = 0.0  # the longest whole-bar rest
    implicit: bool = False  # not meant to be full
    new_page: bool = False
    mark: str = ""
    signs: Signs = field(default_factory=Signs)
    next_signs: Signs = field(default_factory=Signs)  # written at the end of this bar, but meant for the next
    closes_previous: bool = False  # the previous bar's repeat sign is written at the start of this one
    tempi: dict[float, float] = field(default_factory=dict)
    fermatas: list[float] = field(default_factory=list)
    texts: list[tuple[float, str]] = field(default_factory=list)


def build_from_drafts(
    *,
    heading: Heading,
    parts: Sequence[Part],
    heads: Iterable[Head],
    drafts: Sequence[BarDraft],
    notation: Notation,
    warnings: Iterable[str] = (),
) -> Score:
    for draft, following in pairwise(drafts):
        _settle_bar_line(draft, following)
    bars = _lay_out(drafts)
    signs = [draft.signs for draft in drafts]
    return build_score(
        title=heading.title,
        composer=heading.composer,
        parts=parts,
        notes=join_ties(heads, bars, signs),
        bars=bars,
        signs=signs,
        tempi=[Tempo(bar.quarter + at, bpm) for bar in bars for at, bpm in drafts[bar.index].tempi.items()],
        fermatas=[bar.quarter + at for bar in bars for at in drafts[bar.index].fermatas],
        texts=[(bar.quarter + min(at, bar.length), text) for bar in bars for at, text in drafts[bar.index].texts],
        warnings=warnings,
        notation=notation,
    )


def _settle_bar_line(draft: BarDraft, following: BarDraft) -> None:
    following.signs.forward |= draft.next_signs.forward
    if draft.next_signs.segno is not None:
        following.signs.segno = draft.next_signs.segno
    if following.closes_previous:
        draft.signs.repeat_times = draft.signs.repeat_times or 2
    # Numbers that start again show a new movement, also after a repeat sign. A lone 0 is only an uncounted bar.
    draft.signs.final |= following.number == "1" and draft.number.isdecimal() and draft.number not in ("0", "1")


def _lay_out(drafts: Sequence[BarDraft]) -> list[Bar]:
    """A bar is as long as its longest voice. In a pickup, a whole-bar rest is as short as the other voices."""
    bars: list[Bar] = []
    quarter, meter = 0.0, (4, 4)
    for index, draft in enumerate(drafts):
        meter = draft.meter or meter
        may_be_short = draft.implicit or index == 0 or draft.signs.repeat_times or drafts[index - 1].signs.final
        length = (draft.filled if may_be_short else 0) or max(draft.filled, draft.rested)
        length = round(length, 9) if length > 1e-4 else meter[0] * 4 / meter[1]
        new_page = draft.new_page and index > 0
        bars.append(Bar(index, draft.number, quarter, length, *meter, mark=draft.mark, new_page=new_page))
        quarter = round(quarter + length, 9)
    return count_upbeats(bars, [draft.signs for draft in drafts])
