"""A recording in overlapping pieces, so that memory does not grow with its length."""

from collections.abc import Callable, Iterator

import numpy as np

from ...audio.io.files import Recording
from .frames import Frames

Report = Callable[[float], None]  # is told the share of the work that is done


def unreported(share: float) -> None:
    """A report that nobody reads."""


def chunks(
    recording: Recording, rate: int, length: int, margin: int = 0, report: Report = unreported
) -> Iterator[Frames]:
    """Every `length` samples, with `margin` more on both sides. Outside the recording there is silence."""
    size = length + 2 * margin
    waiting, count, done = [np.zeros(margin, np.float32)], margin, 0
    for block in recording.blocks(rate=rate):
        waiting.append(block)
        count += len(block)
        while count >= size:
            samples = np.concatenate(waiting)
            yield samples[:size]
            waiting, count, done = [samples[length:]], count - length, done + length
            report(min(1.0, done / rate / recording.duration_s))
    samples = np.concatenate([*waiting, np.zeros(size, np.float32)])
    for start in range(0, max(count - margin, 1), length):
        yield samples[start : start + size]
    report(1.0)
