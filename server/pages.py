"""The pages of the edition on the music stand, and when to turn them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ..follower.position import Position
from ..score.model import Score
from .bar_history import BarHistory, is_placement

SURE = 0.7  # the least confidence at which a page turns
SETTLE_S = 0.5  # how long the players must surely be on another page before an unforeseen turn
FOUND_S = 0.1  # the same after a search, which has taken its own time and has left the open page in doubt
AFTER_END_S = 3.0  # the same after the end, when a chord that rings on or applause may pass for a new start
SEARCH_S = 0.3  # a jump after this long without a position is the end of a search
STEP_S = 0.11  # the most that one position counts towards these
LEAD_MARGIN = 3.0  # a page turned ahead stays while the turn is due within this many leads: tempi waver
ONSETS_A_LINE = 32  # with the two below, about what an engraver fits on A4
BARS_A_LINE = 6
STAVES_A_PAGE = 12


@dataclass(frozen=True)
class Edition:
    pages: tuple[int, ...]  # the page of each bar
    leads_s: dict[int, float] = field(default_factory=dict)  # for pages that are turned to with a lead of their own
    last_page: int = 0  # of a PDF, which may end with pages that hold no bar

    @property
    def count(self) -> int:
        return max(self.last_page, *self.pages)


def paginate(score: Score, page_starts: dict[int, int]) -> tuple[int, ...]:
    """Each bar's page: a PDF's own, else the user's {bar: page}, else the file's breaks, else by how full bars are."""
    if score.sheet:
        return tuple(box.page for box in score.sheet.bars)
    if not page_starts:
        breaks = [bar.index for bar in score.bars[1:] if bar.new_page] or _even_breaks(score)
        page_starts = {bar: page for page, bar in enumerate(breaks, start=2)}
    page = max(1, page_starts[min(page_starts)] - 1) if page_starts else 1
    return tuple(page := page_starts.get(bar.index, page) for bar in score.bars)


def _even_breaks(score: Score) -> list[int]:
    staves = max(2, len({(note.part, note.staff) for note in score.notes}))
    room = ONSETS_A_LINE * max(1, STAVES_A_PAGE // staves)
    onsets = Counter(event.bar for event in score.events)
    breaks, used = [], 0.0
    for bar in score.bars:
        width = max(onsets[bar.index], ONSETS_A_LINE / BARS_A_LINE)
        if used and used + width > room:
            breaks.append(bar.index)
            used = 0.0
        used += width
    return breaks


class PageTurner:
    """Turns ahead of the players where their way is certain, and after them where it is not."""

    def __init__(self, score: Score, edition: Edition, *, lead_s: float, trust_repeats: bool) -> None:
        self._history = BarHistory(score)
        self._settle_s = SETTLE_S
        self._edition = edition
        self._lead_s = lead_s
        self._horizon_s = LEAD_MARGIN * max([lead_s, *edition.leads_s.values()])
        self._trust_repeats = trust_repeats
        self._sure_s: defaultdict[int, float] = defaultdict(float)  # on each other page, since last sure of this one
        self._last_t = 0.0
        self._elsewhere: int | None = None  # the other page of which the last position was sure
        self.page = edition.pages[0]

    def turn(self, position: Position) -> bool:
        """Whether this position changes `page`."""
        if position.jumped and position.t - self._last_t > SEARCH_S and self._settle_s == SETTLE_S:
            self._settle_s = FOUND_S
        if self._elsewhere is not None:  # summed, so that a moment's doubt does not start the wait again
            self._sure_s[self._elsewhere] += min(position.t - self._last_t, STEP_S)
            self._elsewhere = None
        if position.reached:
            self._history.move(position)  # to count the takes
        shown, self.page = self.page, self._choose(position)
        self._last_t = position.t
        return self.page != shown

    def finish(self) -> None:
        self._settle_s = AFTER_END_S

    def _choose(self, position: Position) -> int:
        here = self._edition.pages[position.bar]
        if is_placement(position):
            self._sure_s.clear()
            return here
        if position.confidence < SURE:
            return self.page
        coming, in_s = self._coming(position, here)
        lead_s = self._edition.leads_s.get(coming, self._lead_s)
        if self.page == here:
            self._settle_s = SETTLE_S
            self._sure_s.clear()
            return coming if in_s <= lead_s else here
        if self.page == coming and in_s <= LEAD_MARGIN * lead_s:
            return coming
        if round(self._sure_s[here], 3) < self._settle_s:
            self._elsewhere = here
            return self.page
        self._sure_s.clear()
        self._settle_s = SETTLE_S
        return here

    def _coming(self, position: Position, here: int) -> tuple[int, float]:
        """The next page and the seconds until it; `here` if none is near and certain."""
        for step in self._history.ahead(position, self._horizon_s):
            if step.optional and not self._trust_repeats:
                break
            if (page := self._edition.pages[step.bar]) != here:
                return page, step.in_s
        return here, 0.0
