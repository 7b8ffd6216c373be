"""How long a step lasts, given a path's tempo, and how each duration corrects that tempo."""

import math

from ...audio.features.filterbank import FRAME_RATE
from ...system.kernel import frame_kernel
from ..settings import TempoSettings
from .state import Hypothesis
from .state_graph import Edge


@frame_kernel
def duration_density(lasted: float, due: float, variance: float) -> tuple[float, float]:
    """The density of a duration, and the chance of a longer one.

    It is Student's t with two degrees of freedom, on a measure of the ratio that is its log near 1.
    """
    late = lasted - due
    scale = 1 / math.sqrt(2 * variance * lasted * due + late * late)
    return scale * scale * scale * variance * due * (lasted + due) / 2, 0.5 - 0.5 * late * scale


@frame_kernel
def leaving(hypothesis: Hypothesis, edge: Edge, age: int, settings: TempoSettings) -> tuple[float, float]:
    """The chance of leaving by this edge now, and that of leaving later."""
    jitter = settings.strict_jitter if hypothesis.strict else settings.jitter
    due, lasted = hypothesis.period * edge.frames + jitter, age + jitter
    slope, looseness = 1 - jitter / due, hypothesis.looseness
    variance = hypothesis.variance * slope * slope + looseness * looseness + edge.freedom * edge.freedom
    now, later = duration_density(lasted, due, variance)
    if lasted < due and due - jitter > settings.long_frames:
        now *= 4 * later * (1 - later)
    return now, later


@frame_kernel
def update_tempo(child: Hypothesis, parent: Hypothesis, edge: Edge, settings: TempoSettings) -> None:
    """A Kalman step on the log period, in which a duration far from the expected one counts for less."""
    due, lasted = parent.period * edge.frames, child.onset - parent.onset
    jitter = settings.strict_jitter if parent.strict else settings.jitter
    error, slope = math.log((lasted + jitter) / (due + jitter)), due / (due + jitter)
    noise = parent.looseness * parent.looseness
    total = slope * slope * parent.variance + noise + edge.freedom * edge.freedom
    gain = (
        slope
        * parent.variance
        / (total * math.sqrt(max(1.0, (2 + error * error / total) / 3)) + settings.outlier * error * error)
    )
    child.period = min(max(parent.period * math.exp(gain * error), settings.least_period), settings.most_period)
    drift = (settings.strict_drift if parent.strict else settings.drift) * noise * min(lasted / FRAME_RATE, 2.0)
    child.variance = min(parent.variance * (1 - gain * slope) + drift + edge.new_tempo, settings.first_variance)
    child.looseness = parent.looseness
    if not parent.strict:
        surprise = parent.looseness * min(abs(error) / math.sqrt(total), 3.0)
        looseness = parent.looseness + settings.looseness_learning * (surprise - parent.looseness)
        child.looseness = min(max(looseness, settings.least_looseness), 2 * settings.looseness)
