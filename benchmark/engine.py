"""The filterbank and the follower, inside this process, on one core."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from leggio.audio.features.filterbank import FRAME_RATE, Filterbank
from leggio.follower import Follower

from .material import NOTES_A_MINUTE, RATE, perform, write_score


def speeds(folder: Path) -> None:
    score = write_score(folder / "speeds.mid", 4 * NOTES_A_MINUTE)
    blocks = list(perform(score, 240))
    filterbank = Filterbank(RATE)
    filterbank.push(blocks[0])
    print(f"Filterbank: {_times_real_time(filterbank.push, blocks):.0f} times real time")
    for notes in (2_000, 20_000):
        follower = Follower(write_score(folder / "speeds.mid", notes), RATE)
        print(f"Follower, {notes} notes: {_times_real_time(follower.feed, blocks):.0f} times real time")


def frame_times(folder: Path) -> None:
    """Ten minutes in blocks of one frame, with a jump every half minute to keep the search at work."""
    score = write_score(folder / "frames.mid", 20_000)
    follower, taken_ms = Follower(score, RATE), []
    for quarter in np.random.default_rng(0).integers(0, 4900, 20):
        for block in list(perform(score, 30, first_quarter=float(quarter), size=RATE // FRAME_RATE)):
            start = time.perf_counter()
            follower.feed(block)
            taken_ms.append(1000 * (time.perf_counter() - start))
    median, slow = np.percentile(taken_ms, [50, 99.9])
    print(
        f"A 10 ms frame, 20000 notes: median {median:.2f} ms, 99.9 % under {slow:.2f} ms, worst {max(taken_ms):.1f} ms"
    )


def memory_over_two_hours(folder: Path) -> None:
    score = write_score(folder / "hours.mid", 120 * NOTES_A_MINUTE)
    follower, sizes_mb = Follower(score, RATE), []
    for block in perform(score, 7200):
        follower.feed(block)
        sizes_mb.append(psutil.Process().memory_info().rss / 2**20)
    print(f"Following for two hours: {sizes_mb[600]:.0f} MB after 10 minutes, {sizes_mb[-1]:.0f} MB at the end")


def _times_real_time(take: Callable[[np.ndarray], object], blocks: list[np.ndarray]) -> float:
    start = time.process_time()
    for block in blocks:
        take(block)
    return sum(map(len, blocks)) / RATE / (time.process_time() - start)
