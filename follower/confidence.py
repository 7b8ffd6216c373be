"""The chance that a reported position is right to within half a second.

It is the product of two logistic models: that the sound is this piece at all, and that the place is right if so.
The first was fitted to performances and to recordings of other pieces, the second to performances alone.
"""

import math

from .note_dp.state import Tracker

_LONG = 3000  # frames; nothing more is proved after this
# A jump without a pause is more often a figure that stands elsewhere too. Too few were seen to fit these two.
_SUDDEN, _SUDDEN_FRAMES = 6.0, 600  # the nats against it, and the time in which they fade


def confidence(tracker: Tracker) -> float:
    verdict, ear, seeker, frame = tracker.verdict[0], tracker.ear[0], tracker.seeker[0], tracker.window[0]["frame"]
    lead, line = math.asinh(20 * verdict["lead"]), float(ear["line"])
    since_jump = _log_time(frame - verdict["landed"], 100)
    overdue = _log_time(min(frame - verdict["due"], 300), 30)
    explained = (1 - ear["crowding"]) * min(ear["explained"] / ear["struck"], 1.2)
    odd_start = 0 if verdict["started"] else math.log1p(abs(verdict["step"] - verdict["run"] - verdict["begin"]))
    this_piece = (
        -6.03
        + 4.35 * lead
        + 12.21 * explained
        + 5.79 * line  # which is not expected to explain all that is heard
        + 1.57 * since_jump
        - 1.39 * _log_time(seeker["followed"], 100)  # against the last: a follower that is lost jumps about
        + 0.85 * _log_time(frame - seeker["astray_frame"], 50)
        - 1.08 * overdue
        - 2.53 * (verdict["shift"] != 0)
        - 0.22 * odd_start
    )
    this_place = -3.43 + 4.56 * verdict["exact"] + 1.49 * lead + 1.99 * line + 0.81 * since_jump - 1.29 * overdue
    this_place -= _SUDDEN * verdict["sudden"] * max(1 - (frame - verdict["landed"]) / _SUDDEN_FRAMES, 0)
    return 1 / ((1 + math.exp(-this_piece)) * (1 + math.exp(-this_place)))


def _log_time(frames: int, unit: int) -> float:
    return math.log1p(min(max(frames, 0), _LONG) / unit)
