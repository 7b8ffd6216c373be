"""The MIDI that is sent by the wall clock: the clock's pulses, and the notes of the accompaniment."""

import heapq
import queue
import threading
import time
from collections.abc import Iterable
from contextlib import ExitStack, closing, suppress
from math import inf

from ...errors import LeggioError
from ...follower.position import Position, StateChange
from ..inbox import Inbox
from ..performance import PAGE, Settings
from ..reports import Hello, NoteAhead, Output, Report
from ..set_list import Piece
from ..timing.clock import Clock
from ..timing.forecast import Forecast
from .background import GRACE_S, MAX_WAITING

CHANNELS = [channel for channel in range(15) if channel != 9]  # not that of drums, nor that of page turns
VELOCITY = 64
COARSE_S = 0.02  # Windows may end a wait on a queue this late, but not a sleep
NAP_S = 0.002
DRIFT = 0.002  # seconds a second by which a sound card's clock may fall behind the wall's
GAP_S = 0.25  # a position that is later than this comes after a break in the sound


class Keyboard:
    """Presses and releases the accompaniment's notes. Used as a Clock is."""

    def __init__(self) -> None:
        self._coming: list[tuple[float, float, int, int]] = []  # a heap of start, end, channel and pitch
        self._held: dict[tuple[int, int], float] = {}  # by channel and pitch: until when

    @property
    def next_s(self) -> float:
        return min([self._coming[0][0] if self._coming else inf, *self._held.values()])

    def hear(self, report: Report) -> list[bytes]:
        if isinstance(report, NoteAhead):
            start_s, channel = report.t + report.in_s, CHANNELS[report.part % len(CHANNELS)]
            if 0 <= report.pitch < 128:
                heapq.heappush(self._coming, (start_s, start_s + report.length_s, channel, report.pitch))
        elif isinstance(report, Hello) or (isinstance(report, StateChange) and report.state in ("paused", "waiting")):
            return self.stop()
        return []

    def pop(self, now_s: float) -> list[bytes]:
        messages = self._release([key for key, end_s in self._held.items() if end_s <= now_s])
        while self._coming and self._coming[0][0] <= now_s:
            _, end_s, channel, pitch = heapq.heappop(self._coming)
            messages += self._release(self._held.keys() & {(channel, pitch)})
            messages.append(bytes([0x90 + channel, pitch, VELOCITY]))
            self._held[channel, pitch] = end_s
        return messages

    def stop(self) -> list[bytes]:
        self._coming.clear()
        return self._release(list(self._held))

    def _release(self, keys: Iterable[tuple[int, int]]) -> list[bytes]:
        return [bytes([0x80 + channel, pitch, 0]) for channel, pitch in keys if self._held.pop((channel, pitch)) < inf]


class TimedMidi:
    """One port, on a thread of its own."""

    def __init__(self, name: str, players: list[Clock | Keyboard], inbox: Inbox) -> None:
        from .midi import Port

        self._port, self._players = Port(name, inbox), players
        self._queue: queue.SimpleQueue[list[Report] | None] = queue.SimpleQueue()
        self._zero_s, self._set_s = -inf, 0.0  # by the wall clock: when the run's clock was 0, and when that was set
        self._thread = threading.Thread(target=self._play, name="timed midi", daemon=True)
        self._thread.start()

    def send(self, reports: list[Report]) -> None:
        if times := [report.t for report in reports if isinstance(report, Position)]:
            now_s = time.perf_counter()  # The position that was least delayed tells best how the clocks stand.
            zero_s, known_s = now_s - times[-1], self._zero_s + DRIFT * (now_s - self._set_s)
            self._zero_s, self._set_s = zero_s if zero_s > known_s + GAP_S else min(zero_s, known_s), now_s
        wanted: list[Report] = [r for r in reports if isinstance(r, Forecast | NoteAhead | StateChange | Hello)]
        if wanted and self._queue.qsize() < MAX_WAITING:
            self._queue.put(wanted)

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join(GRACE_S)

    def _play(self) -> None:
        while (reports := self._wait()) is not None:
            for player in self._players:
                self._port.send([message for report in reports for message in player.hear(report)])
                if player.next_s <= (now_s := self._now_s()) < inf:
                    self._port.send(player.pop(now_s))
        for player in self._players:
            self._port.send(player.stop())
        self._port.close()

    def _wait(self) -> list[Report] | None:
        next_s = min(player.next_s for player in self._players)
        left_s = next_s - self._now_s() if next_s < inf else 1.0
        with suppress(queue.Empty):
            return self._queue.get(timeout=max(left_s - COARSE_S, 0))
        time.sleep(min(max(next_s - self._now_s(), 0), NAP_S) if next_s < inf else 0)
        return []

    def _now_s(self) -> float:
        return time.perf_counter() - self._zero_s


def open_timed_outputs(
    settings: Settings, pieces: list[Piece], inbox: Inbox, stack: ExitStack, *, has_page: bool
) -> list[Output]:
    if settings.accompany == PAGE and not has_page:
        raise LeggioError("--accompany page needs the page; use leggio serve, or name a MIDI output.")
    if settings.accompany is not None and pieces:
        if all(piece.part is None for piece in pieces):
            raise LeggioError("--accompany plays the parts that you do not; say with --part which is yours.")
        if all(piece.is_read and len(piece.score.parts) < 2 for piece in pieces):
            raise LeggioError(f"{pieces[0].path.name} has only one part; leave out --accompany.")
    ports: dict[str, list[Clock | Keyboard]] = {}
    if settings.midi_clock is not None:
        ports[settings.midi_clock] = [Clock()]
    if settings.accompany is not None and settings.accompany != PAGE:
        ports.setdefault(settings.accompany, []).append(Keyboard())
    return [stack.enter_context(closing(TimedMidi(name, players, inbox))) for name, players in ports.items()]
