"""The decisional phase: subsequences of the peak matrix, with tolerance and virtual peaks (section III.C)."""

from dataclasses import dataclass

import numpy as np

from ....system.kernel import kernel
from ...features.peaks import Peaks
from ...route import Route
from ...time_map import Knot, Stretch, TimeMap, Times


@dataclass(frozen=True)
class _Settings:
    size: int = 24  # events in a subsequence
    hop: int = 6  # events from one subsequence to the next
    variation: float = 4.0  # a cluster reaches so many mean gaps between events to each side
    candidates: int = 24  # the largest peaks of a cluster that are kept
    tolerances: tuple[float, float, float] = (0.4, 0.6, 0.8)  # of an interval: least, first tried, greatest
    slack_s: float = 0.1  # added to an interval before it is compared, for the imprecision of peaks
    too_many: float = 100.0  # acceptable subsequences
    virtual: float = 0.35  # of a subsequence, at most
    stray: float = 1.5  # the price of an interval that is off by its own length, in sizes of a strong peak
    distance: float = 0.5  # the price of starting a whole cluster away from where the last subsequence points
    agree_s: float = 0.1  # candidates further than this from their median stay out of the mean


_SETTINGS = _Settings()


def match_subsequences(route: Route, peaks: Peaks, stretch: Stretch) -> Times:
    """A time for each step of a route that lies within the stretch; NaN where no subsequence has a peak for it.

    A peak's pitch is that of the note whose attack it may be. A strong peak has a size of about 1.
    """
    count, size = len(route), _SETTINGS.size
    if not count:
        return np.zeros(0)
    peaks = peaks.between(stretch.start.time_s - _SETTINGS.slack_s, stretch.end.time_s)
    candidates = np.full((count, -(-size // _SETTINGS.hop)), np.nan)
    reach_s = _SETTINGS.variation * stretch.duration_s / count
    chords = np.split(route.pitches, route.first_notes[1:-1])
    mean_pace = stretch.duration_s / stretch.score_s
    origin, pace = stretch.start, mean_pace
    for number, first in enumerate(range(0, max(count - size + _SETTINGS.hop, 1), _SETTINGS.hop)):
        events = slice(first, first + size)
        expected_s = origin.time_s + pace * (route.steps_s[events] - origin.score_s)
        found_s = extract(*peak_matrix(chords[events], expected_s, reach_s, peaks), expected_s, reach_s)
        candidates[events, number % candidates.shape[1]] = found_s
        if np.isfinite(found_s).sum() > 1:
            local = TimeMap.through(route.steps_s[events], found_s)
            next_s = route.steps_s[min(first + _SETTINGS.hop, count - 1)]
            origin, pace = Knot(next_s, float(local(next_s))), np.sqrt(local.mean_slope * mean_pace)
    return connect(candidates)


def peak_matrix(chords: list[np.ndarray], expected_s: Times, reach_s: float, peaks: Peaks) -> tuple[Times, Times]:
    """(events, candidates) twice: the times and sizes of the peaks in each event's cluster. NaN fills the rows.

    Any note of a chord may give a peak, which covers every monody that the chords can be taken apart into.
    """
    times_s, sizes = np.full((2, len(chords), _SETTINGS.candidates), np.nan)
    for row, (chord, centre_s) in enumerate(zip(chords, expected_s, strict=True)):
        cluster = peaks.between(centre_s - reach_s, centre_s + reach_s)
        cluster = cluster.where((cluster.pitches[:, None] == chord).any(axis=1))
        together = np.abs(cluster.times_s[:, None] - cluster.times_s) < _SETTINGS.slack_s / 2
        shares = together @ cluster.sizes / len(chord)
        largest = np.argsort(-shares)[: _SETTINGS.candidates]
        times_s[row, : len(largest)], sizes[row, : len(largest)] = cluster.times_s[largest], shares[largest]
    return times_s, sizes


def extract(times_s: Times, sizes: Times, expected_s: Times, reach_s: float) -> Times:
    """The most reliable subsequence, one peak or NaN for each event; all NaN if there is no acceptable one."""
    least, usual, greatest = _SETTINGS.tolerances
    prices = (_SETTINGS.slack_s, _SETTINGS.stray, _SETTINGS.distance / reach_s)
    virtual = int(_SETTINGS.virtual * len(times_s))
    found_s, acceptable = _best_chain(times_s, sizes, expected_s, usual, virtual, prices)
    if acceptable == 0 or acceptable > _SETTINGS.too_many:
        other_s, others = _best_chain(times_s, sizes, expected_s, least if acceptable else greatest, virtual, prices)
        found_s = other_s if others else found_s
    return found_s


def connect(candidates: Times) -> Times:
    """The mean of each event's candidates, in (events, subsequences), without those that contradict the rest."""
    apart_s = np.abs(candidates[:, :, None] - candidates[:, None, :])
    agree = apart_s <= _SETTINGS.agree_s
    agreed = agree[np.arange(len(agree)), agree.sum(axis=2).argmax(axis=1)]
    counts = agreed.sum(axis=1)
    return np.where(counts > 0, np.where(agreed, candidates, 0).sum(axis=1) / np.maximum(counts, 1), np.nan)


@kernel
def _best_chain(
    times_s: np.ndarray,
    sizes: np.ndarray,
    expected_s: np.ndarray,
    tolerance: float,
    virtual: int,
    prices: tuple[float, float, float],
) -> tuple[np.ndarray, float]:
    """The best chain of peaks whose intervals are all within the tolerance, and how many such chains there are.

    A cell is (event, peak, virtual peaks so far). An event that the chain passes over has a virtual peak.
    """
    slack_s, stray, distance = prices
    events, peaks = times_s.shape
    worth, chains = np.full((events, peaks, virtual + 1), -np.inf), np.zeros((events, peaks, virtual + 1))
    before = np.full((events, peaks, virtual + 1, 2), -1)
    best, last, acceptable = -np.inf, (-1, -1, -1), 0.0
    for event in range(events):
        for peak in np.flatnonzero(np.isfinite(times_s[event])):
            time_s, size = times_s[event, peak], sizes[event, peak]
            if event <= virtual:
                worth[event, peak, event], chains[event, peak, event] = (
                    size - distance * abs(time_s - expected_s[event]),
                    1,
                )
            for earlier in range(max(event - virtual - 1, 0), event):
                skipped, written_s = event - earlier - 1, expected_s[event] - expected_s[earlier]
                for other in range(peaks):
                    played_s = time_s - times_s[earlier, other]
                    error = abs(played_s - written_s) / (written_s + slack_s)
                    if played_s > 0 and error <= tolerance:
                        for used in range(skipped, virtual + 1):
                            chains[event, peak, used] += chains[earlier, other, used - skipped]
                            offer = worth[earlier, other, used - skipped] + size - stray * error
                            if offer > worth[event, peak, used]:
                                worth[event, peak, used] = offer
                                before[event, peak, used, 0], before[event, peak, used, 1] = earlier, other
            for used in range(virtual + 1 - (events - 1 - event)):
                acceptable += chains[event, peak, used]
                if worth[event, peak, used] > best:
                    best, last = worth[event, peak, used], (event, int(peak), used)
    return _trace(before, times_s, last), acceptable


@kernel
def _trace(before: np.ndarray, times_s: np.ndarray, last: tuple[int, int, int]) -> np.ndarray:
    found_s = np.full(len(times_s), np.nan)
    event, peak, used = last
    while event >= 0:
        found_s[event] = times_s[event, peak]
        earlier, peak = before[event, peak, used]
        event, used = earlier, used - (event - earlier - 1)
    return found_s
