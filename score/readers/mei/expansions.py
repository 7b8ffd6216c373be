"""MEI's `expansion`, which lists the sections and endings in the order in which they are played."""

from collections.abc import Iterator, Sequence
from itertools import islice

from ... import limits
from ...signs import PlayOrder, Stretch
from ..draft import BarDraft
from ..xml import XML_ID, Element

_DEEPEST = 8  # lists that name a section with a list of its own


def read_expansions(root: Element, drafts: Sequence[BarDraft]) -> None:
    """Of several lists in a section, the first is expected."""
    if root.find("music//expansion") is None:
        return
    index = {measure: count for count, measure in enumerate(root.iterfind("music//measure"))}
    spans: dict[Element, range] = {}
    for holder in root.iterfind("music//*"):
        if holder.tag in ("section", "ending", "score", "measure") and (inside := list(holder.iter("measure"))):
            spans[holder] = range(index[inside[0]], index[inside[-1]] + 1)
    named = {f"#{holder.get(XML_ID)}": holder for holder in spans}
    steps = iter(range(limits.PLAYED_BARS))

    def played(expansion: Element, depth: int) -> Iterator[range]:
        for name, _ in zip(expansion.get("plist", "").split(), steps, strict=False):
            if (holder := named.get(f"#{name.removeprefix('#')}")) is None:
                continue
            inner = holder.find("expansion")
            is_nested = inner is not None and inner is not expansion and depth < _DEEPEST
            yield from played(inner, depth + 1) if inner is not None and is_nested else [spans[holder]]

    done = 0
    for holder, bars in spans.items():
        lists = list(islice(holder.iterfind("expansion"), 16))
        if not lists or bars.start < done:
            continue
        versions = [[Stretch(each, False) for each in played(expansion, 0)] for expansion in lists]
        names = [f"#{name.removeprefix('#')}" for name in lists[0].get("plist", "").split()]
        every = [each.bars for version in versions for each in version]
        if not versions[0] or any(name not in named for name in names) or min(each.start for each in every) < done:
            drafts[bars.start].flaws.append(
                "an expansion names a section that is not there, so the repeat signs are followed"
            )
            continue
        ordered = range(min(each.start for each in every), max(each.stop for each in every))
        drafts[ordered.start].signs.order, done = PlayOrder(ordered, versions), ordered.stop
