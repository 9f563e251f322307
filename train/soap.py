"""The optimiser: Vyas et al., "SOAP: Improving and Stabilizing Shampoo using Adam".

It is Adam in the eigenbases of each matrix's gradient. On matrices this small the rotations cost
almost nothing, and a few hundred steps find cells and edges that Adam alone misses.
"""

from typing import Any

import torch
from torch import Tensor

BETAS = (0.9, 0.99)
BASIS_MEMORY = 0.98
BASIS_INTERVAL = 10


class Soap(torch.optim.Optimizer):
    """Parameters that are not matrices, or whose group sets `rotate` to False, get plain Adam.

    `mobility` scales the steps of some parameters, element by element.
    """

    def __init__(
        self,
        groups: list[dict[str, Any]],
        mobility: dict[Tensor, Tensor],
        betas: tuple[float, float] = BETAS,
    ) -> None:
        super().__init__(groups, {"lr": 0.0, "rotate": True})
        self.mobility, self.betas = mobility, betas

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None:
                    rotate = group["rotate"] and parameter.ndim == 2
                    direction = _direction(
                        self.state[parameter], parameter.grad, rotate, self.betas
                    )
                    parameter.sub_(direction * self.mobility.get(parameter, 1), alpha=group["lr"])


def _direction(
    state: dict[str, Any], grad: Tensor, rotate: bool, betas: tuple[float, float]
) -> Tensor:
    if not state:
        state.update(count=0, mean=torch.zeros_like(grad), square=torch.zeros_like(grad))
    state["count"] += 1
    mean = state["mean"].lerp_(grad, 1 - betas[0]) / (1 - betas[0] ** state["count"])
    if rotate:
        left, right = _bases(state, grad)
        grad, mean = left.T @ grad @ right, left.T @ mean @ right
    square = state["square"].lerp_(grad * grad, 1 - betas[1]) / (1 - betas[1] ** state["count"])
    direction = mean / (square.sqrt() + 1e-8)
    return left @ direction @ right.T if rotate else direction


def _bases(state: dict[str, Any], grad: Tensor) -> tuple[Tensor, Tensor]:
    for side, outer in (("rows", grad @ grad.T), ("columns", grad.T @ grad)):
        state[side] = state.get(side, outer).lerp(outer, 1 - BASIS_MEMORY)
    if state["count"] % BASIS_INTERVAL == 1:
        left, right = (_eigenvectors(state[side]) for side in ("rows", "columns"))
        if "left" in state:  # carry the second moments over to the new bases
            turn_left, turn_right = left.T @ state["left"], state["right"].T @ right
            state["square"] = turn_left.square() @ state["square"] @ turn_right.square()
        state.update(left=left, right=right)
    return state["left"], state["right"]


def _eigenvectors(matrix: Tensor) -> Tensor:
    # On the CPU, because MPS has no eigh and CUDA's is slow at this size.
    return torch.linalg.eigh(matrix.cpu().double())[1].to(matrix)
