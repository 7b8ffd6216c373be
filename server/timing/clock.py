"""A MIDI clock that bends toward the forecast: even from pulse to pulse, and never in a burst to catch up."""

from dataclasses import dataclass
from math import ceil, inf

from ...follower.position import StateChange
from ..reports import Hello, Report
from .forecast import Forecast
from .song import SLACK

PULSES = 24  # in a quarter
SIXTEENTH = PULSES // 4  # the unit of MIDI's song position
CLOCK, START, CONTINUE, STOP = (bytes([status]) for status in (0xF8, 0xFA, 0xFB, 0xFC))


@dataclass(frozen=True)
class ClockSettings:
    aim_s: float = 0.25  # the clock sets out to be with the players this far ahead
    bend: float = 1.5  # the most by which it runs faster or slower than they do
    slew: float = 1.05  # the most by which one pulse is longer or shorter than the one before
    patience_s: float = 0.6  # past an onset that has not come, after which it stops
    astray_s: float = 0.6  # further than this from the players, it takes up their position instead


SETTINGS = ClockSettings()


class Clock:
    """Its times are those of the run. `next_s` is when `pop` should next be called."""

    def __init__(self) -> None:
        self.next_s = inf
        self._forecast: Forecast | None = None
        self._running = False
        self._pulse = 0  # the next to be sent, from the start of the song
        self._interval_s = 0.0

    def hear(self, report: Report) -> list[bytes]:
        if isinstance(report, Hello) or (isinstance(report, StateChange) and report.state != "following"):
            return self.stop()
        if not isinstance(report, Forecast):
            return []
        self._forecast = report
        off_s = abs(report.time_at(self._pulse / PULSES) - self.next_s)
        if not report.jumped and off_s < SETTINGS.astray_s:  # a start that is due stays as it was announced
            return []
        stop, sixteenths = self.stop(), ceil(4 * report.reached - SLACK)
        self._pulse = SIXTEENTH * sixteenths
        self.next_s = max(report.time_at(sixteenths / 4), report.t + self._interval_s)
        return [*stop, bytes([0xF2, sixteenths & 0x7F, (sixteenths >> 7) & 0x7F])]

    def pop(self, now_s: float) -> list[bytes]:
        if (forecast := self._forecast) is None:
            return []
        position = self._pulse / PULSES
        overdue = now_s > forecast.time_at(forecast.awaited) + SETTINGS.patience_s
        if overdue or position > min(forecast.led, forecast.song.end) - SLACK:
            return self.stop()
        due_s = forecast.time_at(position)
        even_s = max(forecast.time_at(position + 0.5) - due_s, 0.02) / (PULSES / 2)
        wanted_s = even_s * min(max(1 + (due_s - now_s) / SETTINGS.aim_s, 1 / SETTINGS.bend), SETTINGS.bend)
        last_s = self._interval_s if self._running else even_s
        self._interval_s = min(max(wanted_s, last_s / SETTINGS.slew), last_s * SETTINGS.slew)
        # A pulse that left late is not made up for at once.
        self.next_s = max(self.next_s + self._interval_s, now_s + self._interval_s / SETTINGS.slew)
        start = [] if self._running else [CONTINUE if self._pulse else START]
        self._pulse, self._running = self._pulse + 1, True
        return [*start, CLOCK]

    def stop(self) -> list[bytes]:
        was_running, self._running, self.next_s = self._running, False, inf
        return [STOP] if was_running else []
