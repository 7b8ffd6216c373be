"""Render the examples and fit the listening network to them, from nothing.

    python -m training.listening FOLDER

The weights are left in FOLDER/weights.npz. After an interruption, the same command goes on from where it was.
"""

import argparse
from pathlib import Path

import numpy as np
import torch

from leggio.audio.features.network import read_weights

from .examples import CLIPS, example_set
from .fit import Recipe, fit, held_out_loss
from .model import stored

_FONTS = [Path("/usr/share/sounds/sf2", name) for name in ("FluidR3_GM.sf2", "MuseScore_General_Full.sf2")]
_HELD_OUT = 2  # sets that are never fitted to: one of each soundfont


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m training.listening", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the examples, the checkpoint and the weights")
    parser.add_argument("--seed", type=int, default=Recipe.seed)
    parser.add_argument("--sets", type=int, default=20, help=f"of {CLIPS} clips each, to fit to")
    parser.add_argument("--steps", type=int, default=Recipe.steps)
    parser.add_argument("--soundfonts", type=Path, nargs="+", default=_FONTS, help="General MIDI, used in turn")
    arguments = parser.parse_args()
    if missing := [font for font in arguments.soundfonts if not font.is_file()]:
        parser.error(f"there is no soundfont {missing[0]}; docs/training.md says where to get it")
    return arguments


def main(folder: Path, seed: int, sets: int, steps: int, soundfonts: list[Path]) -> None:
    torch.set_num_threads(1)  # sums are then always added in the same order
    folder.mkdir(parents=True, exist_ok=True)
    examples = []
    for number in range(_HELD_OUT + sets):
        examples += example_set(folder, seed, number, soundfonts[number % len(soundfonts)])
        print(f"set {number + 1} of {_HELD_OUT + sets}", flush=True)
    held_out, fitted = examples[: _HELD_OUT * CLIPS], examples[_HELD_OUT * CLIPS :]
    torch.set_flush_denormal(True)  # the tails of the targets would otherwise slow every layer down
    weights = stored(fit(fitted, Recipe(seed, steps), folder / f"checkpoint-{seed}-{sets}-{steps}.pt"))
    np.savez(folder / "weights.npz", allow_pickle=False, **weights)
    new, shipped = (held_out_loss(each, held_out) for each in (weights, read_weights()))
    print("held-out loss    new  shipped")
    for kind in new:
        print(f"{kind:13}{new[kind]:7.2f}{shipped[kind]:9.2f}")


if __name__ == "__main__":
    main(**vars(parse_arguments()))
