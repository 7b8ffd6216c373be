"""The network as the product runs it is the network that is fitted."""

import numpy as np
import pytest
from leggio.score.sheet import network


def test_numpy_gives_what_torch_gives(tmp_path, monkeypatch):
    torch = pytest.importorskip("torch")
    fit = pytest.importorskip("training.sheet.fit")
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
