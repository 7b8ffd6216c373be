"""The signs that send a player somewhere else, as every reader reports them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from . import limits

Within = Literal["start", "inside", "end"]  # of a bar

_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4"}


class Stretch(NamedTuple):
    bars: range
    with_repeats: bool  # its own repeat signs count; otherwise it is played straight through


class PlayOrder(NamedTuple):
    """ABC's order of parts, or an expansion list of kern or MEI."""

    bars: range  # those that it orders
    versions: list[list[Stretch]]  # The first is expected.


@dataclass(slots=True)
class Signs:
    """What is written in one bar. A segno or coda is known by its name, which is mostly empty."""

    forward: bool = False  # a repeated section starts with this bar
    repeat_times: int = 0  # a repeated section ends with it, and is played so many times
    strain: bool = False  # a closing repeat sign with no partner leads back to this bar
    repeat_after_jump: bool = False
    times: int = 0  # words such as "3x", anywhere in a repeated section
    ending: frozenset[int] = frozenset()  # a bracket with these numbers starts here
    ending_stops: bool = False
    segno: str | None = None
    segno_at: Within = "start"
    coda: str | None = None  # after a jump, the coda starts here; before it, the player may leave for it here
    coda_at: Within = "start"
    to_coda: str | None = None
    fine: bool = False
    section: str = ""  # one starts here: "minuet 1", "trio", or "?branl 2" for any other word with a number
    order: PlayOrder | None = None  # of the bars from here on

    da_capo: bool = False
    dal_segno: str | None = None
    again: str = ""  # the section that the jump names
    until: Literal["", "fine", "coda", "segno"] = ""  # how far the jump says to play
    until_coda: str = ""  # which coda
    goes_on: bool = False  # the jump says that more follows, as in "e poi la Coda"
    with_repeats: bool = False  # the jump asks for the repeats to be played again
    doubt: Literal["", "other words", "remark"] = ""  # why its words may be no jump
    unread: str = ""  # words that may change the notes or their order, and are not understood

    double: bool = False  # a double bar line
    final: bool = False  # a final bar line
    runs_on: bool = False  # nothing but that line suggests that a new movement follows
    fermata: bool = False

    @property
    def jumps(self) -> bool:
        return self.da_capo or self.dal_segno is not None

    @property
    def closes(self) -> bool:
        return self.double or self.final or self.ending_stops or self.repeat_times > 0

    @property
    def starts_trio(self) -> bool:
        """Or a second dance, after which the first is played again."""
        return self.section.startswith("trio") or (self.section.endswith(("2", "3")) and self.section[0] != "?")

    @property
    def marks_coda(self) -> bool:
        return self.coda is not None


def ending_numbers(text: str) -> frozenset[int]:
    """The numbers of a bracket labelled "1", "1, 2", "1.-3.", "1 to 3" or "II."."""
    numbers: set[int] = set()
    text = re.sub(r"\b(I{1,3}|IV)\b", lambda roman: _ROMAN[roman[0]], text)
    for first, last in re.findall(r"(\d{1,9})(?:[a-z]{0,3}\.?\s{0,3}(?:[-–—~à]|to|thru|bis)\s{0,3}(\d{1,9}))?", text):
        limits.check(int(last or first), limits.REPEAT_TIMES, "playings of one repeat")
        numbers.update(range(int(first), int(last or first) + 1))
    return frozenset(numbers - {0})


def settle_signs(signs: Sequence[Signs]) -> list[tuple[int, str]]:
    """Spell out what is understood from a sign's place. Gives the bars that leave doubt, each with the reason."""
    flaws = [
        (index, f'"{bar.unread}" is not understood, so it is ignored') for index, bar in enumerate(signs) if bar.unread
    ]
    flaws += _count_playings(signs)
    for piece in _pieces(signs):
        flaws += _settle_segni(signs, piece)
        flaws += _move_early_jump(signs, piece)
    return flaws


