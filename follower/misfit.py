"""Noticing that music has gone on for some time without fitting the score, and saying what the likely cause is."""

from .note_dp.state import Tracker
from .settings import MisfitSettings


class Misfit:
    def __init__(self, settings: MisfitSettings, *, key_given: bool) -> None:
        self.cause: str | None = None  # stays until the players are followed
        self._settings, self._key_given = settings, key_given
        self._clear = 0.0  # the share of the last seconds in which a note clearly sounded
        self._voices = 1.0  # notes that sounded at once then
        self._unfitting_s = 0.0

    def update(self, tracker: Tracker, seconds: float, confidence: float) -> None:
        """Account for some more time. `confidence` is that of the position, or 0 without one."""
        settings, activity = self._settings, tracker.activity
        clear, rate = activity.clearest > settings.clear_odds, seconds / settings.memory_s
        self._clear += rate * (clear - self._clear)
        self._voices += rate * clear * (activity.voices - self._voices)
        if confidence > settings.fitting:
            self._unfitting_s = max(self._unfitting_s - settings.forgiving * seconds, 0.0)
        elif self._clear > settings.music and (tracker.decision.started or not tracker.gate.barred):
            heard_s = seconds * (1 + tracker.timbre.crowding * (settings.crowded - 1))
            self._unfitting_s = min(self._unfitting_s + heard_s, settings.patience_s)
        if self._unfitting_s >= settings.patience_s:
            self.cause = self.cause or self._likely_cause(tracker)
        elif not self._unfitting_s:
            self.cause = None

    def _likely_cause(self, tracker: Tracker) -> str:
        if tracker.decision.started:
            return "The music no longer fits the score; if it is no cadenza, give the bar that you are at."
        if self._key_given:
            return "The music does not fit the score in the key that was given; try without --transpose."
        if not tracker.timbre.line and self._voices < self._settings.one_voice:
            return "One line is heard, and the score has more; if this is the right piece, name yours with --part."
        if tracker.timbre.crowding > 0.5:
            return (
                "The score's line is not heard among the other sounds; check the piece, or bring the microphone closer."
            )
        return "The music does not fit the score; check that it is the right piece, or give the bar that you start at."
