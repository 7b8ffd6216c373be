"""Receives what one WebSocket client sends: commands, and perhaps the sound."""

import asyncio
import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import LeggioError
from ..commands import RateLimit, command_from_json
from ..inbox import BrowserStopped, Inbox, Sound
from ..reports import encode

MAX_TEXT = 4096  # characters in a JSON message
RATES = range(8000, 192_001)
AUDIO_COST = 0.025  # of a frame, in messages: 2,000 frames a second


@dataclass
class SoundInput:
    """Which client sends the sound. Only one does at a time."""

    offered: bool  # not while a file or MIDI is followed
    sender: "Receiver | None" = None


class Flooding(Exception):
    """The client sends more than it may."""


class Receiver:
    def __init__(
        self, inbox: Inbox, sound_input: SoundInput, tell: Callable[[str], None], *, may_control: bool
    ) -> None:
        """`tell` sends this client a message, from any thread."""
        self._inbox = inbox
        self._input = sound_input
        self._tell = tell
        self._may_control = may_control
        self._messages = RateLimit()
        self._frames = RateLimit()  # apart, so that fast sound does not make the next command a flood
        self.sound_frames = 0  # received so far
        self._rate = 0

    @property
    def sends_sound(self) -> bool:
        return self._input.sender is self

    async def receive(self, message: str | bytes) -> None:
        try:
            if isinstance(message, bytes) and self.sends_sound and message and len(message) % 4 == 0:
                await self._hear(message)
            elif not self._messages.spend():
                raise Flooding
            elif not self._may_control:
                raise LeggioError("This needs the token; open the address in the QR code that Leggio printed.")
            elif isinstance(message, bytes):
                raise LeggioError('Sound is whole float32 samples, sent after {"type":"audio","rate":48000}.')
            else:
                self._read(message)
        except LeggioError as error:
            self._refuse(str(error))

    def leave(self) -> None:
        if self.sends_sound:
            self._input.sender, self._inbox.browser_sends = None, False

    def _refuse(self, why: str) -> None:
        self._tell(encode({"type": "error", "message": why}))

    async def _hear(self, data: bytes) -> None:
        while self._inbox.full or not self._frames.spend(AUDIO_COST):
            await asyncio.sleep(0.005)  # this sender waits, and none of its sound is lost
        samples = np.nan_to_num(np.frombuffer(data, "<f4"), posinf=0, neginf=0).clip(-1, 1)
        self._inbox.put(Sound(samples, self._rate, "browser"))
        self.sound_frames += 1

    def _read(self, text: str) -> None:
        try:
            message = json.loads(text) if len(text) <= MAX_TEXT else None
        except (ValueError, RecursionError):
            message = None
        if not isinstance(message, dict):
            raise LeggioError(f'A message is a JSON object of at most {MAX_TEXT} characters, like {{"type":"pause"}}.')
        if message.get("type") != "audio":
            self._inbox.put(command_from_json(message, self._refuse))
        elif message.get("stop") is not True:
            self._start_sound(message.get("rate"))
        elif self.sends_sound:
            self._inbox.put(BrowserStopped())
            self.leave()

    def _start_sound(self, rate: object) -> None:
        """The latest to ask sends it, so a tablet that reconnects is not shut out by its own dead connection."""
        if not self._input.offered:
            raise LeggioError("Leggio is following a file or MIDI; start it without one to send it sound.")
        if not isinstance(rate, int | float) or not RATES[0] <= rate <= RATES[-1]:
            raise LeggioError(f"The rate must be a number from {RATES[0]} to {RATES[-1]}.")
        if (sender := self._input.sender) and sender is not self:
            sender._tell(
                encode({"type": "notice", "kind": "replaced", "message": "Another device is the microphone now."})
            )
        self._input.sender, self._rate, self._inbox.browser_sends = self, round(rate), True
