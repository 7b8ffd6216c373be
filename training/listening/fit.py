"""Fits the network's weights to rendered examples by gradient descent on the cross-entropy."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from leggio.audio.features import layers
from leggio.audio.features.contrast import PITCHES
from leggio.audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from leggio.audio.features.network import Network

from . import soap
from .examples import Example
from .model import STRIDE, Weights, initial_weights, log_odds

# Onsets are rare, and must not be outvoted by notes that merely sound.
_IMPORTANCE = torch.tensor([2.0] * len(layers.ONSET_AGES) + [6, 1, 1, 1])[:, None, None]


@dataclass(frozen=True)
class Recipe:
    seed: int = 0
    steps: int = 12_000
    excerpts: int = 4  # in a step; many small steps learn more than few large ones
    frames: int = 48  # that are scored in an excerpt, STRIDE apart
    learning_rate: float = 0.008
    boost: float = 2.5  # biases and the weights of the means end up larger than the taps', and move so much faster
    warm_up: int = 60  # steps, in which the optimiser finds its axes
    cool_down: float = 0.6  # the last share of the steps, in which the rate falls evenly to nothing
    decay: float = 0.02  # of the weights, in a step at a rate of 1
    averaged: float = 0.02  # the result is the weights' running mean over about this share of the steps
    checkpoint_steps: int = 250

    def rate(self, step: int) -> float:
        return self.learning_rate * min(step / self.warm_up, 1, (1.01 - step / self.steps) / self.cool_down)


def targets(notes: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """(frames, PITCHES, outputs): what a faultless network would say of the notes in these frames."""
    wanted = np.zeros((len(frames), PITCHES, layers.STRUCK + 1), np.float32)
    middles = frames + 0.5
    onsets, offsets = notes[:, 0] * FRAME_RATE, notes[:, 1] * FRAME_RATE
    near = (onsets < middles[-1] + 5) & (offsets > frames[0] - 20) & (notes[:, 2] >= LOWEST_PITCH)
    ages, lengths = middles - onsets[near, None], (offsets - onsets)[near].repeat(len(frames))
    ideals = layers.ideal_outputs(ages.ravel(), lengths).reshape(-1, len(frames), wanted.shape[2])
    for ideal, pitch in zip(ideals, notes[near, 2], strict=True):
        column = wanted[:, int(pitch) - LOWEST_PITCH]
        np.maximum(column, ideal, out=column)
    return wanted


def cross_entropy(odds: torch.Tensor, wanted: np.ndarray) -> torch.Tensor:
    """Weighted nats a frame, of the model's log odds against the `targets` of each excerpt."""
    nats = functional.binary_cross_entropy_with_logits(
        odds, torch.from_numpy(wanted).permute(0, 3, 1, 2), reduction="none"
    )
    return (nats * _IMPORTANCE).sum() / (odds.shape[0] * odds.shape[2])


def held_out_loss(weights: dict[str, np.ndarray], examples: list[Example]) -> dict[str, float]:
    """The mean cross-entropy of stored weights, as the product runs them, for each kind of music and for all."""
    losses: dict[str, list[float]] = {"all": []}
    for kind, contrast, notes in sorted(examples, key=lambda example: example.kind):
        frames = np.arange(layers.REACH, len(contrast), STRIDE)
        odds = torch.from_numpy(Network(weights).push(np.array(contrast, np.float32))[None, frames]).transpose(1, 2)
        losses["all"].append(cross_entropy(odds, targets(notes, frames)[None]).item())
        losses.setdefault(kind, []).append(losses["all"][-1])
    return {kind: float(np.mean(values)) for kind, values in losses.items()}


def fit(examples: list[Example], recipe: Recipe, checkpoint: Path) -> Weights:
    """The weights. A run that goes on from a checkpoint ends with the same ones as a run that was never stopped."""
    if checkpoint.exists():
        done, weights, mean, states = torch.load(checkpoint)
    else:
        done, weights = 0, initial_weights(np.random.default_rng(recipe.seed))
        mean = {name: matrix.clone() for name, matrix in weights.items()}
        states = {name: soap.initial_state(matrix) for name, matrix in weights.items()}
    losses = []
    for step in range(done + 1, recipe.steps + 1):
        loss, gradients = _gradients(weights, examples, recipe, step)
        losses.append(loss)
        for (name, matrix), gradient in zip(weights.items(), gradients, strict=True):
            boost = 1 if name.startswith("taps") else recipe.boost
            direction = boost * soap.direction(states[name], gradient, step)
            matrix -= recipe.rate(step) * (direction + recipe.decay * matrix)
            mean[name].lerp_(matrix, 1 / max(1, recipe.averaged * step))
        if step % recipe.checkpoint_steps == 0:
            print(f"step {step} of {recipe.steps}: loss {np.mean(losses[-recipe.checkpoint_steps :]):.3f}", flush=True)
            torch.save((step, weights, mean, states), unfinished := checkpoint.with_suffix(".unfinished"))
            unfinished.replace(checkpoint)
    return mean


def _gradients(
    weights: Weights, examples: list[Example], recipe: Recipe, step: int
) -> tuple[float, tuple[torch.Tensor, ...]]:
    """The loss on this step's random excerpts, and its gradient for each matrix."""
    rng = np.random.default_rng([recipe.seed, step, 1])
    scored = layers.REACH + STRIDE * np.arange(recipe.frames)
    contrasts, wanted = [], []
    for index in rng.integers(len(examples), size=recipe.excerpts):
        _, contrast, notes = examples[index]
        first = int(rng.integers(len(contrast) - scored[-1]))
        contrasts.append(contrast[first : first + scored[-1] + 1])
        wanted.append(targets(notes, first + scored))
    leaves = {name: matrix.detach().requires_grad_() for name, matrix in weights.items()}
    odds = log_odds(leaves, torch.from_numpy(np.stack(contrasts)).float().transpose(1, 2))
    loss = cross_entropy(odds, np.stack(wanted))
    return loss.item(), torch.autograd.grad(loss, list(leaves.values()))
