"""The chance that a reported position is right to within half a second.

It is the product of two logistic models: that the sound is this piece at all, and that the place is right if so.
training/follower_confidence.py fits both.
"""

import math
from operator import mul

from .confidence_fit import PIECE, PLACE
from .note_dp.state import Tracker

_LONG = 3000  # frames; nothing more is proved after this
_SUNG = 0.25  # the share of notes that counts as explained where their exact pitch is not asked for


def predictors(tracker: Tracker) -> tuple[dict[str, float], dict[str, float]]:
    """What speaks for the piece, and what for the place, in the order of their coefficients."""
    decision, timbre, relocation, frame = tracker.decision, tracker.timbre, tracker.relocation, tracker.beam.frame
    both = {
        "intercept": 1.0,
        "lead": math.asinh(20 * tracker.elsewhere.lead),
        "line": timbre.line,  # which is not expected to explain all that is heard
        "since_jump": _log_time(frame - decision.landed, 100),
        "overdue": _log_time(min(frame - decision.due, 300), 30),
    }
    piece = {
        "explained": (1 - timbre.crowding) * max(min(timbre.explained / timbre.struck, 1.2), _SUNG * timbre.voice),
        "followed": _log_time(relocation.followed, 100),  # against `since_jump`: a follower that is lost jumps about
        "since_doubt": _log_time(frame - tracker.elsewhere.likely_frame, 50),
        "transposed": (decision.shift != 0) * (1 - timbre.voice),
        "odd_start": 0 if decision.started else math.log1p(abs(decision.place - decision.run - decision.begin)),
    }
    return both | piece, both | {"exact": decision.exact}


def confidence(tracker: Tracker) -> float:
    piece, place = predictors(tracker)
    piece_odds = sum(map(mul, piece.values(), PIECE.values()))
    place_odds = sum(map(mul, place.values(), PLACE.values())) - sudden_jump_cost(tracker)
    return 1 / ((1 + math.exp(-piece_odds)) * (1 + math.exp(-place_odds)))


def sudden_jump_cost(tracker: Tracker) -> float:
    """A jump without a pause is more often a figure that stands elsewhere too. Too few occur to fit this."""
    settings, decision = tracker.settings.report, tracker.decision
    fading = max(1 - (tracker.beam.frame - decision.landed) / settings.sudden_frames, 0)
    return settings.sudden_cost * decision.sudden * fading


def _log_time(frames: int, unit: int) -> float:
    return math.log1p(min(frames, _LONG) / unit) if frames > 0 else 0.0
