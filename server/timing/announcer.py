"""Beats, and the notes of the other parts, each announced once and a set time before the forecast has it due."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

from ..reports import BeatAhead, NoteAhead
from .forecast import Forecast
from .song import SLACK, Song

TICK_S = 0.01  # the clock that times what falls between two positions


@dataclass(frozen=True)
class AnnouncerSettings:
    stale_s: float = 0.15  # what has been missed by more than this is left out
    patience_s: float = 0.35  # past an onset that has not come, after which the players count as stopped
    heard_s: float = 0.03  # after which an onset that is on time has been heard;
    later_s: float = 0.05  # one that has not is expected this much later still,
    most_later_s: float = 0.15  # and delays what follows it by no more than this
    note_lead_s: float = 0.04  # for a note to cross a network and be scheduled


SETTINGS = AnnouncerSettings()


class _Announcer:
    def __init__(self, positions: Sequence[float], ahead_s: float) -> None:
        self._positions, self._ahead_s = positions, ahead_s
        self._forecast: Forecast | None = None
        self._next = 0

    def follow(self, forecast: Forecast | None) -> None:
        """None while there is no telling where the players are."""
        self._forecast = forecast
        if forecast and forecast.jumped:
            self._next = bisect_left(self._positions, forecast.reached - SLACK)

    def _due(self, before_s: float) -> Iterator[tuple[Forecast, int, float, float]]:
        """Each index with the time of its announcement, and the seconds that are then left."""
        while (forecast := self._forecast) and self._next < len(self._positions):
            position = self._positions[self._next]
            due_s = self._time_of(forecast, position)
            t = forecast.t + TICK_S * max(ceil((due_s - self._ahead_s - forecast.t) / TICK_S - SLACK), 0)
            if t > forecast.t and t >= before_s - SLACK:  # a position at that very time comes first
                return
            if position > forecast.awaited + SLACK and t > forecast.time_at(forecast.awaited) + SETTINGS.patience_s:
                return
            if self._waits(forecast, self._next):
                return
            self._next += 1
            if due_s > t - SETTINGS.stale_s or abs(position - forecast.reached) < SLACK:
                yield forecast, self._next - 1, t, max(due_s - t, 0.0)

    def _time_of(self, forecast: Forecast, position: float) -> float:
        return forecast.time_at(position)

    def _waits(self, forecast: Forecast, index: int) -> bool:
        return False


class Beats(_Announcer):
    def __init__(self, song: Song, ahead_s: float) -> None:
        self._beats = song.beats()
        super().__init__([position for position, _, _ in self._beats], ahead_s)

    def due(self, before_s: float) -> Iterator[BeatAhead]:
        for _, index, t, in_s in self._due(before_s):
            _, bar, beat = self._beats[index]
            yield BeatAhead(t, bar.index, bar.quarter_at(beat), beat, in_s)

    def _time_of(self, forecast: Forecast, position: float) -> float:
        """If the onset before a beat has not come by the time of its announcement, the beat is late too."""
        due_s = forecast.time_at(position)
        late_s = due_s - self._ahead_s - forecast.time_at(forecast.awaited) - SETTINGS.heard_s
        is_late = position > forecast.awaited + SLACK and late_s > 0
        return due_s + is_late * min(late_s + SETTINGS.later_s, SETTINGS.most_later_s)


class Accompanist(_Announcer):
    def __init__(self, song: Song) -> None:
        self._song = song
        self._parts = [part.id for part in song.score.parts if part.id != song.part]
        others = [[note for note in each.event.notes if note.part != song.part and note.length] for each in song.onsets]
        self._chords = [(onset.position, notes) for onset, notes in zip(song.onsets, others, strict=True) if notes]
        super().__init__([position for position, _ in self._chords], SETTINGS.note_lead_s)

    def due(self, before_s: float) -> Iterator[NoteAhead]:
        for forecast, index, t, in_s in self._due(before_s):
            position, notes = self._chords[index]
            for note in notes:
                length_s = forecast.time_at(position + note.length) - forecast.time_at(position)
                yield NoteAhead(t, self._parts.index(note.part), note.pitch, in_s, length_s)

    def _waits(self, forecast: Forecast, index: int) -> bool:
        """For the player where they lead, and where a chord has the note that the follower is listening for.

        The follower would take that chord, from the loudspeaker, for the player, and the two would run on alone.
        """
        (position, notes), song = self._chords[index], self._song
        if position < forecast.awaited - SLACK or forecast.next == len(song.heard):
            return False
        awaited = {note.pitch % 12 for note in song.heard[forecast.next].event.notes if note.part == song.part}
        return position > forecast.led - SLACK or any(note.pitch % 12 in awaited for note in notes)
