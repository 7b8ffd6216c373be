"""A microphone as a stream of mono blocks whose clock stays true through dropouts and unplugging."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Self

import numpy as np
import soxr

from ...errors import LeggioError
from .devices import AudioDevice, find_audio_input, input_names, portaudio, rescan_audio_devices, silenced_stderr
from .downmix import Downmix
from .faults import GapFiller, LevelWatch, Notice, Samples


@dataclass(frozen=True)
class Listening:
    # ALSA delivers a quarter of its buffer at a time, so there a buffer that outlasts a busy interpreter costs little.
    latency: float | str = 0.04 if sys.platform == "linux" else "low"
    block_s: float = 0.01  # one frame of the follower; left to itself, CoreAudio calls back every 64 samples
    most_channels: int = 24  # sound servers claim 32 or more, and make them up from two
    stall_s: float = 1.5  # without a block, after which the device counts as lost
    start_s: float = 3.0  # the same before the first block: wireless devices and sound servers wake slowly
    poll_s: float = 0.1
    retry_s: float = 0.5
    backlog_blocks: int = 20_000  # minutes of sound; a reader that is further behind loses what comes next


LISTENING = Listening()


class _Arrival(NamedTuple):
    frames: Samples  # (frames, channels)
    rate: int
    at_s: float
    overflowed: bool


class Microphone:
    """`with Microphone() as microphone: for item in microphone: ...` gives blocks at `rate`, and notices.

    `device` is a number or part of a name, and `channel` counts from 1; without it the channels are mixed.
    Nothing is heard before the `with`, so there is time to prepare for `rate`. `close` ends the loop, from any thread.
    """

    def __init__(self, device: str | int | None = None, *, channel: int | None = None) -> None:
        self._device = find_audio_input(device)
        self.wanted = None if device is None else self._device.lasting_name
        self.choices = input_names()  # as they were when a device was last opened
        self._channel = channel
        self.name, self.rate = self._device.name, self._device.rate
        if channel is not None and not 1 <= channel <= self._device.inputs:
            raise LeggioError(f"{self.name} has no channel {channel}; choose one from 1 to {self._device.inputs}.")
        Downmix(2, self.rate)(np.zeros((1, 2), np.float32))  # Compile now, not while listening.
        self._queue: SimpleQueue[_Arrival | Notice | None] = SimpleQueue()
        self._closing, self._switching = threading.Event(), threading.Event()
        self._keeper: threading.Thread | None = None
        self._dropped = False
        self._due_s = 0.0  # when the device counts as lost, unless a block comes first

    def __enter__(self) -> Self:
        stream = self._open(self._device)
        self._keeper = threading.Thread(target=self._keep_open, args=(stream,), name="microphone", daemon=True)
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        if self._keeper:
            self._keeper.join(LISTENING.start_s)

    def close(self) -> None:
        self._closing.set()
        self._queue.put(None)

    def switch(self, name: str | None) -> None:
        """Go on with one of `choices`, or with the system's default. From any thread; the clock stays true."""
        if name is not None and name not in self.choices:
            raise LeggioError(f"There is no microphone called {name[:60]}; choose one from the list.")
        self.wanted = name
        self._switching.set()

    def __iter__(self) -> Iterator[Samples | Notice]:
        filler, levels = GapFiller(self.rate, time.perf_counter()), LevelWatch(self.name, self.rate)
        converter, is_lost = None, False
        while True:
            try:
                arrival = self._queue.get(timeout=LISTENING.poll_s)
            except Empty:
                if is_lost:
                    yield from filler.wait(time.perf_counter())
                continue
            if arrival is None:
                yield from filler.release()
                return
            if isinstance(arrival, Notice):
                if not is_lost:
                    yield arrival
                is_lost = True
                continue
            if is_lost:
                is_lost = False
                yield Notice("reopened", f"Listening again, on {self.name}.")
            frames = arrival.frames[:, -1:] if self._channel else arrival.frames
            if converter is None or converter.source != (frames.shape[1], arrival.rate):
                converter = _Converter(frames.shape[1], arrival.rate, self.rate)
            yield from levels.check(frames)
            if len(block := converter(frames)):
                yield from filler.add(block, arrival.at_s, overflowed=arrival.overflowed)

    def _open(self, device: AudioDevice) -> Any:
        """A started stream, at our rate if the device has it, and with as many channels as it allows."""
        library = portaudio()
        every = device.inputs if device.inputs <= LISTENING.most_channels else 2
        cause = ""
        for rate in dict.fromkeys((self.rate, device.rate, 48000, 44100)):
            for channels in dict.fromkeys((self._channel,) if self._channel else (every, min(every, 2), 1)):
                stream = None
                try:
                    with silenced_stderr():
                        stream = library.InputStream(
                            device=device.number,
                            samplerate=rate,
                            channels=channels,
                            dtype="float32",
                            blocksize=round(rate * LISTENING.block_s),
                            latency=LISTENING.latency,
                            callback=partial(self._receive, rate),
                        )
                    self.name, self._due_s = device.name, time.perf_counter() + LISTENING.start_s
                    stream.start()
                except library.PortAudioError as error:
                    cause = cause or str(error.args[0]).rpartition(": ")[2]
                    if stream is not None:
                        stream.close()
                else:
                    return stream
        raise LeggioError(f"{device.name} cannot be opened ({cause}); close programs that use it, or choose another.")

    def _receive(self, rate: int, frames: Samples, _count: int, _times: Any, status: Any) -> None:
        now_s = time.perf_counter()
        self._due_s = now_s + LISTENING.stall_s
        if self._queue.qsize() < LISTENING.backlog_blocks:
            self._queue.put(_Arrival(frames.copy(), rate, now_s, status.input_overflow or self._dropped))
            self._dropped = False
        else:
            self._dropped = True

    def _keep_open(self, stream: Any) -> None:
        """On a thread of its own, because a driver whose device is gone may block any call."""
        while True:
            overdue = 0  # Twice in a row: after the whole process was held up, this thread may wake first.
            while not self._closing.wait(LISTENING.poll_s) and overdue < 2 and not self._switching.is_set():
                overdue = overdue + 1 if time.perf_counter() > self._due_s else 0
            if self._switching.is_set():
                self._queue.put(Notice("lost", "The microphone is being changed; if none is heard, choose another."))
            elif not self._closing.is_set():
                advice = "check its cable, and listening resumes by itself"
                self._queue.put(Notice("lost", f"{self.name} has stopped; {advice}."))
            stream.close()
            if (stream := self._reopen()) is None:
                return

    def _reopen(self) -> Any:
        while not self._closing.wait(LISTENING.retry_s):
            with suppress(LeggioError, portaudio().PortAudioError):
                self._switching.clear()
                rescan_audio_devices()
                self.choices = input_names()
                return self._open(find_audio_input(self.wanted))
        return None


class _Converter:
    """A device's frames as mono at our rate. One that comes back may have another rate or other channels."""

    def __init__(self, channels: int, rate: int, new_rate: int) -> None:
        self.source = channels, rate
        self._downmix = Downmix(channels, rate)
        self._resampler = soxr.ResampleStream(rate, new_rate, 1, quality="LQ") if rate != new_rate else None

    def __call__(self, frames: Samples) -> Samples:
        mono = self._downmix(frames)
        return self._resampler.resample_chunk(mono) if self._resampler else mono
