"""Turns that were not foreseen."""

from leggio.clients import demo
from leggio.follower.position import Position
from leggio.score import read_score
from leggio.server.pages import Edition, PageTurner

SCORE = read_score(demo.SCORE)


def turn_time(confidences, *, start_s):
    """When the page turns to players who are heard in bar 20, ten times a second, after they were in bar 2."""
    turner = PageTurner(
        SCORE, Edition(tuple(1 + (bar.index > 12) for bar in SCORE.bars)), lead_s=1, trust_repeats=False
    )

    def at(t, bar, confidence, jumped):
        event = next(event for event in SCORE.events if event.bar == bar)
        place = {"quarter": event.quarter, "measure": "", "beat": 1, "take": 1, "bar": bar, "event": event.index}
        return Position(
            t, **place, notes=(), bpm=90, confidence=confidence, next_s=1, reached=(event.index,), jumped=jumped
        )

    turner.turn(at(0, 2, 1, False))
    heard = (at(round(start_s + count / 10, 1), 20, each, count == 0) for count, each in enumerate(confidences))
    return next(position.t for position in heard if turner.turn(position))


def test_a_moments_doubt_does_not_start_the_wait_again():
    assert turn_time([1, 1, 1, 0.5] * 3, start_s=0.1) == 0.7


def test_page_turns_almost_at_once_after_a_search():
    assert turn_time([1] * 9, start_s=2.0) == 2.1
