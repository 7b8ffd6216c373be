"""Fits the coefficients of refine/pipeline/confidence.py, and reports their calibration on cases held out.

python -m training.note_confidence --cases FOLDER
"""

import argparse
from collections.abc import Sequence
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmark.cases import Case, add_case_options, chosen_cases
from benchmark.metrics import row_errors
from leggio.refine import AlignedNote, align
from leggio.refine.pipeline import confidence, notes

from . import logistic

_RIGHT_S = 0.1


class Examples(NamedTuple):
    rows: Sequence[AlignedNote]
    # Of those rows whose true time is known:
    regressors: np.ndarray
    right: np.ndarray


def examples(case: Case) -> Examples:
    """Aligns the case, even if it would be refused: a forced alignment needs an honest confidence most."""
    # Rows come back in time order, so each carries the number of its clues in place of a confidence.
    with mock.patch.object(notes, "confidence", side_effect=lambda clues: np.arange(len(clues.odds))) as asked:
        rows = align(case.score, case.audio, force=True).notes
    if not asked.called:  # no route was heard
        return Examples(rows, np.zeros((0, len(confidence.COEFFICIENTS) - 1)), np.zeros(0, bool))
    regressors = confidence.regressors(*asked.call_args.args)[[int(row.confidence) for row in rows]]
    errors = row_errors(case, rows)
    return Examples(rows, regressors[np.isfinite(errors)], errors[np.isfinite(errors)] <= _RIGHT_S)


def held_out(cases: Sequence[Examples]) -> tuple[np.ndarray, np.ndarray]:
    """Every note's confidence by a model that was fitted to other cases, and whether the note was right."""
    rights = [each.right for each in cases]
    return np.concatenate(logistic.held_out([each.regressors for each in cases], rights)), np.concatenate(rights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_case_options(parser)
    with chosen_cases(parser.parse_args()) as cases:
        found = [examples(case) for case in cases]
    fitted = logistic.fit(np.vstack([each.regressors for each in found]), np.concatenate([e.right for e in found]))
    print(f"COEFFICIENTS = {tuple(fitted.round(2).tolist())}\n")
    logistic.print_calibration(*held_out(found))


if __name__ == "__main__":
    main()