def _pieces(signs: Sequence[Signs]) -> Iterator[range]:
    """The stretches between those final bar lines that surely end a movement."""
    first = 0
    for index, bar in enumerate(signs):
        if index == len(signs) - 1 or (bar.final and not bar.runs_on and not bar.fine):
            yield range(first, index + 1)
            first = index + 1


def _count_playings(signs: Sequence[Signs]) -> Iterator[tuple[int, str]]:
    """A count belongs to the next closing repeat sign. Of two endings, the first then serves all times but the last."""
    count_bar = first_ending = None
    for index, bar in enumerate([*signs, Signs(forward=True)]):
        if bar.forward and count_bar is not None:
            yield count_bar, "a number of playings stands outside any repeat, so it is ignored"
            count_bar = None
        count_bar = index if bar.times else count_bar
        first_ending = bar if bar.ending == {1} else first_ending
        if bar.repeat_times and count_bar is not None:
            times = signs[count_bar].times
            if not first_ending:
                bar.repeat_times = times
            elif index + 1 < len(signs) and signs[index + 1].ending == {2} and not signs[index + 1].repeat_times:
                first_ending.ending, signs[index + 1].ending = frozenset(range(1, times)), frozenset({times})
        if bar.repeat_times:
            count_bar = first_ending = None


def _settle_segni(signs: Sequence[Signs], piece: range) -> Iterator[tuple[int, str]]:
    """A segno that stands again belongs to the jump beside it, or is itself the jump."""
    marked = [index for index in piece if signs[index].segno is not None]
    has_words = any(signs[index].dal_segno is not None or signs[index].until == "segno" for index in piece)
    for index in marked[1:]:
        bar = signs[index]
        if index and signs[index - 1].jumps and not signs[index - 1].closes and bar.segno_at == "end":
            _move_jump(signs[index - 1], bar)
        if bar.jumps:
            if bar.da_capo and bar.until in ("fine", "coda"):
                bar.da_capo, bar.dal_segno = False, ""
            bar.segno, bar.until = None, bar.until or ("segno" if bar.da_capo else "")
        elif not has_words and bar.segno in ("", signs[marked[0]].segno or bar.segno):
            opens = bar.segno_at == "start" and index < piece[-1] and (signs[index - 1].closes or not bar.closes)
            signs[index - opens].dal_segno, bar.segno = "", None
            signs[index - opens].doubt = "" if bar.segno_at == "end" else "other words"
            yield index - opens, "a second segno has no words, so it is taken to lead back to the first"
    for index in reversed(marked):
        bar = signs[index]
        if bar.segno is not None and bar.segno_at == "end" and index + 1 < len(signs):
            signs[index + 1].segno, signs[index + 1].segno_at, bar.segno = bar.segno, "start", None


def _move_jump(source: Signs, target: Signs) -> None:
    for name in ("da_capo", "dal_segno", "again", "until", "until_coda", "goes_on", "with_repeats", "doubt"):
        setattr(target, name, getattr(source, name))
    source.da_capo, source.dal_segno = False, None


def _move_early_jump(signs: Sequence[Signs], piece: range) -> Iterator[tuple[int, str]]:
    """Long words start a bar or two before the bar line that they belong to. Else those bars would never be played."""
    last = signs[piece[-1]]
    ends_earlier = any(signs[index].fine or signs[index].starts_trio for index in piece[1:-2])
    for index in piece[-3:-1] if ends_earlier else ():
        bar, rest = signs[index], signs[index + 1 : piece.stop]
        is_plain = not any(each.jumps or each.marks_coda or each.fine or each.ending or each.section for each in rest)
        if (
            bar.jumps
            and is_plain
            and not (bar.closes or bar.marks_coda or bar.goes_on or bar.doubt or bar.until == "coda")
        ):
            _move_jump(bar, last)
            yield index, "a jump stands shortly before the last bar line, so it is made there"
