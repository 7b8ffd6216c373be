"""When the players will reach the onsets ahead of them.

The tempo gives each a time. A linear model corrects it, from how the latest onsets came, from the signs in the score
and from the players' habits. training/forecast.py fits its coefficients.
"""

from dataclasses import dataclass
from math import inf, log

import numpy as np

from ...follower.position import Position
from .expression import Habits, is_led, new_tempo, places, signs
from .forecast_fit import COEFFICIENTS
from .song import LONGEST_STEP, SLACK, Song
from .tempo import Tempo


@dataclass(frozen=True)
class ForecastSettings:
    stumble: int = 4  # onsets; a shorter step back, without a stop before it, is the follower correcting itself
    stop_s: float = 1.5
    lag_rate: float = 0.08  # by onset, at which the mean of the follower's own delay moves
    rubato_rate: float = 0.06  # the same for the mean of the players' stretches,
    usual_stretch: float = 0.1  # in units of this share
    most_stretched_s: float = 2.0  # of a long note or rest; the remainder is counted in time
    count_in_s: float = 1.0  # from a goto to an introduction
    most_onsets: int = 400  # in one forecast


SETTINGS = ForecastSettings()


@dataclass(frozen=True, eq=False)
class Forecast:
    """Times on the run's clock. Of a run's outputs only the MIDI clock takes it."""

    t: float
    song: Song
    written_s: np.ndarray  # of the latest onset heard, then of each that is foreseen
    times_s: np.ndarray
    pace: float
    reached: float  # song positions: of the latest onset heard,
    awaited: float  # of the next,
    led: float  # and of the next at which the players lead, so that nothing can foretell it; else infinite
    next: int  # the awaited onset, as an index in `song.heard`
    jumped: bool

    def time_at(self, position: float) -> float:
        written_s = self.song.written_s(position)
        inside = min(max(written_s, self.written_s[0]), self.written_s[-1])
        return float(np.interp(inside, self.written_s, self.times_s) + (written_s - inside) * self.pace)


