"""Fit the listening network to rendered examples, going on from WEIGHTS.npz if it exists.

python -m training.fit FOLDER STEPS WEIGHTS.npz
"""

import sys
from pathlib import Path

import numpy as np

from leggio.audio.features import layers
from leggio.audio.features.contrast import CHANNELS, PITCHES, Contrast
from leggio.audio.features.filterbank import FRAME_RATE, LOWEST_PITCH

from .gradients import Excerpt, Weights

_BATCH, _FRAMES = 8, 128
_LEARNING_RATE, _MOMENTUM, _DECAY = 0.012, 0.92, 0.01
# Onsets are rare, and must not be outvoted by notes that merely sound.
_IMPORTANCE = np.array([2] * len(layers.ONSET_AGES) + [6, 1, 1, 1], np.float32)


def initial_weights(rng: np.random.Generator) -> Weights:
    weights, before = {}, CHANNELS
    for number, layer in enumerate(layers.LAYERS):
        inputs = before * len(layer.taps)
        weights[f"taps{number}"] = rng.normal(0, 0.7 / inputs**0.5, (inputs, layer.channels))
        weights[f"context{number}"] = np.zeros((before, layer.channels))
        weights[f"bias{number}"] = np.full((layer.channels, PITCHES), -5.0 * (layer is layers.LAYERS[-1]))
        before = layer.channels
    return {name: values.astype(np.float32) for name, values in weights.items()}


def targets(notes: np.ndarray, first: int) -> np.ndarray:
    """(frames, outputs, pitches) for the frames from `first`."""
    wanted = np.zeros((_FRAMES, layers.STRUCK + 1, PITCHES), np.float32)
    middles = np.arange(first, first + _FRAMES) + 0.5
    onsets, offsets = notes[:, 0] * FRAME_RATE, notes[:, 1] * FRAME_RATE
    near = (onsets < middles[-1] + 5) & (offsets > first - 20) & (notes[:, 2] >= LOWEST_PITCH)
    for onset, offset, pitch in zip(onsets[near], offsets[near], notes[near, 2], strict=True):
        column = wanted[:, :, int(pitch) - LOWEST_PITCH]
        np.maximum(column, layers.ideal_outputs(middles - onset, offset - onset), out=column)
    return wanted


def read_examples(folder: Path) -> list[tuple[np.ndarray, np.ndarray]]:
    examples = []
    for path in sorted(folder.glob("*.npz")):
        with np.load(path) as arrays:
            for number in range(len(arrays) // 2):
                contrast = Contrast().push(arrays[f"amplitudes{number}"])
                examples.append((contrast.astype(np.float16), arrays[f"notes{number}"]))
    return examples


def direction(name: str, momentum: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Matrices move along their orthogonalised gradient (Muon), which learns faster than Adam; biases use Adam."""
    if name.startswith("bias"):
        return 0.4 * momentum / (np.sqrt(power) + 1e-9)
    left, _, right = np.linalg.svd(momentum, full_matrices=False)
    return left @ right * max(1, len(momentum) / momentum.shape[1]) ** 0.25


def main(folder: Path, steps: int, out: Path) -> None:
    rng = np.random.default_rng(steps)
    examples, excerpt = read_examples(folder), Excerpt(_FRAMES, _IMPORTANCE)
    weights = dict(np.load(out)) if out.exists() else initial_weights(rng)
    momenta, powers = ({name: np.zeros_like(values) for name, values in weights.items()} for _ in range(2))
    losses = []
    for step in range(1, steps + 1):
        gradients = {name: np.zeros_like(values) for name, values in weights.items()}
        for index in rng.integers(len(examples), size=_BATCH):
            contrast, notes = examples[index]
            first = int(rng.integers(len(contrast) - _FRAMES))
            losses.append(excerpt.learn(weights, contrast[first : first + _FRAMES], targets(notes, first), gradients))
        rate = _LEARNING_RATE * min(step / 50, 1.005 - step / steps)
        for name, gradient in gradients.items():
            momenta[name] += (1 - _MOMENTUM) * (gradient - momenta[name])
            powers[name] += max(0.01, 1 / step) * (gradient**2 - powers[name])
            ahead = _MOMENTUM * momenta[name] + (1 - _MOMENTUM) * gradient
            weights[name] -= rate * (direction(name, ahead, powers[name]) + _DECAY * weights[name])
        if step % 250 == 0:
            print(f"step {step}: loss {np.mean(losses[-250 * _BATCH :]):.3f}", flush=True)
            np.savez(out, allow_pickle=False, **weights)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
