"""Kern's section labels, and the expansion lists that order them."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ...signs import PlayOrder, Stretch
from ..draft import BarDraft


def read_sections(drafts: Sequence[BarDraft], labels: dict[str, int], lists: dict[str, list[str]]) -> None:
    """`labels` gives each section's first bar. Of the `lists`, the one without a name is expected."""
    starts = sorted({*labels.values(), len(drafts)})
    stops = dict(pairwise(starts))
    sections = {label: range(start, stops.get(start, start)) for label, start in labels.items()}
    _mark_endings(drafts, sections)
    names = sorted(lists, key=lambda name: (name != "", name == "norep"))[:16]
    if not names or (names[0] == "norep" and any(draft.signs.repeat_times for draft in drafts)):
        return
    if missing := [label for label in lists[names[0]] if label not in sections]:
        drafts[0].flaws.append(
            f'the expansion list names a missing section, "{missing[0][:20]}", so the repeat signs are followed'
        )
    elif starts[0] < len(drafts):
        versions = [[Stretch(sections[label], False) for label in lists[name] if label in sections] for name in names]
        drafts[starts[0]].signs.order = PlayOrder(range(starts[0], len(drafts)), versions)


def _mark_endings(drafts: Sequence[BarDraft], sections: dict[str, range]) -> None:
    """After a section A, the sections A1 and A2 are its endings."""
    for label, bars in sections.items():
        numbered = re.fullmatch(r"(.+)([1-9])", label)
        number = (
            numbered[2]
            if numbered and numbered[1] in sections
            else label[0]
            if re.match(r"[1-9]\w\w ending", label)
            else ""
        )
        if (
            number
            and bars
            and bars.start
            and (drafts[bars[-1]].signs.repeat_times or drafts[bars.start - 1].signs.ending_stops)
        ):
            drafts[bars.start].signs.ending, drafts[bars[-1]].signs.ending_stops = frozenset({int(number)}), True