class Forecaster:
    def __init__(self, song: Song, horizon_s: float, habits: Habits) -> None:
        self._song, self._horizon_s, self._habits = song, horizon_s, habits
        self._tempo = Tempo()
        self._at: int | None = None  # in `song.heard`
        self._heard_s, self._surprise_s, self._lag_s = -inf, 0.0, 0.0
        self._rubato = 0.5
        self.coefficients = COEFFICIENTS
        self.terms: list[dict[str, float]] = []  # of the latest forecast, in seconds, for each onset that it foresees

    def forget_place(self) -> None:
        self._at = None

    def hear(self, position: Position) -> Forecast | None:
        """None unless an onset has just been heard."""
        song, events = self._song, self._song.score.events
        event = next((index for index in reversed(position.reached) if song.is_heard(events[index])), None)
        if event is None or (at := song.find(event, position.take, self._at)) is None:
            return None
        jumped = self.move(at, position.t, position.bpm)
        return self._foresee(at, position.t, self._terms(at, position), jumped)

    def move(self, at: int, t: float, bpm: float) -> bool:
        """Learn from an onset, given by its index in `song.heard`. Whether the players have jumped to it."""
        song, tempo, last, stopped = self._song, self._tempo, self._at, t - self._heard_s > SETTINGS.stop_s
        self._at, self._heard_s, self._surprise_s = at, t, 0.0
        if last is None or not 0 < at - last <= LONGEST_STEP:
            jumped = last is None or stopped or abs(at - last) > SETTINGS.stumble
            tempo.restart(t, self._pace(at, bpm) if jumped else tempo.pace)
            return jumped
        start, goal = song.heard[last], song.heard[at]
        written_s = max(goal.written_s - start.written_s, 1e-3)
        self._surprise_s = t - tempo.onset_s - written_s * tempo.pace
        stretch = self._surprise_s / (written_s * tempo.pace)
        self._rubato += SETTINGS.rubato_rate * (min(abs(stretch) / SETTINGS.usual_stretch, 2.0) - self._rubato)
        for index in range(last, at):
            self._habits.learn(places(song, index), stretch)
        if any(onset.event.fermata for onset in song.heard[last:at]):
            tempo.hold(t)
        else:
            tempo.hear(t, written_s)
        if word := new_tempo(song.score, start, goal):
            tempo.restart(tempo.onset_s, tempo.usual_pace if word in ("a tempo", "tempo primo") else tempo.pace)
        return False

    def introduce(self, placement: Position) -> Forecast | None:
        """From the start of a bar up to the entry of the part that is heard. None if that enters at once."""
        song, self._at = self._song, None
        if (at := song.find(placement.event, 1, None)) is None:
            return None
        entry, pace = song.heard[at].position, self._tempo.usual_pace
        if entry - (start := song.start_of(placement.bar, entry)) < SLACK:
            return None
        written_s, times_s = np.array([song.written_s(start)]), np.array([placement.t + SETTINGS.count_in_s])
        return Forecast(placement.t, song, written_s, times_s, pace, start, entry, entry, at, jumped=True)

    def _terms(self, at: int, position: Position) -> dict[str, float]:
        """Seconds by which everything ahead may be off."""
        song, tempo, doubt_s = self._song, self._tempo, 0.0
        if song.part is None and at + 1 < len(song.heard):  # or `next_s` may be the time to another part's note
            written_s = song.heard[at + 1].written_s - song.heard[at].written_s
            # The follower counts `next_s` from where it believes the onset was, which shows how late it reports.
            lag_s = written_s * self._pace(at, position.bpm) - position.next_s
            self._lag_s += SETTINGS.lag_rate * (_within(lag_s) - self._lag_s)
            doubt_s = position.t + position.next_s - tempo.onset_s - written_s * tempo.pace
        return {
            "latency": 0.1,
            "lag": self._lag_s,
            "off_tempo": _within(position.t - tempo.onset_s),
            "surprise": _within(self._surprise_s),
            "follower": _within(doubt_s),
            "missed": 0.1 * (len(position.reached) > 1),
        }

    def _foresee(self, at: int, t: float, terms: dict[str, float], jumped: bool) -> Forecast:
        song, tempo, heard = self._song, self._tempo, self._song.heard
        written_s, times_s = [heard[at].written_s], [tempo.onset_s + self._sum(terms)]
        pull = {"usual_tempo": _within(log(tempo.usual_pace / tempo.pace), 0.5)}
        self.terms, led = [], inf
        for index in range(at, min(at + SETTINGS.most_onsets, len(heard) - 1)):
            lasts_s = (heard[index + 1].written_s - written_s[-1]) * tempo.pace
            shares = pull | signs(song, index, self._rubato) | self._habits.recall(places(song, index))
            stretches = {name: share * min(lasts_s, SETTINGS.most_stretched_s) for name, share in shares.items()}
            self.terms.append(stretches if self.terms else terms | stretches)
            written_s.append(heard[index + 1].written_s)
            times_s.append(times_s[-1] + max(lasts_s + self._sum(stretches), lasts_s / 2))
            if led == inf and is_led(song, index + 1):
                led = heard[index + 1].position
            if times_s[-2] > t + self._horizon_s:
                break
        awaited = heard[at + 1].position if at + 1 < len(heard) else song.end
        knots = np.array(written_s), np.array(times_s)
        return Forecast(t, song, *knots, tempo.pace, heard[at].position, awaited, led, at + 1, jumped)

    def _pace(self, at: int, bpm: float) -> float:
        return 60 / bpm / self._song.quarter_s(self._song.heard[at])

    def _sum(self, terms: dict[str, float]) -> float:
        return sum(self.coefficients.get(name, 0.0) * value for name, value in terms.items())


def _within(value: float, limit: float = 0.1) -> float:
    return min(max(value, -limit), limit)
