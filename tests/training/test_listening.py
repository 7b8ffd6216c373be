from importlib import import_module
from importlib.util import find_spec

import needs
import numpy as np
import pytest

from leggio.audio.features import layers
from leggio.audio.features.contrast import CHANNELS, PITCHES
from leggio.audio.features.filterbank import LOWEST_PITCH
from leggio.audio.features.network import Network
from training.listening.composer import Tone
from training.listening.ensembles import CLIP_S, Clip
from training.listening.examples import render
from training.listening.voices import RATE, Player

TUNE = [Tone(0.5 + 0.5 * n, 1 + 0.5 * n, pitch, 80) for n, pitch in enumerate([60, 62, 64, 64, 67] * 4)]


def with_torch(name):
    if not find_spec("torch"):
        needs.lacking("torch is not installed")
    return import_module(name)


def solo(player, seed=0, **more):
    clip = Clip("solo", modelled=[(player, TUNE)], **more)
    return render(np.random.default_rng(seed), clip, np.zeros(CLIP_S * RATE))


def test_the_torch_model_says_what_the_products_kernels_say():
    torch, model, rng = with_torch("torch"), with_torch("training.listening.model"), np.random.default_rng(0)
    weights = {
        name: matrix + torch.tensor(rng.normal(0, 0.1, matrix.shape)).float()
        for name, matrix in model.initial_weights(rng).items()
    }
    contrast = rng.normal(0, 1, (2, 40, CHANNELS, PITCHES)).astype(np.float32)
    odds = model.log_odds(weights, torch.from_numpy(contrast).transpose(1, 2)).transpose(1, 2)
    played = [Network(model.stored(weights)).push(excerpt)[layers.REACH :: model.STRIDE] for excerpt in contrast]
    np.testing.assert_allclose(odds, played, atol=1e-3)


def test_a_fit_learns_and_ends_the_same_after_an_interruption(tmp_path):
    fit, model = with_torch("training.listening.fit"), with_torch("training.listening.model")
    examples = [solo(Player("flute"))]
    recipe = fit.Recipe(steps=40, excerpts=1, frames=24, warm_up=5, checkpoint_steps=35)
    whole = fit.fit(examples, recipe, tmp_path / "checkpoint.pt")
    assert (tmp_path / "checkpoint.pt").exists()
    resumed = fit.fit(examples, recipe, tmp_path / "checkpoint.pt")
    assert all(np.array_equal(whole[name], resumed[name]) for name in whole)
    before, after = (
        fit.held_out_loss(model.stored(weights), examples)["all"]
        for weights in (model.initial_weights(np.random.default_rng(0)), whole)
    )
    assert after < 0.8 * before


def test_the_seed_decides_the_example():
    first, again, other = (solo(Player("voice", amateur=True), seed).contrast for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("player", [Player("voice", amateur=True), Player("violin", amateur=True), Player("flute")])
def test_the_notes_of_an_example_are_those_heard_and_a_click_is_none(player):
    _, contrast, notes = solo(player, clicks_s=[0.3, 1.3, 2.3])
    sounding = Network().push(contrast.astype(np.float32))[:, layers.SOUNDING]
    heard = [sounding[int(100 * start) + 15 : int(100 * end)].mean(axis=0).argmax() for start, end, _ in notes]
    assert len(notes) == len(TUNE)
    assert np.median(heard - (notes[:, 2] - LOWEST_PITCH)) == 0
