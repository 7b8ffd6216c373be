"""How much of the time the follower is right when a recording is cut into starts in the middle, and into retakes.

python -m benchmark.retakes --cases FOLDER [GROUP ...]

The same place in a verse with the same tune counts as right.
"""

import argparse
from bisect import bisect_right
from collections.abc import Iterator
from difflib import SequenceMatcher

import numpy as np

from leggio.audio.io.files import open_recording
from leggio.follower import Follower

from .cases import Case, add_case_options, chosen_cases

PAUSE_S = 2.0
CONTEXT = 6  # events to each side, ...
ALIKE = 0.75  # ... of which this share has the same pitches at the same place of another verse
Cuts = list[tuple[float, float]]


def cuts(first_s: float, last_s: float) -> Iterator[tuple[str, Cuts]]:
    random = np.random.default_rng(0)
    for start_s in random.uniform(first_s, (first_s + last_s) / 2, 6):
        yield "a start in the middle", [(start_s, min(start_s + 70, last_s))]
    for start_s in random.uniform(first_s, (first_s + last_s) / 3, 3):
        takes: Cuts = []
        for _ in range(4):
            takes.append((start_s, end_s := min(start_s + random.uniform(25, 40), last_s)))
            start_s = max(end_s - random.uniform(10, 30), 0)
        yield "retakes", takes


def share_right(case: Case, sound: np.ndarray, rate: int, takes: Cuts) -> float:
    events, follower, right = case.score.events, Follower(case.score, rate), []
    tune, event_of = [event.notes[-1].pitch for event in events], {n: e.index for e in events for n in e.notes}
    times_s, played = [each.time_s for each in case.truth], [event_of[each.note] for each in case.truth]

    def is_same(one: int, other: int) -> bool:
        ours, theirs = [tune[max(index - CONTEXT, 0) : index + CONTEXT + 1] for index in (one, other)]
        return tune[one] == tune[other] and SequenceMatcher(None, ours, theirs).ratio() >= ALIKE

    said = None
    for start_s, end_s in takes:
        follower.feed(np.zeros(round(PAUSE_S * rate), np.float32))
        first = bisect_right(times_s, start_s)
        for start in range(round(start_s * rate), round(end_s * rate), rate // 4):
            said, t = [said, *follower.feed(sound[start : start + rate // 4])][-1], start / rate + 0.25
            fair = played[max(bisect_right(times_s, t - 0.5) - 1, first) : bisect_right(times_s, t + 0.5)]
            right += [said is not None and any(is_same(said.event, each) for each in fair)] if fair else []
    return float(np.mean(right))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_case_options(parser)
    with chosen_cases(parser.parse_args()) as cases:
        for case in cases:
            recording, shares = open_recording(case.audio), {}
            sound = recording.read()
            for kind, takes in cuts(case.truth[0].time_s, case.truth[-1].time_s):
                shares.setdefault(kind, []).append(share_right(case, sound, recording.rate, takes))
            print(f"{case.name}:", "; ".join(f"{kind} {100 * np.mean(each):.0f} %" for kind, each in shares.items()))


if __name__ == "__main__":
    main()
