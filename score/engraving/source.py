"""What Verovio is given: some bars of one part or all, with only ids that we chose."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..model import Bar

BAR_PREFIX = "leggio-bar-"
LONGEST_SLUR = 8  # bars; a longer slur or hairpin is more often a flaw of the file, and not worth the bars it would add


@dataclass(frozen=True, slots=True)
class Excerpt:
    format: str  # as Verovio calls it
    document: str
    note_ids: dict[str, str]  # from the stand-ins in the document; a file's own ids may hold anything
    rests: Sequence[range]  # the bars that are drawn as one multi-bar rest, under the id of the first


class Source(Protocol):
    def excerpt(self, bars: range) -> Excerpt:
        """These bars, starting on a new system, between enough others that all which runs into them is drawn."""
        ...


class Silence(NamedTuple):
    """A bar with nothing to play."""

    opens: bool = False  # something is written at its start, so a multi-bar rest can only begin with it
    closes: bool = False


def multi_bar_rests(bars: Sequence[Bar], silences: Sequence[Silence | None]) -> list[range]:
    """The runs of silent bars that no mark, jump or change of meter divides."""
    targets = {way.to for bar in bars for way in bar.exits if way.kind != "next"}
    runs: list[range] = []
    meter = None  # of the run that can still grow
    for bar, silence in zip(bars, silences, strict=False):
        if silence is None or abs(bar.length - 4 * bar.beats / bar.beat_type) > 0.01:
            meter = None
            continue
        joins = meter == (bar.beats, bar.beat_type) and not (silence.opens or bar.mark or bar.index in targets)
        runs.append(range(runs.pop().start if joins else bar.index, bar.index + 1))
        closes = silence.closes or bar.final or any(way.kind != "next" for way in bar.exits)
        meter = None if closes else (bar.beats, bar.beat_type)
    return [run for run in runs if len(run) > 1]


def with_context(bars: range, count: int, spans: Iterable[range], rests: Iterable[range]) -> range:
    """The bars with one more on each side, the `spans` (slurs and the like) that reach into them, and whole rests."""
    wider = _cover(range(max(bars.start - 1, 0), min(bars.stop + 1, count)), spans, touching=bars)
    return _cover(wider, rests, touching=wider)


def system_start(bar: int, rests: Iterable[range]) -> int:
    return next((rest.start for rest in rests if bar in rest), bar)


def _cover(bars: range, spans: Iterable[range], touching: range) -> range:
    covered = [bars, *(span for span in spans if span.start < touching.stop and span.stop > touching.start)]
    return range(min(span.start for span in covered), max(span.stop for span in covered))
