"""Draws the strips, fits the network to them and writes its weights: `python -m training.sheet.fit`."""

import argparse
import time
from pathlib import Path
from random import Random

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from leggio.score.sheet.vocabulary import CELL_PX, CHANNELS, KINDS, MIDDLE_ROW, ROWS, TRAIT_CHANNELS

from .fonts import Fonts
from .pen import WIDTH, Label, Pen
from .spoil import spoil
from .staves import draw_strip

BATCH = 6
CROP_CELLS = 80
_ON_A_ROW = ("head", "accidental", "clef", "barline")

Example = tuple[np.ndarray, list[Label]]


class Network(nn.Module):
    """A small U-net. `score/sheet/network.py` runs the same layers with NumPy."""

    def __init__(self) -> None:
        super().__init__()

        def layer(inputs: int, outputs: int, size: int = 3, stride: int = 1, dilation: int = 1) -> nn.Sequential:
            padding = dilation * ((size - stride + 1) // 2)
            return nn.Sequential(
                nn.Conv2d(inputs, outputs, size, stride, padding, dilation, bias=False), nn.BatchNorm2d(outputs)
            )

        self.layers = nn.ModuleDict(
            {
                "stem": layer(1, 32, 9, CELL_PX),
                "fine": layer(32, 32),
                "down": layer(32, 64, stride=2),
                "wide1": layer(64, 64),
                "wide2": layer(64, 64, dilation=2),
                "wide3": layer(64, 64, dilation=3),
                "up": layer(64, 128, 1),
                "join": layer(32, 64),
            }
        )
        self.rows = nn.Parameter(torch.zeros(1, 32, ROWS, 1))  # tells each cell how far it is from the staff
        self.out = nn.Conv2d(64, CHANNELS, 1)
        nn.init.constant_(self.get_parameter("out.bias")[: len(KINDS)], -5)

    def forward(self, ink: Tensor) -> Tensor:
        layers = self.layers
        fine = (layers["fine"](layers["stem"](ink).relu()) + self.rows).relu()
        wide = layers["down"](fine).relu()
        for name in ("wide1", "wide2", "wide3"):
            wide = wide + layers[name](wide).relu()
        return self.out(layers["join"]((fine + functional.pixel_shuffle(layers["up"](wide), 2)).relu()).relu())

    def save(self, path: Path) -> None:
        """Batch normalisation is folded into the convolutions."""
        arrays = {"rows": self.rows[0].permute(1, 2, 0)}
        convolutions = {"out": (self.out.weight, self.get_parameter("out.bias"))}
        for name, layer in self.layers.items():
            state = layer.state_dict()
            scale = state["1.weight"] / (state["1.running_var"] + 1e-5).sqrt()
            bias = state["1.bias"] - scale * state["1.running_mean"]
            convolutions[name] = state["0.weight"] * scale[:, None, None, None], bias
        for name, (weight, bias) in convolutions.items():
            arrays |= {name: weight.permute(2, 3, 1, 0), f"{name}_bias": bias}
        halves = {name: array.detach().numpy().astype(np.float16) for name, array in arrays.items()}
        np.savez_compressed(path, allow_pickle=False, **halves)


def draw_example(fonts: Fonts, seed: int) -> Example:
    pen = Pen(fonts, Random(seed))
    draw_strip(pen)
    return spoil(pen.image, np.random.default_rng(seed)), pen.labels


def _batch(examples: list[Example], random: Random) -> tuple[Tensor, Tensor, dict[tuple[str, str], list[list[int]]]]:
    """Crops, their heat maps, and for each trait the rows (example, row, column, right choice)."""
    inks, heat = [], np.zeros((BATCH, len(KINDS), ROWS, CROP_CELLS), np.float32)
    traits: dict[tuple[str, str], list[list[int]]] = {}
    for n, (ink, labels) in enumerate(random.sample(examples, BATCH)):
        room = (2 * WIDTH - CROP_CELLS) * CELL_PX
        start = min(max(random.randint(-room // 4, room + room // 8), random.randint(0, 9)), room)
        inks.append((ink[:, start : start + CROP_CELLS * CELL_PX] / np.float32(255)) ** random.uniform(0.7, 1.4))
        for label in labels:
            x, y = 2 * label.x - start / CELL_PX - 0.5, 2 * label.y + MIDDLE_ROW
            if not (0 <= round(x) < CROP_CELLS and 0 <= round(y) < ROWS):
                continue
            spread = 0.7 if label.kind in ("head", "accidental", "barline", "digit") else 1.1
            for row in [round(y)] if label.kind in _ON_A_ROW else range(max(round(y) - 1, 0), min(round(y) + 2, ROWS)):
                for column in range(max(round(x) - 2, 0), min(round(x) + 3, CROP_CELLS)):
                    level = 2.718 ** (-((column - x) ** 2 + (row - y) ** 2) / (2 * spread**2))
                    cell = n, list(KINDS).index(label.kind), row, column
                    heat[cell] = max(heat[cell], level)
                    for trait, choice in label.traits.items() if level > 0.45 else ():
                        right = KINDS[label.kind][trait].index(choice)
                        traits.setdefault((label.kind, trait), []).append([n, row, column, right])
    return torch.from_numpy(np.stack(inks)[:, None]), torch.from_numpy(heat), traits


def _loss(answer: Tensor, heat: Tensor, traits: dict[tuple[str, str], list[list[int]]]) -> Tensor:
    loss = functional.binary_cross_entropy_with_logits(answer[:, : len(KINDS)], heat, reduction="sum")
    cells = torch.tensor([row for rows in traits.values() for row in rows])
    picked = answer.permute(0, 2, 3, 1)[cells[:, 0], cells[:, 1], cells[:, 2]]
    sizes = [len(rows) for rows in traits.values()]
    for key, logits, right in zip(traits, picked.split(sizes), cells[:, 3].split(sizes), strict=True):
        weight = 1.0 if key[0] in ("clef", "mark") else 0.25 if key[0] == "head" and key[1] != "value" else 0.5
        loss = loss + weight * functional.cross_entropy(logits[:, TRAIT_CHANNELS[key]], right, reduction="sum")
    return loss / BATCH


def _orthogonal(gradient: Tensor) -> Tensor:
    """The nearest orthogonal matrix, roughly, by Newton-Schulz steps: the Muon optimiser's update."""
    x = gradient.reshape(len(gradient), -1)
    x = x / (x.norm() + 1e-7)
    for _ in range(5):
        square = x @ x.T
        x = 3.4445 * x + (-4.775 * square + 2.0315 * square @ square) @ x
    return x.reshape(gradient.shape)


def fit(network: Network, examples: list[Example], rates: list[float], random: Random, out: Path) -> None:
    """One step for each of `rates`, which are shares of the full learning rate."""
    network.to(memory_format=torch.channels_last)  # pyright: ignore[reportCallIssue]
    filters = [weight for weight in network.layers.parameters() if weight.ndim == 4]
    momenta = [torch.zeros_like(weight) for weight in filters]
    others = [weight for weight in network.parameters() if all(weight is not other for other in filters)]
    adam, losses = torch.optim.Adam(others, betas=(0.9, 0.98)), []
    for step, rate in enumerate(rates, 1):
        ink, heat, traits = _batch(examples, random)
        loss = _loss(network(ink.contiguous(memory_format=torch.channels_last)), heat, traits)
        network.zero_grad()
        loss.backward()
        adam.param_groups[0]["lr"] = 0.008 * rate
        adam.step()
        with torch.no_grad():
            for weight, momentum in zip(filters, momenta, strict=True):
                assert weight.grad is not None
                momentum.mul_(0.92).add_(weight.grad)
                weight.mul_(1 - 0.0004 * rate).sub_(0.02 * rate * _orthogonal(weight.grad + 0.92 * momentum))
        losses.append(loss.item())
        if step % 250 == 0 or step == len(rates):
            print(f"step {step}: loss {np.mean(losses[-250:]):.1f}, {time.process_time():.0f} s", flush=True)
            network.save(out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fonts", type=Path, default=Path("/usr/share"), help="searched for the fonts")
    parser.add_argument("--strips", type=int, default=4000)
    parser.add_argument("--steps", type=int, default=7000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[2] / "score/sheet/weights.npz")
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    fonts = Fonts(options.fonts)
    examples = [draw_example(fonts, options.seed * options.strips + n) for n in range(options.strips)]
    rates = [min(step / 30, 1, 1.3 * (1 - step / options.steps) + 0.01) for step in range(1, options.steps + 1)]
    torch.manual_seed(options.seed)
    fit(Network(), examples, rates, Random(options.seed), options.out)


if __name__ == "__main__":
    main()
