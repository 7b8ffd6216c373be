"""Draws aligning.png: the anchors and the warping path of the demo piece. It needs Matplotlib."""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from leggio.audio.io.files import open_recording
from leggio.clients import demo
from leggio.refine.features.frames import FEATURE_RATE
from leggio.refine.methods.dlnco.features import score_features
from leggio.refine.pipeline import analyse, find_anchors, find_route, multiscale_dtw, stretches_between
from leggio.refine.request import Request
from leggio.score import read_score


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        demo.write_recording(Path(folder, "waltz.wav"))
        request = Request(read_score(demo.SCORE), open_recording(Path(folder, "waltz.wav")))
        features = analyse(request)
    route = find_route(request, features)
    assert route
    anchors = find_anchors(route, features)
    stretches = stretches_between(route, anchors)
    warp = multiscale_dtw(route, features, stretches)

    written, heard = score_features(route, 0, route.end_s, round(route.end_s * FEATURE_RATE)), features.chroma
    squares = (written.dlnco**2).sum(axis=1)[:, None] + (heard.dlnco**2).sum(axis=1) - 2 * written.dlnco @ heard.dlnco.T
    costs = 2 - written.chroma @ heard.chroma.T + np.sqrt(squares.clip(0))

    figure, panels = plt.subplots(1, 2, figsize=(10, 4.6), layout="constrained")
    for panel in panels:
        panel.imshow(
            costs, "gray", origin="lower", aspect="auto", extent=(0, costs.shape[1] / FEATURE_RATE, 0, route.end_s)
        )
        for start, end in stretches:
            box = plt.Rectangle(start[::-1], end.time_s - start.time_s, end.score_s - start.score_s)
            panel.add_patch(box).set(fill=False, edgecolor="gold")
        panel.plot(warp.times_s, warp.score_s, color="orangered", label="Warping path")
        panel.plot(*np.transpose(anchors)[::-1], "o", color="deepskyblue", markersize=5, label="Anchors")
        panel.set(xlabel="Recording, s", ylabel="Score with its repeat, s at the written tempo")
    start, end = stretches[len(stretches) // 2]
    panels[0].set_title("Cost of chroma and DLNCO (dark is alike)")
    panels[0].legend(loc="upper left")
    panels[1].set(
        title="One stretch", xlim=(start.time_s - 1, end.time_s + 1), ylim=(start.score_s - 1, end.score_s + 1)
    )
    figure.savefig(Path(__file__).with_name("aligning.png"), dpi=80)


if __name__ == "__main__":
    main()
