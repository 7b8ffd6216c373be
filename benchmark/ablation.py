"""The default alignment without each of its stages in turn, on every group of cases.

    python -m benchmark.ablation --cases FOLDER

The confidence is fitted anew without each stage, and judged on cases that it was not fitted to.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import TypeVar
from unittest import mock

import numpy as np

from leggio.refine import pipeline
from leggio.refine.pipeline import chords, notes
from leggio.refine.pipeline.tempo import time_map_through
from leggio.refine.request import Request
from leggio.refine.route import Route
from training.logistic import area_under_curve
from training.note_confidence import Examples, examples, held_out

from .cases import Case, add_case_options, chosen_cases
from .metrics import Figures, alignment_figures

Result = TypeVar("Result")


def _written_route(request: Request, found: Route | None) -> Route | None:
    """In the key that was found, at an even tempo from the first note that was heard to the last."""
    if not found:
        return found
    route = Route.written(request.score).transposed(int(found.pitches[0]) - found.notes[0].pitch)
    return replace(route, heard_s=np.r_[found.heard_s[0], route.heard_s[2:], found.heard_s[-1]])


# For each stage, the function to replace and what stands in for it.
_WITHOUT: dict[str, tuple[object, str, Callable[..., object]]] = {
    "anchors": (pipeline, "find_anchors", lambda *_: []),
    "dlnco": (pipeline, "multiscale_dtw", lambda route, *_: time_map_through(route, route.heard_s)),
    "chords": (chords, "_place", lambda *given: (given[-1].frames.copy(), np.ones(len(given[-1].frames)))),
    # Notes lie on their chords. The partial match still gives its clues to the confidence.
    "anchor-dp": (notes, "_onsets", lambda _, __, ___, centres, *____: (centres, np.ones(len(centres)))),
}


def ablate(case: Case) -> dict[str, Examples]:
    """The features and the route are computed once, since they take most of the time."""
    kept = {}

    def once(stage: Callable[..., Result]) -> Callable[..., Result]:
        return lambda *given: kept[stage] if stage in kept else kept.setdefault(stage, stage(*given))

    find_route = once(pipeline.find_route)
    with mock.patch.multiple(pipeline, analyse=once(pipeline.analyse), find_route=find_route):
        runs = {"nothing": examples(case)}
        with mock.patch.object(pipeline, "find_route", lambda *given: _written_route(given[0], find_route(*given))):
            runs["route"] = examples(case)
        for name, stand_in in _WITHOUT.items():
            with mock.patch.object(*stand_in):
                runs[name] = examples(case)
    return runs


def print_table(cases: Sequence[Case], runs: Sequence[dict[str, Examples]]) -> None:
    groups: dict[str, list[dict[str, Figures]]] = {}
    for case, run in zip(cases, runs, strict=True):
        groups.setdefault(case.group, []).append({name: alignment_figures(case, run[name].rows) for name in run})
    names = list(runs[0])
    print("Notes within 20 / 50 / 100 ms, in %, without:\n")
    print("| Group |", " | ".join(names), "|\n" + "|---" * (len(names) + 1) + "|")
    for group, rows in groups.items():
        cells = ([fmean(row[name][f"{limit} ms"] for row in rows) for limit in (20, 50, 100)] for name in names)
        print(f"| `{group}` |", " | ".join("{:.1f} / {:.1f} / {:.1f}".format(*cell) for cell in cells), "|")
    areas = (area_under_curve(*held_out([run[name] for run in runs])) for name in names)
    print("| Area under the ROC curve of `confidence` |", " | ".join(f"{area:.3f}" for area in areas), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_case_options(parser)
    with chosen_cases(parser.parse_args()) as cases:
        print_table(cases, [ablate(case) for case in cases])


if __name__ == "__main__":
    main()
