"""Logistic regression for Leggio's confidences, and their calibration on cases that were held out."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import rankdata

_RIDGE = 1.0  # keeps a coefficient finite where its feature alone separates right from wrong


def fit(features: np.ndarray, right: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The intercept, then a coefficient for each column of `features`, which is (examples, features)."""
    design = np.column_stack([np.ones(len(features)), features])
    counts = np.ones(len(design)) if weights is None else weights

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        odds, slopes = design @ coefficients, np.r_[0, coefficients[1:]]
        value = counts @ (np.logaddexp(0, odds) - right * odds) + _RIDGE / 2 * slopes @ slopes
        return value, design.T @ (counts * (expit(odds) - right)) + _RIDGE * slopes

    return minimize(loss, np.zeros(design.shape[1]), jac=True, method="L-BFGS-B").x


def predict(coefficients: np.ndarray, features: np.ndarray) -> np.ndarray:
    return expit(coefficients[0] + features @ coefficients[1:])


def held_out(features: Sequence[np.ndarray], right: Sequence[np.ndarray], folds: int = 4) -> list[np.ndarray]:
    """For each case, the chances given by a model that was fitted to the cases of the other folds."""
    models = []
    for fold in range(folds):
        others = [index for index in range(len(features)) if index % folds != fold]
        models.append(fit(np.concatenate([features[i] for i in others]), np.concatenate([right[i] for i in others])))
    return [predict(models[index % folds], case) for index, case in enumerate(features)]


def area_under_curve(chances: np.ndarray, right: np.ndarray) -> float:
    """How often a right answer is more confident than a wrong one."""
    rights, wrongs = int(right.sum()), int((~right).sum())
    return float(rankdata(chances)[right].sum() - rights * (rights + 1) / 2) / max(rights * wrongs, 1)


def print_calibration(chances: np.ndarray, right: np.ndarray) -> None:
    """A Markdown table of how often the answers in each band of confidence were right."""
    print("| Confidence | Answers | Mean confidence, % | Right, % |\n|---|---|---|---|")
    for low, high in ((0, 0.3), (0.3, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1)):
        if (band := (low < chances) & (chances <= high)).any():
            said, found = 100 * chances[band].mean(), 100 * right[band].mean()
            print(f"| {low} to {high} | {band.sum()} | {said:.1f} | {found:.1f} |")
    print(f"\nArea under the ROC curve: {area_under_curve(chances, right):.3f}")
