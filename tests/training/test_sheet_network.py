"""The network as the product runs it is the network that is fitted."""

from importlib import import_module
from importlib.util import find_spec

import needs
import numpy as np

from leggio.score.sheet import network


def test_numpy_gives_what_torch_gives(tmp_path, monkeypatch):
    if not all(map(find_spec, ("torch", "PIL", "fontTools"))):
        needs.lacking("the training extra is not installed")
    torch, fit = import_module("torch"), import_module("training.sheet.fit")
    torch.manual_seed(0)
    strip = np.random.default_rng(0).integers(0, 256, (200, 120), np.uint8)
    model, ink = fit.Network(), torch.from_numpy(strip / np.float32(255))[None, None]
    with torch.no_grad():
        model.rows.normal_()
        for _ in range(30):
            model(ink)  # gives batch normalisation something to fold
        expected = model.eval()(ink)[0].permute(1, 2, 0).numpy()
    model.save(tmp_path / "weights.npz")
    monkeypatch.setattr(network, "WEIGHTS", tmp_path / "weights.npz")
    monkeypatch.setattr(network, "_weights", network.cache(network._weights.__wrapped__))
    assert np.abs(network.run(strip) - expected).max() < 0.02
