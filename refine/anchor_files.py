"""Anchors that the user gives: a table of `measure,beat,take,time_s`, or Audacity labels that name bars."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..errors import LeggioError
from ..score.model import Score
from ..score.places import bar_at
from ..score.row_places import places_named
from ..system.tables import Row, read_labels, read_table
from .alignment import Anchor
from .route import Route
from .time_map import Knot

TIME_ALIASES = {"bar": "measure", "time": "time_s", "seconds": "time_s", "onset": "time_s", "onset_s": "time_s"}
_LABEL = re.compile(
    r"(?:(?:bar|measure|m)(?:\.\s*|\s+|(?=\d)))?(?P<measure>.+?)"
    r"(?:,?\s+beat\s*(?P<beat>\S+?))?(?:,?\s+take\s*(?P<take>\S+))?",
    re.IGNORECASE,
)
_SAME_S = 1e-3


class GivenAnchor(NamedTuple):
    anchor: Anchor
    file: Path | None
    line: int  # without a file, its place in the caller's list, from 1

    @property
    def name(self) -> str:
        return f"line {self.line}" if self.file else f"anchor {self.line}"

    def error(self, problem: str) -> LeggioError:
        return LeggioError(f"{self.file or 'In the anchors given'}, {self.name}: {problem}.")


def read_anchors(
    source: str | os.PathLike[str] | Iterable[Anchor], score: Score, duration_s: float
) -> list[GivenAnchor]:
    """In time order, each once, after checking them against the score, the recording's length and each other."""
    if isinstance(source, str | os.PathLike):
        given, quarter = [], 0.0
        for row in sorted(_rows(Path(source)), key=lambda row: row.seconds("time_s")):
            given.append(GivenAnchor(_anchor(row, score, quarter), row.path, row.line))
            quarter = given[-1].anchor.quarter
    else:
        given = [GivenAnchor(anchor, None, number) for number, anchor in enumerate(source, 1)]
    for each in given:
        if not 0 <= each.anchor.time_s <= duration_s + _SAME_S:
            time = f"{each.anchor.time_s:g} s"
            raise each.error(f"{time} is outside the recording; give a time from 0 to {duration_s:.1f} s")
    given = sorted({each.anchor: each for each in reversed(given)}.values(), key=lambda g: (g.anchor.time_s, g.line))
    _check_takes(given, score)
    _check_order(given, score)
    return given


def anchors_on(route: Route, given: Sequence[GivenAnchor]) -> list[Knot]:
    """The anchors in the route's score time. They must all lie on it, in its order."""
    anchors = []
    for each in given:
        playings = route.playings(each.anchor.quarter)
        if each.anchor.take > len(playings):
            count = {0: "never", 1: "only once", 2: "only twice"}.get(len(playings), f"only {len(playings)} times")
            place = _place(each, route.score)
            raise each.error(f"there is no {place}, since the route passes there {count}; correct or remove it")
        anchors.append(Knot(playings[each.anchor.take - 1], each.anchor.time_s))
    for (before, earlier), (after, later) in pairwise(zip(given, anchors, strict=True)):
        if later.score_s - earlier.score_s < _SAME_S:
            raise _contradiction(before, after, route.score)
    return anchors


def label_rows(labels: Iterable[Row]) -> list[Row]:
    """Audacity labels as rows of the table."""
    rows = []
    for label in labels:
        if not (named := _LABEL.fullmatch(label["label"])):
            raise label.error("the label names no bar; write it like 'bar 12' or 'bar 12 beat 3 take 2'")
        rows.append(Row(label.path, label.line, {**named.groupdict(""), "time_s": label["start"]}))
    return rows


def _rows(path: Path) -> list[Row]:
    labels = read_labels(path)
    return read_table(path, ("measure", "time_s"), aliases=TIME_ALIASES) if labels is None else label_rows(labels)


def _anchor(row: Row, score: Score, previous_quarter: float) -> Anchor:
    quarters = [place.quarter for place in places_named(row, score, score.bars)]
    take = row.integer("take", 1)
    if take < 1:
        raise row.error(f"take is {take}; count the playings of a place from 1")
    # Each movement may count its bars anew: go on from the anchor before, or for a later take stay near it.
    quarter = min(quarters, key=lambda q: (take == 1 and q < previous_quarter, abs(q - previous_quarter)))
    return Anchor(quarter, take, row.seconds("time_s"))


def _check_takes(given: Sequence[GivenAnchor], score: Score) -> None:
    latest: dict[float, GivenAnchor] = {}
    for each in given:
        before = latest.get(each.anchor.quarter)
        if before and before.anchor.take >= each.anchor.take:
            raise _contradiction(before, each, score)
        latest[each.anchor.quarter] = each


def _check_order(given: Sequence[GivenAnchor], score: Score) -> None:
    """The music may go back, but then some place is played again before it goes back once more."""
    for index, (before, after) in enumerate(pairwise(given), 1):
        if after.anchor.time_s - before.anchor.time_s < _SAME_S:
            raise _contradiction(before, after, score)
        if after.anchor.quarter < before.anchor.quarter:
            end = index + 1
            while end < len(given) and given[end].anchor.quarter > given[end - 1].anchor.quarter:
                end += 1
            if all(each.anchor.take == 1 for each in given[index:end]):
                raise _contradiction(before, after, score)


def _contradiction(one: GivenAnchor, other: GivenAnchor, score: Score) -> LeggioError:
    first, second = sorted((one, other), key=lambda each: each.line)
    return second.error(
        f"{_place(second, score)} at {second.anchor.time_s:g} s contradicts {first.name}, which puts "
        f"{_place(first, score)} at {first.anchor.time_s:g} s; correct the bar, take or time of one of them"
    )


def _place(given: GivenAnchor, score: Score) -> str:
    quarter, take = given.anchor.quarter, given.anchor.take
    bar = bar_at(score, quarter)
    beat = f" beat {bar.beat_at(quarter):.4g}" if quarter > bar.quarter else ""
    return f"bar {bar.number}{beat}" + (f" take {take}" if take > 1 else "")
