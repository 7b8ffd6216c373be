"""What a press, a century and a scanner do to a page."""

import numpy as np
from PIL import Image, ImageFilter


def spoil(drawn: Image.Image, generator: np.random.Generator) -> np.ndarray:
    """The strip at half the size, as ink from 0 to 255."""
    uniform = generator.uniform
    width, height = drawn.size

    def noise(grain: float) -> np.ndarray:
        coarse = generator.standard_normal((int(height / grain) + 2, int(width / grain) + 2), np.float32)
        return np.asarray(Image.fromarray(coarse).resize(drawn.size, Image.Resampling.BILINEAR))

    # The staff is never found exactly: it is a little off in place, size and slope.
    scale, slope, lean = generator.normal([1, 0, 0], [0.009, 0.0012, 0.008])
    shift = generator.normal(0, 0.7) + (1 - scale) * height / 2 - slope * width / 2
    matrix = (1, lean, -lean * height / 2, slope, scale, shift)
    image = drawn.transform(drawn.size, Image.Transform.AFFINE, matrix, Image.Resampling.BILINEAR)
    if uniform() < 0.78:
        ink = np.asarray(image.filter(ImageFilter.GaussianBlur(uniform(0.6, 1.9))), np.float32) / 255
        rough = noise(uniform(1.5, 4)) * uniform(0.02, 0.14) + noise(uniform(15, 80)) * uniform(0, 0.09)
        ink = ink + rough * (ink > 0.03)
        if uniform() < 0.3:  # specks and holes
            specks = noise(uniform(2, 6))
            ink += (specks > uniform(2.1, 3)).astype(np.float32) - (specks < -uniform(1.6, 2.6))
        ink = np.clip((ink - uniform(0.22, 0.56)) * generator.choice([2.5, 5, 30]) + 0.5, 0, 1) * (ink > 0.05)
        image = Image.fromarray((ink * 255).astype(np.uint8))
    if uniform() < 0.35:  # a coarse scan
        share = uniform(0.28, 0.6)
        image = image.resize((int(width * share), int(height * share)), Image.Resampling.BOX)
        if share > 0.45 and uniform() < 0.5:
            image = image.point([255 * (level > 95) for level in range(256)])
    ink = np.asarray(image.resize((width // 2, height // 2), Image.Resampling.HAMMING), np.float32)
    if uniform() < 0.25:  # the other side of the leaf shows through
        ink = np.maximum(ink, np.roll(ink[:, ::-1], generator.integers(height // 2), 0) * uniform(0.05, 0.3))
    ink = ink * uniform(0.75, 1.1) + generator.standard_normal(ink.shape, np.float32) * generator.choice([0, 0, 5, 12])
    return np.clip(ink, 0, 255).astype(np.uint8)
