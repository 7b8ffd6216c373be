"""Draws the pictures of how-it-works.md from the demo waltz. It needs matplotlib: `python docs/pictures.py`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from leggio.audio.features import layers
from leggio.audio.features.contrast import Contrast
from leggio.audio.features.filterbank import FRAME_RATE, LOWEST_PITCH, Filterbank
from leggio.audio.features.listener import Listener
from leggio.audio.features.network import Network
from leggio.audio.features.onsets import OnsetFeatures
from leggio.audio.synth import synthesize
from leggio.clients import demo
from leggio.follower.note_dp.decoder import Decoder
from leggio.follower.note_dp.state import possible_shifts
from leggio.follower.note_dp.state_graph import ScoreGraph
from leggio.follower.settings import Settings
from leggio.score import read_score

RATE = 16_000


def features(sound: np.ndarray) -> Figure:
    amplitudes = Filterbank(RATE).push(sound[: 6 * RATE]).amplitudes
    network, plain = Network().push(Contrast().push(amplitudes)), OnsetFeatures().push(amplitudes)
    row, notes = layers.ONSET_AGES.index(3), demo.played_notes()
    panels = {
        "Filterbank: level, over 50 dB": (20 * np.log10(amplitudes / amplitudes.max() + 1e-9), -50, 0),
        "Superflux: log odds of an onset 30 ms ago": (plain[:, row], -6.5, 3),
        "Network: log odds of an onset 30 ms ago": (network[:, row], -6.5, 3),
        "Network: log odds that the pitch sounds": (network[:, layers.SOUNDING], -6.5, 3),
    }
    figure, axes = plt.subplots(2, 2, figsize=(10, 6), sharex=True, sharey=True, layout="constrained")
    for axis, (title, (values, low, high)) in zip(axes.flat, panels.items(), strict=True):
        extent = (0, len(values) / FRAME_RATE, LOWEST_PITCH - 0.5, LOWEST_PITCH + 95.5)
        axis.imshow(values.T, "Greys", origin="lower", aspect="auto", extent=extent, vmin=low, vmax=high)
        axis.scatter(
            [n.onset_s for n in notes],
            [n.pitch for n in notes],
            50,
            facecolors="none",
            edgecolors="tab:red",
            linewidths=0.6,
        )
        axis.set(title=title, xlim=(0.5, 6), ylim=(36, 100))
    figure.supxlabel("Seconds")
    figure.supylabel("MIDI pitch")
    return figure


def beam(sound: np.ndarray) -> Figure:
    """The player stops after 11 seconds, and starts again further on."""
    sound = np.r_[sound[: 11 * RATE], np.zeros(3 * RATE, np.float32), sound[-16 * RATE : -7 * RATE]]
    graph = ScoreGraph(read_score(demo.SCORE), None, 0, Settings()).graph
    decoder, frames = Decoder(graph, Settings(), possible_shifts(None, None)), Listener(RATE).push(sound)
    tracker, times = decoder.tracker, np.arange(len(frames.odds)) / FRAME_RATE
    masses, decided, lost = np.zeros((len(times), len(graph.steps))), [], []
    for frame, row in enumerate(masses):
        decoder.push(frames.odds[frame : frame + 1], frames.crossed[frame : frame + 1])
        for each in tracker.beam.hypotheses[: tracker.beam.count]:
            row[each.step] += each.mass / (1 + tracker.elsewhere.odds)
        decided.append(tracker.decision.step if tracker.decision.sure else np.nan)
        lost.append(tracker.elsewhere.odds / (1 + tracker.elsewhere.odds))
    figure, (top, bottom) = plt.subplots(2, figsize=(10, 6), sharex=True, height_ratios=(5, 1), layout="constrained")
    extent = (0, times[-1], -0.5, len(graph.steps) - 0.5)
    image = top.imshow(
        np.log10(masses.T + 1e-30), "Blues", origin="lower", aspect="auto", extent=extent, vmin=-10, vmax=0
    )
    top.plot(times, decided, ".", color="tab:red", markersize=1.5, label="The step that is reported")
    top.set(ylabel="Step of the score")
    top.legend(loc="upper left", markerscale=5)
    bottom.fill_between(times, lost, color="grey")
    bottom.set(xlabel="Seconds", ylabel="Chance of\n“elsewhere”")
    figure.colorbar(image, ax=top, label="Chance of the step, as a power of ten")
    return figure


if __name__ == "__main__":
    waltz = synthesize(demo.played_notes(), RATE)
    for draw in (features, beam):
        draw(waltz).savefig(Path(__file__).with_name(f"{draw.__name__}.png"), dpi=90)
