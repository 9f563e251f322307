"""A height and a roughness for a network that learned only colour."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from texgen.base.tensorfile import check_finite
from texgen.pointwise.filtering import Filter
from texgen.samplers.kind import Sampler
from texgen.samplers.mixer import MaterialLayout, NoiseSampler


@dataclass(frozen=True, eq=False)
class HeightLayer:
    """Two more rows of the network's last layer: the roughness, then the height."""

    weights: dict[str, Tensor]  # `output`, `skip` and `bias`, and the filter's `lost_slope`
    relief: float  # units between the heights 0 and 1

    def __post_init__(self) -> None:
        check_finite(self.weights)
        lost = self.weights["lost_slope"]
        if not (0 <= self.relief < 1e6 and lost.shape == (4,) and lost.min() >= 0):
            raise ValueError("its heights are invalid")

    def flattened(self) -> "HeightLayer":
        """Its shader then spends nothing on bumps."""
        weights = {name: x * (name == "bias") for name, x in self.weights.items()}
        return HeightLayer(weights, 0.0)

    def attached(self, sampler: Sampler) -> NoiseSampler:
        if not isinstance(sampler, NoiseSampler) or sampler.relief is not None:
            raise ValueError("its heights do not fit its layout")
        own = sampler.state_dict()
        own |= {x: torch.cat([own[x], self.weights[x]]) for x in ("output", "skip", "bias")}
        return NoiseSampler.of(MaterialLayout(**vars(sampler.layout), relief=self.relief), own)

    def filter_from(self, colours: Filter) -> Filter:
        tint = torch.nn.functional.pad(colours.weights["tint"], (0, 0, 0, 2))
        more = {"tint": tint, "lost_slope": self.weights["lost_slope"]}
        return replace(colours, weights={**colours.weights, **more})
