"""The optimiser: Vyas et al., "SOAP: Improving and Stabilizing Shampoo using Adam".

It is Adam in the eigenbases of each matrix's gradient. On matrices this small the rotations cost
almost nothing, and a few hundred steps find cells and edges that Adam alone misses.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

BETAS = (0.9, 0.99)
BASIS_MEMORY = 0.98
BASIS_INTERVAL = 10


class Soap:
    """A 3D kernel has a third basis, for its taps. Other parameters that are not matrices, or
    whose group sets `rotate` to False, get plain Adam.

    `mobility` scales the steps of some parameters, element by element. It is not a
    `torch.optim.Optimizer`, because making one of those imports a compiler, which takes 2 s.
    """

    def __init__(
        self,
        groups: list[dict[str, Any]],
        mobility: dict[Tensor, Tensor],
        betas: tuple[float, float] = BETAS,
    ) -> None:
        defaults: dict[str, Any] = {"lr": 0.0, "rotate": True}
        self.param_groups: list[dict[str, Any]] = [
            defaults | group | {"params": [*group["params"]]} for group in groups
        ]
        self.state: dict[Tensor, dict[str, Any]] = {
            parameter: {} for group in self.param_groups for parameter in group["params"]
        }
        self.mobility, self.betas = mobility, betas

    @classmethod
    def adam(cls, parameters: Iterable[Tensor], rate: float, betas: tuple[float, float]) -> "Soap":
        return cls([{"params": parameters, "lr": rate, "rotate": False}], {}, betas)

    def zero_grad(self) -> None:
        for parameter in self.state:
            parameter.grad = None

    def state_dict(self) -> dict[str, Any]:
        return {"moments": list(self.state.values())}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        for parameter, own in zip(list(self.state), state["moments"], strict=True):
            self.state[parameter] = {name: _beside(x, parameter) for name, x in own.items()}

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None:
                    kernel = parameter.ndim == 5
                    grad = parameter.grad.flatten(2).squeeze(2) if kernel else parameter.grad
                    rotate = group["rotate"] and (kernel or grad.ndim == 2)
                    direction = _direction(self.state[parameter], grad, rotate, self.betas)
                    direction = direction.view(parameter.shape)
                    parameter.sub_(direction * self.mobility.get(parameter, 1), alpha=group["lr"])


def _beside(value: Any, parameter: Tensor) -> Any:
    if isinstance(value, list):
        return [_beside(one, parameter) for one in value]
    return value.to(parameter.device) if isinstance(value, Tensor) else value


def _direction(
    state: dict[str, Any], grad: Tensor, rotate: bool, betas: tuple[float, float]
) -> Tensor:
    if not state:
        state.update(count=0, mean=torch.zeros_like(grad), square=torch.zeros_like(grad))
    state["count"] += 1
    mean = state["mean"].lerp_(grad, 1 - betas[0]) / (1 - betas[0] ** state["count"])
    bases = _bases(state, grad) if rotate else []
    grad, mean = _turned(grad, bases), _turned(mean, bases)
    square = state["square"].lerp_(grad * grad, 1 - betas[1]) / (1 - betas[1] ** state["count"])
    return _turned(mean / (square.sqrt() + 1e-8), [basis.T for basis in bases])


def _turned(tensor: Tensor, bases: list[Tensor]) -> Tensor:
    """Into one basis for each axis. Each product moves the first axis to the end."""
    for basis in bases:
        tensor = (tensor.flatten(1).T @ basis).view(*tensor.shape[1:], -1)
    return tensor


def _bases(state: dict[str, Any], grad: Tensor) -> list[Tensor]:
    unfolded = (grad.movedim(axis, 0).flatten(1) for axis in range(grad.ndim))
    newest = [rows @ rows.T for rows in unfolded]
    pairs = zip(state.get("products", newest), newest, strict=True)
    state["products"] = [old.lerp(new, 1 - BASIS_MEMORY) for old, new in pairs]
    if state["count"] % BASIS_INTERVAL == 1:
        bases = [_eigenvectors(product) for product in state["products"]]
        if "bases" in state:  # carry the second moments over to the new bases
            turns = [(old.T @ new).square() for old, new in zip(state["bases"], bases, strict=True)]
            state["square"] = _turned(state["square"], turns)
        state["bases"] = bases
    return state["bases"]


def _eigenvectors(matrix: Tensor) -> Tensor:
    # On the CPU, because MPS has no eigh and CUDA's is slow at this size.
    return torch.linalg.eigh(matrix.cpu().double())[1].to(matrix)
