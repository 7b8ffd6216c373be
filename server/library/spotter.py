"""Listens for the library's pieces beside the follower, and holds the sound until one is found."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...audio.features.listener import KeyListener, Listener
from ...audio.features.tuning import split_tuning
from ..inbox import Keys, Sound
from ..performance import Settings
from .chords import ChordPicker, Heard
from .finder import Finder, Found, Index

HELD_S = 180.0  # of sound: 35 MB at 48 kHz
BACK_S = 8.0  # heard afresh when the follower loses its piece: the next may have begun that long ago
STEP_S = 0.25  # of sound at a time


class Held(NamedTuple):
    start_s: float
    end_s: float
    block: Sound | Keys


class Wanted(NamedTuple):
    searched: Index
    open_now: str | None
    expected: str | None


class Spotter:
    """Works on a thread of its own, so that a large library never delays a position."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._held: deque[Held] = deque()
        self._asked_s = 0.0  # how far the search has been given the sound
        self._thread = ThreadPoolExecutor(1, "spotter")
        self._answer: Future[Found | None] | None = None
        self._search: _Search | None = None

    def hold(self, held: Held) -> None:
        if self._held and _kind(self._held[-1].block) != _kind(held.block):
            self._held.clear()
        self._held.append(held)
        while self._held[0].end_s < held.end_s - HELD_S:
            self._held.popleft()

    def since(self, t: float) -> list[Held]:
        latest = []
        for held in reversed(self._held):
            if held.end_s <= t:
                break
            latest.append(held)
        return latest[::-1]

    def forget(self, t: float) -> None:
        """What was played before now opens no piece."""
        self._asked_s, self._answer, self._search = t, None, None

    def look(self, wanted: Wanted, t: float, *, wait: bool) -> Found | None:
        """Search the sound that has come since the last call. Without `wait`, the answer comes with a later call."""
        behind_s, search = t - self._asked_s, self._search
        if self._answer is None and (behind_s >= STEP_S or (search and search.index is not wanted.searched)):
            blocks = self.since(max(self._asked_s, t - (BACK_S if wanted.open_now else HELD_S)))
            if blocks and not (search and search.goes_on_with(blocks[0])):
                self._search = search = _Search(blocks[0], self._settings)
            if search:
                self._asked_s, self._answer = t, self._thread.submit(search.hear, blocks, wanted)
        if self._answer and (wait or self._answer.done() or t - self._asked_s > BACK_S / 4):
            answer, self._answer = self._answer, None
            return answer.result()
        return None

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)


class _Search:
    """Of one unbroken stretch of sound."""

    def __init__(self, first: Held, settings: Settings) -> None:
        self._kind, self._began_s, self._until_s = _kind(first.block), first.start_s, first.start_s
        self._settings, self._picker = settings, ChordPicker(first.start_s)
        self._listener: Listener | None = None
        self._keys = KeyListener()
        self._finder: Finder | None = None
        self.index: Index | None = None
        self._chords: deque[Heard] = deque(maxlen=120)  # the latest, for an index that has just grown

    def goes_on_with(self, held: Held) -> bool:
        return _kind(held.block) == self._kind and abs(held.start_s - self._until_s) < STEP_S

    def hear(self, blocks: list[Held], wanted: Wanted) -> Found | None:
        unheard = chords = self._picker.push(self._odds([held.block for held in blocks])) if blocks else []
        self._until_s = blocks[-1].end_s if blocks else self._until_s
        if self._finder is None or self.index is not wanted.searched:
            self._finder, self.index, unheard = Finder(wanted.searched), wanted.searched, [*self._chords, *chords]
        self._chords += chords
        found = None
        for chord in unheard:
            self._finder.hear(chord)
            found = self._finder.found(open_now=wanted.open_now, expected=wanted.expected) or found
        return found

    def _odds(self, blocks: list[Sound | Keys]) -> np.ndarray:
        semitones, cents = split_tuning(self._settings.tuning or 440.0)
        if isinstance(last := blocks[-1], Keys):
            keys = [key for block in blocks if isinstance(block, Keys) for key in block.keys]
            own = [replace(key, t=key.t - self._began_s) for key in keys]
            frames = self._keys.push(own, last.until_s - self._began_s)
        else:
            self._listener = self._listener or Listener(last.rate, cents=cents, features=self._settings.features)
            frames = self._listener.push(np.concatenate([each.samples for each in blocks if isinstance(each, Sound)]))
        return np.roll(frames.odds, -semitones - (self._settings.transpose or 0), axis=2)


def joined(sound: list[Held]) -> list[Held]:
    """The same in blocks of about a second, which are quicker to follow and to write."""
    blocks = []
    for _, group in groupby(sound, lambda held: int(held.start_s)):
        same = list(group)
        first, last = same[0], same[-1]
        if isinstance(last.block, Keys):
            keys = tuple(key for held in same if isinstance(held.block, Keys) for key in held.block.keys)
            blocks.append(Held(first.start_s, last.end_s, replace(last.block, keys=keys)))
        else:
            samples = np.concatenate([held.block.samples for held in same if isinstance(held.block, Sound)])
            blocks.append(Held(first.start_s, last.end_s, replace(last.block, samples=samples)))
    return blocks


def _kind(block: Sound | Keys) -> tuple[str, int | None]:
    return block.source, block.rate if isinstance(block, Sound) else None
