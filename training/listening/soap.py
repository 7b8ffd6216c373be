"""SOAP (Vyas et al. 2024): Adam along the principal axes of each matrix's gradients.

A small network's inputs are strongly correlated, which slows plain Adam; its matrices are so small that finding
the axes costs next to nothing.
"""

import torch

State = dict[str, torch.Tensor]

_MOMENTUM, _MEMORY = 0.95, 0.99  # what a step keeps of the mean gradient, and of the mean squares
_REFRESH = 10  # steps between updates of the axes


def initial_state(matrix: torch.Tensor) -> State:
    rows, columns = matrix.shape
    return {
        "momentum": torch.zeros(rows, columns),
        "power": torch.zeros(rows, columns),  # along the axes
        "row_covariance": torch.zeros(rows, rows),
        "column_covariance": torch.zeros(columns, columns),
        "row_axes": torch.eye(rows),
        "column_axes": torch.eye(columns),
    }


def direction(state: State, gradient: torch.Tensor, step: int) -> torch.Tensor:
    """What to subtract from the matrix at a learning rate of 1. Steps count from 1."""
    state["momentum"].lerp_(gradient, 1 - _MOMENTUM)
    state["row_covariance"].lerp_(gradient @ gradient.T, 1 - _MEMORY)
    state["column_covariance"].lerp_(gradient.T @ gradient, 1 - _MEMORY)
    if step % _REFRESH == 1:
        _turn_axes(state)
    rows, columns = state["row_axes"], state["column_axes"]
    state["power"].lerp_((rows.T @ gradient @ columns) ** 2, 1 - _MEMORY)
    mean = rows.T @ state["momentum"] @ columns / (1 - _MOMENTUM**step)
    size = (state["power"] / (1 - _MEMORY**step)).sqrt() + 1e-8
    return rows @ (mean / size).clamp(-1, 1) @ columns.T


def _turn_axes(state: State) -> None:
    """Take the covariances' eigenvectors as the axes, and share out the old axes' power among them."""
    shares = []
    for side in ("row", "column"):
        axes = torch.linalg.eigh(state[f"{side}_covariance"].double()).eigenvectors.float()
        shares.append((state[f"{side}_axes"].T @ axes) ** 2)
        state[f"{side}_axes"] = axes
    state["power"] = shares[0].T @ state["power"] @ shares[1]
