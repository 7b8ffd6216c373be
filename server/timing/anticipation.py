"""Joins the forecast to what is timed by it, as far as a run has asked for any of that."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from ...audio.io.keys import Key
from ...follower.position import Position, State
from ..bar_history import is_placement
from ..reports import NoteAhead, Timed
from .announcer import SETTINGS, Accompanist, Beats
from .expression import Habits
from .forecast import Forecast, Forecaster
from .song import Song

CLOCK_HORIZON_S = 0.6  # what the clock looks ahead
ECHO_S = (-0.03, 0.1)  # around a note that was sent: when a MIDI instrument may hand it back as a key
KEY_S = 0.15  # the longest that the follower takes to report a key


class Anticipation:
    def __init__(self, song: Song, habits: Habits, *, ahead_s: float | None, clock: bool, accompany: bool) -> None:
        horizon_s = max((ahead_s or 0.0) + SETTINGS.patience_s, CLOCK_HORIZON_S if clock else 0.0)
        self._song, self._forecaster = song, Forecaster(song, horizon_s, habits)
        self._clock, self._accompanies = clock, accompany and song.part is not None
        self._announcers: list[Beats | Accompanist] = [] if ahead_s is None else [Beats(song, ahead_s)]
        self._announcers += [Accompanist(song)] if self._accompanies else []
        self._sent: deque[NoteAhead] = deque(maxlen=64)
        self._keys_s: deque[float] | None = None  # when keys went down; None with sound
        self._guess: Position | None = None  # an onset that the follower reached by the tempo, before any key

    def press(self, keys: Iterable[Key]) -> list[Key]:
        """The player's own keys: not the accompaniment's, which an instrument may hand back."""
        own = [key for key in keys if not (key.velocity and self._is_echo(key))]
        self._keys_s = self._keys_s or deque(maxlen=512)
        self._keys_s += (key.t for key in own if key.velocity)
        return own

    def change(self, state: State) -> None:
        if state != "following":
            self._follow(None, 0.0)
        if state in ("waiting", "finished"):
            self._forecaster.forget_place()

    def move(self, position: Position, state: State) -> list[Timed]:
        if is_placement(position):
            introduces = self._accompanies and state != "paused"
            self._forecaster.forget_place()
            return self._follow(self._forecaster.introduce(position) if introduces else None, position.t)
        if not any(self._song.is_heard(self._song.score.events[event]) for event in position.reached):
            return []
        if self._keys_s is not None and not any(0 <= position.t - t <= KEY_S for t in self._keys_s):
            self._guess = self._guess or position
            return []
        return self._follow(self._forecaster.hear(position), position.t)

    def due(self, before_s: float) -> list[Timed]:
        guess = self._guess
        if guess and (key_s := next((t for t in self._keys_s or () if guess.t < t < before_s), None)):
            before = self._announce(key_s)
            before += self._follow(self._forecaster.hear(replace(guess, t=key_s)), key_s)
            return before + self._announce(before_s)
        return self._announce(before_s)

    def _announce(self, before_s: float) -> list[Timed]:
        due = [each for announcer in self._announcers for each in announcer.due(before_s)]
        self._sent += (each for each in due if isinstance(each, NoteAhead))
        return [*due]

    def _is_echo(self, key: Key) -> bool:
        early_s, late_s = ECHO_S
        near = (note.pitch for note in self._sent if early_s <= key.t - note.t - note.in_s <= late_s)
        return key.pitch in near

    def _follow(self, forecast: Forecast | None, t: float) -> list[Timed]:
        self._guess = None
        for announcer in self._announcers:
            announcer.follow(forecast)
        return [*([forecast] if forecast and self._clock else []), *self._announce(t)]
