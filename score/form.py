"""Pairs repeat signs and endings, and plays a piece through as its signs say."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise

from . import limits
from .jumps import Jumps
from .model import ExitKind
from .signs import Signs, Stretch


@dataclass
class _Endings:
    """The brackets that close one repeated section."""

    starts: list[int]
    after: int = 0  # the bar after the last bracket
    section: int = 0  # the first bar of the section
    returns: set[int] = field(default_factory=set)  # bars that lead back to it


class Form:
    """Where each sign leads."""

    def __init__(self, signs: Sequence[Signs]) -> None:
        self.signs = signs
        self.jumps = Jumps(signs)
        self.flaws = self.jumps.flaws
        self.endings: dict[int, _Endings] = {}  # by their first bar
        self.repeats: dict[int, int] = {}  # from the end of a bar to the start of another
        self._other_ways = self.jumps.ways
        self._orders = [bar.order for bar in signs if bar.order]
        self._parts = {each.bars.start for order in self._orders for each in order.versions[0] if each.with_repeats}
        for movement in self.jumps.movements:
            self._group_endings(movement)
            self._pair_repeats(movement)
        self._bracketed = {index for endings in self.endings.values() for index in endings.returns}

    def ways(self, index: int) -> dict[int, ExitKind]:
        """Every bar that a player may go to from this one."""
        ways: dict[int, ExitKind] = {index + 1: "next"}
        if endings := self.endings.get(index + 1):
            for to in (*endings.starts, self._ending_for(endings, None)):
                ways.setdefault(to, "ending")
            if endings.after - 1 in endings.returns:
                ways.setdefault(endings.after, "ending")
        if index in self.repeats:
            ways.setdefault(self.repeats[index], "repeat")
        for to, kind in self._other_ways.get(index, {}).items():
            ways.setdefault(to, kind)
        return ways

    def route(self) -> list[int]:
        """The bars as they are played: in the order that the file lists, and elsewhere by the signs."""
        stretches, done = [], 0
        for order in self._orders:
            stretches += [Stretch(range(done, order.bars.start), True), *order.versions[0]]
            done = order.bars.stop
        stretches.append(Stretch(range(done, len(self.signs)), True))
        route = self._play_all(stretches)
        for order in self._orders:
            for version in order.versions[1:]:
                self._allow([*self._play_all(version), order.bars.stop])
        self._allow([*route, len(self.signs)])
        return route

    def _play_all(self, stretches: Iterable[Stretch]) -> list[int]:
        played = chain.from_iterable(self._play(each.bars) if each.with_repeats else each.bars for each in stretches)
        route = list(islice(played, limits.PLAYED_BARS + 1))
        limits.check(len(route), limits.PLAYED_BARS, "bars with its repeats played")
        return route

    def _allow(self, route: list[int]) -> None:
        ends = {movement.stop for movement in self.jumps.movements}
        for index, to in pairwise(route):
            if to != index + 1:
                self._other_ways[index].setdefault(to, "repeat" if to <= index else "fine" if to in ends else "ending")

    def _play(self, bars: range) -> Iterator[int]:
        """By the signs, without those that lead back out of these bars."""
        returns: Counter[int] = Counter()  # how often each repeat sign has sent the player back
        leaps = {index: leap for index, leap in self.jumps.leaps.items() if leap.target in bars}
        stops: dict[int, int] = {}
        index, replay_until, with_repeats = bars.start, -1, True
        while index in bars:
            yield index
            signs = self.signs[index]
            replaying = index <= replay_until
            repeating = not replaying or with_repeats or signs.repeat_after_jump
            times = max(signs.repeat_times, 2, len(self._bracket(index)) + 1 if index in self._bracketed else 0)
            if (
                self.repeats.get(index, -1) in bars
                and repeating
                and signs.repeat_times != 1
                and returns[index] < times - 1
            ):
                to = self.repeats[index]
                returns[index] += 1
                for inner in range(to, index):
                    if self.repeats.get(inner, to) > to:
                        del returns[inner]
            elif replaying and index in stops:
                to, replay_until = stops[index], -1
            elif index in leaps:
                (to, stops), replay_until, with_repeats = leaps.pop(index), index, signs.with_repeats
                returns.clear()
            elif endings := self.endings.get(index + 1):
                turn = 1 + sum(returns[sign] for sign in endings.returns)
                again = repeating or any(self.signs[sign].repeat_after_jump for sign in endings.returns)
                to = self._ending_for(endings, turn if again and (endings.returns or not replaying) else None)
                if replaying and not again and stops and max(stops) in range(index + 1, to):
                    to = max(start for start in endings.starts if start <= max(stops))  # the ending with the Fine
            else:
                to = index + 1
            index = to

    def _bracket(self, index: int) -> frozenset[int]:
        """The numbers of the ending that holds this bar."""
        while not self.signs[index].ending:
            index -= 1
        return self.signs[index].ending

    def _ending_for(self, endings: _Endings, turn: int | None) -> int:
        """Where the given time through a section ends; None stands for the last time."""
        for start in endings.starts:
            if turn in self.signs[start].ending:
                return start
        return endings.after if endings.after - 1 in endings.returns else endings.starts[-1]

    def _group_endings(self, movement: range) -> None:
        groups: list[_Endings] = []
        is_open = False
        for index in movement[1:]:
            numbers = self.signs[index].ending
            if numbers and is_open and 1 not in numbers:
                groups[-1].starts.append(index)
                limits.check(len(groups[-1].starts), limits.REPEAT_TIMES, "endings of one repeat")
            elif numbers:
                groups.append(_Endings([index]))
                is_open = True
            if self.signs[index].forward and groups and index > groups[-1].starts[0]:
                is_open = False
        for endings, following in zip(groups, [*groups[1:], None], strict=False):
            self._close_endings(endings, following.starts[0] if following else movement.stop)
            self.endings[endings.starts[0]] = endings

    def _close_endings(self, endings: _Endings, stop: int) -> None:
        """Find where the last bracket ends, and the bars that lead back."""
        for start, following in zip(endings.starts, endings.starts[1:], strict=False):
            if not self.signs[following - 1].repeat_times and any(s.jumps for s in self.signs[start:following]):
                continue
            endings.returns.add(following - 1)
            if not self.signs[following - 1].repeat_times:
                self._warn(following - 1, "an ending has no repeat sign, so one is assumed")
        last = endings.starts[-1]
        alone = len(endings.starts) == 1
        endings.after = last + 1
        for index in range(last, stop):
            signs = self.signs[index]
            if signs.forward:
                break
            if signs.repeat_times and (alone or signs.ending_stops):
                endings.returns.add(index)
            if signs.repeat_times or signs.ending_stops:
                endings.after = index + 1 if index in endings.returns or signs.ending_stops else endings.after
                if signs.repeat_times or not alone:
                    break

    def _pair_repeats(self, movement: range) -> None:
        opened: list[int] = []
        first = since = movement.start  # where a repeat sign with no partner may lead, and where it is expected to
        endings = None
        for index in movement:
            signs = self.signs[index]
            if index in self._parts or (index > first and self.signs[index - 1].final and not signs.ending):
                first = since = index
            elif signs.strain and index >= since:
                first, since = since, index
            if index in self.endings:
                endings = self.endings[index]
                if endings.returns:
                    endings.section = opened.pop() if opened else min(since, index - 1)
                    since = endings.after
            if signs.forward:
                opened.append(index)
            if endings and index in endings.returns:
                self.repeats[index] = endings.section
            elif signs.repeat_times:
                if not opened and since > first:
                    if not self.signs[since].strain:
                        self._warn(index, "a repeat sign has no partner, so it leads back to the previous repeat's end")
                    self._other_ways[index].setdefault(first, "repeat")
                self.repeats[index] = opened.pop() if opened else min(since, index)
                since = index + 1
        for index in opened:
            self._warn(index, "a repeat is opened and never closed, so it is played once")

    def _warn(self, index: int, flaw: str) -> None:
        self.flaws.append((index, flaw))
