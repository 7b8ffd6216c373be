"""Renders random music, and stores what the network reads of it with the notes that were played."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from leggio.audio.features.contrast import Contrast
from leggio.audio.features.filterbank import Filterbank

from .ensembles import CLIP_S, PIANOS, Clip, compose
from .rooms import action_noise, capture, metronome, produce
from .soundfont import playable, sample
from .voices import RATE, perform

CLIPS = 60  # in a set: loading a soundfont takes longer than rendering a clip


class Example(NamedTuple):
    kind: str  # one of ensembles.SHARES
    contrast: np.ndarray  # (frames, CHANNELS, PITCHES) float16
    notes: np.ndarray  # a row of onset_s, offset_s, pitch for each


def example_set(folder: Path, seed: int, number: int, font: Path) -> list[Example]:
    """One set of examples, which is rendered unless the folder has it. The contrast stays on disk."""
    frames, index = (folder / f"set-{seed}-{number}.{suffix}" for suffix in ("npy", "npz"))
    if not index.exists():
        rng = np.random.default_rng([seed, number])
        clips = [compose(rng) for _ in range(CLIPS)]
        made = [render(rng, clip, sound) for clip, sound in zip(clips, sample(rng, clips, font), strict=True)]
        np.save(frames, np.concatenate([example.contrast for example in made]))
        kinds, ends = [example.kind for example in made], np.cumsum([len(example.contrast) for example in made])
        unfinished = folder / "unfinished.npz"
        np.savez(unfinished, *(example.notes for example in made), kinds=kinds, ends=ends)
        unfinished.replace(index)
    with np.load(index) as file:
        contrasts = np.split(np.load(frames, mmap_mode="r"), file["ends"][:-1])
        return [Example(str(kind), contrasts[n], file[f"arr_{n}"]) for n, kind in enumerate(file["kinds"])]


def render(rng: np.random.Generator, clip: Clip, sampled: np.ndarray) -> Example:
    """Add the modelled players and the room to the sound of a clip's sampled instruments."""
    dry = sampled / (sampled.std() + 1e-9)
    rows = []
    if clip.sampled and clip.sampled[0][0] in PIANOS and rng.random() < 0.75:
        dry = dry + action_noise(rng, playable(clip.sampled[0][1]), len(dry)) * 10 ** (-rng.uniform(6, 26) / 20)
    for player, tones in clip.modelled:
        if tones:
            line, meant = perform(rng, player, tones, CLIP_S)
            line = produce(rng, line) if clip.kind == "band" else line
            dry = dry + line / (line.std() + 1e-9) * 10 ** (rng.uniform(-5, 5) / 20)
            rows += [(tone.onset_s, tone.offset_s, tone.pitch) for tone in meant]
    for channel, (_, tones) in enumerate(clip.sampled):
        for tone in playable(tones):
            held = [up for down, up in clip.pedal if channel == 0 and down < tone.offset_s < up]
            rows.append((tone.onset_s, max([tone.offset_s, *held]), tone.pitch))
    if clip.clicks_s:
        dry = dry + metronome(rng, clip.clicks_s, len(dry)) * dry.std() * 10 ** (rng.uniform(-18, 3) / 20)
    # Claiming another sample rate transposes the clip, which gives every instrument sample new timbres.
    shift = int(rng.choice([-2, -1, 0, 0, 1, 2, 3]))
    rate = round(RATE * 2 ** ((shift + rng.normal(0, 0.3 if rng.random() < 0.15 else 0.07)) / 12))
    notes = np.array(rows).reshape(-1, 3) * [RATE / rate, RATE / rate, 1] + [0, 0, shift]
    amplitudes = Filterbank(rate, retune=False).push(capture(rng, dry)).amplitudes
    return Example(clip.kind, Contrast().push(amplitudes).astype(np.float16), notes)
