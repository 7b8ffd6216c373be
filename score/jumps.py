"""Where each da capo and dal segno leads, how far the music is played again, and where the movements end."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from . import limits
from .model import ExitKind
from .signs import Signs


class Leap(NamedTuple):
    target: int
    stops: dict[int, int]  # the bars at whose end the second playing stops, each with the bar that follows it


class Jumps:
    """`leaps` are expected. `ways` also holds what the wording leaves open."""

    def __init__(self, signs: Sequence[Signs]) -> None:
        self._signs = signs
        self.leaps: dict[int, Leap] = {}  # by the bar that they leave
        self.ways: dict[int, dict[int, ExitKind]] = defaultdict(dict)
        self.flaws: list[tuple[int, str]] = []
        self._searched = 0
        written = self._where(range(len(signs)), lambda bar: bar.jumps)
        self._last_plain = max((index for index in written if not signs[index].doubt), default=-1)
        self._sure = [index for index in written if self._is_meant(index)]
        self._left: set[int] = set()  # the bars at which an earlier jump left for its coda
        self._codas: set[int] = set()  # and those at which it arrived
        self.movements = self._find_movements()
        for movement in self.movements:
            for index in self._where(movement, lambda bar: bar.jumps):
                self._aim(index, movement)
            self._offer_unused(movement)

    def _where(self, bars: range, has: Callable[[Signs], object]) -> list[int]:
        self._searched += len(bars)
        limits.check(self._searched, limits.SEARCHED_BARS, "bars to search for the signs of its jumps")
        return [index for index in bars if has(self._signs[index])]

    def _is_meant(self, index: int) -> bool:
        """Words that may only mention a jump are one where a section closes."""
        bar, rest = self._signs[index], self._signs[index + 1 : index + 2]
        if bar.doubt == "remark" and index < self._last_plain:
            return False
        if bar.doubt and not bar.final:  # A plain jump later in the movement is the one that they mean.
            ahead = self._where(range(index + 1, self._last_plain + 1), lambda sign: sign.final or sign.jumps)
            if ahead and self._signs[ahead[0]].jumps and not self._signs[ahead[0]].doubt and not rest[0].marks_coda:
                return False
        return not bar.doubt or bar.closes or not rest or rest[0].marks_coda

    def _find_movements(self) -> list[range]:
        """A final bar line ends a movement, unless a coda or an ending follows it, or a jump reaches back over it."""
        signs = self._signs
        finals = [
            index
            for index, bar in enumerate(signs[:-1])
            if bar.final and not signs[index + 1].marks_coda and not signs[index + 1].ending
        ]
        ordered = {index for bar in signs if bar.order for index in bar.order.bars[:-1]}
        finals = [index for index in finals if index not in ordered]
        for previous, jump in zip([-1, *self._sure], self._sure, strict=False):
            while (count := bisect_left(finals, jump)) and self._reaches_over(finals[count - 1], jump, previous):
                del finals[count - 1]
        starts = [0, *(index + 1 for index in finals), len(signs)]
        return list(map(range, starts, starts[1:]))

    def _reaches_over(self, final: int, jump: int, previous_jump: int) -> bool:
        signs, bar = self._signs, self._signs[jump]
        after, before = range(final + 1, jump + 1), range(previous_jump + 1, final + 1)
        if bar.again and _same_section(signs[final + 1].section, bar.again):
            return False
        if signs[final + 1].starts_trio or (bar.again and self._where(before, _starts(bar.again))):
            return not (bar.again and self._where(after, _starts(bar.again)))
        if bar.dal_segno is not None:
            earlier = range(final + 1) if signs[final].runs_on else before
            return not self._where(after, _has_segno) and bool(self._where(earlier, _has_segno))
        has_coda = any(following.marks_coda for following in signs[jump + 1 : jump + 2])
        stops = self._where(range(before.start, jump), lambda sign: _has_stop(sign) or (has_coda and sign.marks_coda))
        if stops and stops[-1] <= final:
            return True
        if signs[final].runs_on and before:
            self.ways[jump][final + 1] = "da capo"
            self.flaws.append(
                (jump, "a da capo is taken to lead back over a final bar line, though a movement may end there")
            )
            return True
        return False

    def _aim(self, index: int, movement: range) -> None:
        bar, before = self._signs[index], range(movement.start, index + 1)
        if bar.doubt == "remark" and index < self._last_plain:
            return
        segni = self._where(before, _has_segno)
        target = [movement.start, *self._where(before, _starts(bar.again))][-1]
        kind: ExitKind = "da capo"
        stop = None
        if bar.until == "segno" and len(segni) > (not bar.da_capo):
            is_early = segni[-1] - target <= max(1, (index - target) / 4) and not bar.goes_on
            if bar.da_capo and (is_early or self._where(range(segni[-1], index), _has_stop)):  # Arias mean "from it".
                self.ways[index][target] = kind
                target, kind = segni[-1], "dal segno"
            else:
                sign = segni.pop()
                stop = sign - (self._signs[sign].segno_at == "start")
        if bar.dal_segno is not None:
            if not segni:
                self.flaws.append((index, "a dal segno has no segno before it, so it is ignored"))
                return
            target, kind = self._named(segni, lambda sign: sign.segno, bar.dal_segno)[-1], "dal segno"
        elif stop is not None and stop < target:
            stop = None
        elif stop is not None and not bar.goes_on:
            self.ways[index].setdefault(stop + 1, "dal segno")
            self.flaws.append((index, "a da capo is taken to end at the segno, though it may start there"))
        self.ways[index][target] = kind
        if self._is_meant(index):
            self.leaps[index] = Leap(target, self._find_stops(range(target, index), movement, stop))
        else:
            self.flaws.append((index, "a jump may be meant here, so it is allowed but not expected"))

    def _named(self, bars: list[int], name_of: Callable[[Signs], str | None], name: str | None) -> list[int]:
        """Those with this name; where there is none, all."""
        return [index for index in bars if (name_of(self._signs[index]) or "1") == (name or "1")] or bars

    def _find_stops(self, again: range, movement: range, at_segno: int | None) -> dict[int, int]:
        """`again` are the bars from the jump's target up to its own."""
        index, bar = again.stop, self._signs[again.stop]
        later = range(index + 1, movement.stop)
        until = bar.until or ("coda" if bar.marks_coda or bar.to_coda is not None else "")
        codas = self._where(later, lambda sign: sign.marks_coda) or list(later[: until == "coda"])
        fines = self._where(again, lambda sign: sign.fine)
        stops: dict[int, int] = {}
        if codas and at_segno is None and not (until == "fine" and fines):
            for leave in self._find_leaves(again, codas[0]):
                name = bar.until_coda or self._signs[leave].to_coda
                stops[leave] = self._named(codas, lambda sign: sign.coda, name)[0] if name else codas[0]
                self.ways[leave][stops[leave]] = "coda"
            self._left.update(list(stops)[:1])
            self._codas.update(stops.values())
            if stops and (until == "coda" or not fines):
                return stops
        jumps_again = bisect_left(self._sure, later.start) < bisect_left(self._sure, later.stop)
        goes_on = bar.goes_on or until == "coda" or codas or jumps_again
        following = index + 1 if goes_on and not stops else movement.stop
        for end in [at_segno] if at_segno is not None else fines or self._find_ends(again, until, following, later):
            stops.setdefault(end, following)
            self.ways[end].setdefault(movement.stop, "fine")
            self.ways[end].setdefault(following, "coda")
        return stops

    def _find_leaves(self, again: range, coda: int) -> list[int]:
        """Where "To Coda" stands, or else the coda's own sign. Each jump takes one that no other has taken."""
        signs = self._signs
        leaves = self._where(again, lambda sign: sign.to_coda is not None)
        for index in () if leaves else self._where(again, lambda sign: sign.marks_coda):
            if index not in self._codas:
                on_line = signs[index].coda_at == "start" and index > again.start  # It may belong to the bar before.
                leaves.append(index - (on_line and signs[index - 1].closes and not signs[index].closes))
                self.ways[index][coda] = self.ways[index - on_line][coda] = "coda"
        if name := signs[again.stop].until_coda:
            leaves = self._named(leaves, lambda sign: sign.to_coda or sign.coda, name)
        return [index for index in leaves if index not in self._left] or leaves

    def _find_ends(self, again: range, until: str, following: int, later: range) -> list[int]:
        """Without a Fine, a dance ends where the next begins, else at a final bar line or a closing fermata."""
        named = self._signs[again.stop].again
        for index in range(again.start + 1, again.stop + 1):
            bar = self._signs[index]
            is_other = named and bar.section and not _same_section(bar.section, named)
            if bar.starts_trio or (is_other and (bar.section[0] != "?" or bar.section[:-1] == named[:-1])):
                return [index - 1]
        ends = self._where(again, lambda sign: sign.final)
        if not ends and (ends := self._where(again, lambda sign: sign.fermata and sign.double)):
            self.flaws.append((ends[-1], "a fermata at a double bar line is taken as the Fine"))
        lacks_end = (until == "coda" and later) or (until == "fine" and not self._where(later, lambda sign: sign.fine))
        if lacks_end and not self._signs[again.stop].fine:
            ends = ends or self._where(again, lambda sign: sign.fermata and sign.closes)
            for index in self._where(again, lambda sign: sign.closes):
                self.ways[index].setdefault(following, "coda" if following in later else "fine")
            self.flaws.append(
                (again.stop, "nothing says how far to play after this jump, so any double bar line may end it")
            )
        return ends[-1:]

    def _offer_unused(self, movement: range) -> None:
        """Signs whose jump is missing, or was not understood, still allow what they suggest."""
        codas = self._where(movement, lambda sign: sign.marks_coda)
        for index in self._where(movement, lambda sign: sign.to_coda is not None and not sign.jumps):
            if "coda" in self.ways[index].values():
                continue
            if not codas or codas[-1] <= index:
                self.flaws.append((index, "a jump to the coda has no coda after it, so it is ignored"))
            elif (coda := codas[bisect_left(codas, index + 1)]) > index + 1:
                self.ways[index][coda] = "coda"
                self.flaws.append(
                    (index, "no jump leads back to this way to the coda, so it is allowed but not expected")
                )
        if not self._where(movement, lambda sign: sign.jumps):
            for index in self._where(movement, _has_segno)[:1]:
                self.ways[movement[-1]][index] = "dal segno"
                self.flaws.append((index, "no jump names this segno, so a return to it is allowed but not expected"))


def _has_segno(bar: Signs) -> bool:
    return bar.segno is not None


def _has_stop(bar: Signs) -> bool:
    return bar.fine or bar.to_coda is not None


def _same_section(one: str, other: str) -> bool:
    return bool(one) and one.removesuffix(" 1") == other.removesuffix(" 1")


def _starts(section: str) -> Callable[[Signs], bool]:
    return lambda bar: _same_section(bar.section, section)
