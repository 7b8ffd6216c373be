"""Repeat signs, endings and jumps become the ways out of each bar, and the route that is written."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from .form import Form
from .model import Bar, Exit, Score
from .signs import Signs, settle_signs


def expected_exit(bar: Bar, take: int) -> Exit:
    """How the written route leaves this playing of the bar; after more playings than written, as it does last."""
    for way in bar.exits:
        if take in way.takes:
            return way
    return max(bar.exits, key=lambda way: max(way.takes, default=0))


def written_route(score: Score) -> tuple[int, ...]:
    """The indices of the bars in playing order, with every repeat and jump taken as written."""
    return tuple(bar.index for bar, _ in route_from(score.bars, 0, 1, {})) if score.bars else ()


def route_from(bars: Sequence[Bar], index: int, take: int, played: Mapping[int, int]) -> Iterator[tuple[Bar, int]]:
    """This take of a bar, then each bar and take that is written after it. `played` counts the takes so far."""
    takes: dict[int, int] = {}
    while index < len(bars):
        yield bars[index], take
        takes[index] = take
        index = expected_exit(bars[index], take).to
        take = takes.get(index, played.get(index, 0)) + 1


def bars_between(bars: Sequence[Bar], start: int, end: int, most: int) -> list[int] | None:
    """The bars on the shortest written way from one to another, without those two; None if over `most` or none."""
    ways: deque[tuple[int, ...]] = deque([(start,)])
    seen = set()
    while ways:
        way = ways.popleft()
        for to in (way_out.to for way_out in bars[way[-1]].exits):
            if to == end:
                return list(way[1:])
            if to not in seen and to < len(bars) and len(way) <= most:
                seen.add(to)
                ways.append((*way, to))
    return None


def link_bars(bars: Sequence[Bar], signs: Sequence[Signs]) -> tuple[list[Bar], list[tuple[int, str]]]:
    """The bars with their `exits` and `final`, and the bars whose signs leave doubt, each with the reason."""
    flaws = settle_signs(signs)
    form = Form(signs)
    route = form.route()
    if route[:1] != [0]:
        flaws += [
            (index, "the listed order starts here, and not with the first bar; choose this as the start")
            for index in route[:1]
        ]
        route = route[route.index(0) :] if 0 in route else list(range(len(bars)))
    taken: dict[tuple[int, int], list[int]] = defaultdict(list)
    takes: Counter[int] = Counter()
    for index, to in pairwise([*route, len(bars)]):
        takes[index] += 1
        taken[index, to].append(takes[index])
    finals = {movement[-1] for movement in form.jumps.movements}
    linked = []
    for index, bar in enumerate(bars):
        exits = tuple(Exit(to, kind, frozenset(taken.get((index, to), ()))) for to, kind in form.ways(index).items())
        linked.append(replace(bar, exits=exits, final=index in finals))
        if not takes[index] and takes[index - 1]:
            flaws.append((index, "the repeats and jumps, as they are read, never lead here"))
    orders = [bar.order for bar in signs if bar.order and not bar.order.versions[0][0].with_repeats]
    listed = {index for order in orders for index in order.bars}  # An expansion list leaves no doubt.
    return linked, flaws + [(index, flaw) for index, flaw in form.flaws if index not in listed]
