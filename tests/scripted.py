"""A follower that says exactly what a test wants it to, about the demo piece at 120."""

from dataclasses import replace

from leggio.clients import demo
from leggio.follower import Position, StateChange
from leggio.score.repeats import written_route
from leggio.server.cues import Cue
from leggio.server.pages import Edition
from leggio.server.performance import Scheduler, Settings
from leggio.server.reports import CueFired, PageTurn
from leggio.server.set_list import read_pieces

PIECE = read_pieces(demo.SCORE)[0]
SCORE = PIECE.score
WRITTEN = written_route(SCORE)
FIVE_BARS_A_PAGE = Edition(tuple(1 + bar.index // 5 for bar in SCORE.bars))


def cue(bar, beat=1, **fields):
    return Cue(f"{bar}.{beat}", bar, SCORE.bars[bar].quarter_at(beat), **fields)


class Script:
    """What a follower would say, written bar by bar."""

    def __init__(self):
        self.heard = [StateChange(0.0, "following")]
        self.t = 0.0
        self.takes = {}

    def play(self, *bars, jumped=False, confidence=1.0):
        for bar in (SCORE.bars[index] for index in bars):
            self.takes[bar.index] = self.takes.get(bar.index, 0) + 1
            events = [event for event in SCORE.events if event.bar == bar.index]
            for event, end in zip(events, [*(e.quarter for e in events[1:]), bar.quarter + bar.length], strict=True):
                length_s = (end - event.quarter) / 2
                for tick in range(round(length_s * 10 + 0.4)):
                    at = self._position(bar, event, tick / 10)
                    reached, starts = ((), False) if tick else ((event.index,), jumped or len(self.heard) == 1)
                    at = replace(at, next_s=length_s - tick / 10, reached=reached, jumped=starts, confidence=confidence)
                    self.heard.append(at)
                self.t, jumped = self.t + length_s, False
        return self

    def become(self, state):
        self.heard.append(StateChange(self.t, state))
        return self

    def goto(self, index):
        event = next(event for event in SCORE.events if event.bar == index)
        self.takes.setdefault(index, 1)
        self.become("waiting").heard.append(replace(self._position(SCORE.bars[index], event, 0), jumped=True))
        self.takes[index] -= 1  # so that playing it again has the same take
        return self

    def _position(self, bar, event, after_s):
        quarter, take = event.quarter + 2 * after_s, self.takes[bar.index]
        place = (quarter, bar.number, bar.beat_at(quarter), take)
        return Position(self.t + after_s, *place, (), 120.0, 1.0, 0.0, bar.index, event.index, (), False)

    def reports(self, kind, *cues, edition=FIVE_BARS_A_PAGE, **settings):
        scheduler = Scheduler(replace(PIECE, cues=cues, edition=edition), Settings(beats=True, **settings))
        return [report for report in scheduler.report(self.heard, self.t) if isinstance(report, kind)]

    def cues(self, *cues):
        return [(fired.cue.name, round(fired.t, 2)) for fired in self.reports(CueFired, *cues)]

    def pages(self, **options):
        return [(turn.page, round(turn.t, 1)) for turn in self.reports(PageTurn, **options)]
