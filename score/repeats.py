"""Repeat signs, endings and jumps become the ways out of each bar, and the route that is written."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from . import limits
from .model import Bar, Exit, ExitKind, Score
from .signs import Signs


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


def link_bars(bars: Sequence[Bar], signs: Sequence[Signs]) -> tuple[list[Bar], list[str]]:
    """The bars with their `exits` and `final`, and a warning for each sign that lacks its partner."""
    form = _Form(bars, signs)
    taken = form.walk()
    linked = []
    for index, bar in enumerate(bars):
        exits = tuple(Exit(to, kind, frozenset(taken.get((index, to), ()))) for to, kind in form.ways(index).items())
        linked.append(replace(bar, exits=exits, final=index in form.finals))
    return linked, form.warnings


@dataclass
class _Endings:
    """The brackets that close one repeated section."""

    starts: list[int]
    after: int = 0  # the bar after the last bracket
    section: int = 0  # the first bar of the section
    returns: set[int] = field(default_factory=set)  # bars that lead back to it


class _Form:
    """Where each sign leads."""

    def __init__(self, bars: Sequence[Bar], signs: Sequence[Signs]) -> None:
        self.bars, self.signs = bars, signs
        self.warnings: list[str] = []
        self.finals = self._find_finals()
        self.endings: dict[int, _Endings] = {}  # by their first bar
        self.repeats: dict[int, int] = {}  # this and the following: from the end of a bar to the start of another
        self.longer_repeats: dict[int, int] = {}
        self.jumps: dict[int, int] = {}
        self.codas: dict[int, int] = {}
        self.fines: dict[int, int] = {}
        first = 0
        for last in sorted(self.finals):
            movement = range(first, last + 1)
            self._group_endings(movement)
            self._pair_repeats(movement)
            self._aim_jumps(movement)
            first = last + 1

    def ways(self, index: int) -> dict[int, ExitKind]:
        """Every bar that a player may go to from this one."""
        ways: dict[int, ExitKind] = {index + 1: "next"}
        if endings := self.endings.get(index + 1):
            for to in (*endings.starts, self._ending_for(endings, None)):
                ways.setdefault(to, "ending")
            if endings.after - 1 in endings.returns:
                ways.setdefault(endings.after, "ending")
        jump: ExitKind = "da capo" if self.signs[index].da_capo else "dal segno"
        leaps: tuple[tuple[dict[int, int], ExitKind], ...] = (
            (self.repeats, "repeat"),
            (self.jumps, jump),
            (self.longer_repeats, "repeat"),
            (self.codas, "coda"),
            (self.fines, "fine"),
        )
        for targets, kind in leaps:
            if index in targets:
                ways.setdefault(targets[index], kind)
        return ways

    def walk(self) -> dict[tuple[int, int], list[int]]:
        """Play as written. For each step from bar to bar, the takes of the first after which it is made."""
        taken: dict[tuple[int, int], list[int]] = defaultdict(list)
        takes: Counter[int] = Counter()
        returns: Counter[int] = Counter()  # how often each repeat sign has sent the player back
        bracketed = {index for endings in self.endings.values() for index in endings.returns}
        jumped: set[int] = set()
        index, replay_until, with_repeats = 0, -1, True
        for _ in range(limits.PLAYED_BARS):
            signs = self.signs[index]
            replaying = index <= replay_until
            repeating = not replaying or with_repeats or signs.repeat_after_jump
            times = max(signs.repeat_times, 2, len(self._bracket(index)) + 1 if index in bracketed else 0)
            if index in self.repeats and repeating and signs.repeat_times != 1 and returns[index] < times - 1:
                to = self.repeats[index]
                returns[index] += 1
                for inner in range(to, index):
                    if self.repeats.get(inner, to) > to:
                        del returns[inner]
            elif replaying and (index in self.fines or index in self.codas):
                to, replay_until = self.codas.get(index) or self.fines[index], -1
            elif index in self.jumps and index not in jumped:
                to, replay_until, with_repeats = self.jumps[index], index, signs.with_repeats
                jumped.add(index)
                returns.clear()
            elif endings := self.endings.get(index + 1):
                turn = 1 + sum(returns[sign] for sign in endings.returns)
                again = repeating or any(self.signs[sign].repeat_after_jump for sign in endings.returns)
                to = self._ending_for(endings, turn if again and (endings.returns or not replaying) else None)
            else:
                to = index + 1
            takes[index] += 1
            taken[index, to].append(takes[index])
            if to == len(self.bars):
                return taken
            index = to
        limits.check(limits.PLAYED_BARS + 1, limits.PLAYED_BARS, "bars with its repeats played")
        return taken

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

    def _find_finals(self) -> set[int]:
        """Bars that end a movement. A final bar line between a Fine or a segno and its jump ends none."""
        finals, pending, open_since = {len(self.bars) - 1}, [], None
        for index, signs in enumerate(self.signs):
            if open_since is None and (signs.fine or signs.segno is not None or signs.to_coda is not None):
                open_since = index
            if signs.jumps:
                finals.update(bar for bar in pending if open_since is None or bar < open_since)
                pending, open_since = [], None
            leads_on = any(later.coda is not None or later.ending for later in self.signs[index + 1 : index + 2])
            if signs.final and not leads_on:
                pending.append(index)
        return finals.union(pending)

    def _group_endings(self, movement: range) -> None:
        groups: list[_Endings] = []
        is_open = False
        for index in movement[1:]:
            numbers = self.signs[index].ending
            if numbers and is_open and 1 not in numbers:
                groups[-1].starts.append(index)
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
        since = movement.start  # where a repeat sign with no partner leads
        endings = None
        for index in movement:
            signs = self.signs[index]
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
                if not opened and since > movement.start:
                    self._warn(index, "a repeat sign has no partner, so it leads back to the previous repeat's end")
                    self.longer_repeats[index] = movement.start
                self.repeats[index] = opened.pop() if opened else min(since, index)
                since = index + 1
        for index in opened:
            self._warn(index, "a repeat is opened and never closed, so it is played once")

    def _aim_jumps(self, movement: range) -> None:
        segni: dict[str, int] = {}
        for index in movement:
            signs = self.signs[index]
            if signs.segno is not None:
                segni[signs.segno] = segni[""] = index
            if signs.da_capo:
                self.jumps[index] = movement.start
            elif signs.dal_segno is not None and segni:
                self.jumps[index] = segni.get(signs.dal_segno, segni[""])
            elif signs.dal_segno is not None:
                self._warn(index, "a dal segno has no segno before it, so it is ignored")
        jump, codas = None, {}
        for index in reversed(movement):
            signs = self.signs[index]
            if signs.to_coda is not None and codas:
                self.codas[index] = codas.get(signs.to_coda, codas[""])
            elif signs.to_coda is not None:
                self._warn(index, "a jump to the coda has no coda after it, so it is ignored")
            if index in self.jumps:
                jump = index
            if signs.fine and jump is not None:
                self.fines[index] = movement.stop
            if signs.coda is not None:
                codas[signs.coda] = codas[""] = index

    def _warn(self, index: int, flaw: str) -> None:
        self.warnings.append(f"Bar {self.bars[index].number}: {flaw}.")
