import numpy as np
import pytest
from leggio.audio.features import layers
from leggio.audio.features.contrast import CHANNELS, PITCHES

from training import fit
from training.gradients import Excerpt


def test_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    weights, excerpt = fit.initial_weights(rng), Excerpt(32, np.ones(layers.STRUCK + 1, np.float32))
    contrast, wanted = rng.normal(0, 1, (32, CHANNELS, PITCHES)), rng.random((32, layers.STRUCK + 1, PITCHES)) ** 20

    def loss(changed, gradients=None):
        return excerpt.learn(
            {**weights, **changed}, contrast, wanted, gradients or {n: 0 * w for n, w in weights.items()}
        )

    gradients = {name: np.zeros_like(values) for name, values in weights.items()}
    loss({}, gradients)
    for name, gradient in gradients.items():
        step = 0.003 * gradient / np.linalg.norm(gradient)
        change = loss({name: weights[name] + step}) - loss({name: weights[name] - step})
        assert 0 < change == pytest.approx(2 * (step * gradient).sum(), rel=0.05), name
