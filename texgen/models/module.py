"""A model's network as a PyTorch module, for gradients."""

from dataclasses import replace
from typing import Any

from torch import Tensor, nn
from torch.func import functional_call

from texgen.base.checks import check_seed
from texgen.base.errors import TexgenError
from texgen.samplers.mixer import NoiseSampler
from texgen.samplers.styled import StyledSampler, paint


class TextureModule(nn.Module):
    """Maps (N, dims) points and a seed to (N, 3) of sRGB, not clamped and without the controls.

    It has gradients to the points and to its parameters, which are copies of the model's.
    """

    def __init__(self, model: Any) -> None:
        super().__init__()
        if not isinstance(sampler := model.sampler, NoiseSampler | StyledSampler):
            raise TexgenError("Only a model from fast, henzler or gramgan is a network of points.")
        self._model, self._kept = model, (sampler,)  # in a tuple, it is no submodule
        weights = sampler.state_dict()
        fixed = dict(sampler.named_buffers()) if isinstance(sampler, nn.Module) else {}
        self.names = list(weights)
        self.weights = nn.ParameterList(
            nn.Parameter(x.clone(), name not in fixed) for name, x in weights.items()
        )

    def forward(self, points: Tensor, seed: int = 0) -> Tensor:
        (sampler,), seed = self._kept, check_seed(seed)
        weights = dict(zip(self.names, self.weights, strict=True))
        if isinstance(sampler, StyledSampler):
            return paint(sampler.layout, weights, points[None], seed)[:, 0].T
        return functional_call(sampler, weights, (points, seed))[..., :3]

    def model(self) -> Any:
        """With the present parameters, to save or export. Its filter is the plain one."""
        weights = {name: x.detach() for name, x in zip(self.names, self.weights, strict=True)}
        sampler = self._model.sampler
        changed = sampler.read(sampler.content() | {"weights": weights})
        return replace(self._model, sampler=changed, fitted_filter=None)
