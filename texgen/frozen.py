"""A point sampler as plain arrays: octaves, then dense layers. Code generation reads only this."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from texgen.hashing import salt_word
from texgen.sampler import NoiseSampler

Array = NDArray[np.float32]


@dataclass(frozen=True)
class Octave:
    """noise(transform @ p + offset + the sum of warps[k] @ the first channels of octave k)."""

    kind: str
    salt: int  # added to the hashed seed
    transform: Array
    offset: Array
    warps: tuple[Array, ...]
    bond: Array  # for tiles


@dataclass(frozen=True)
class Layer:
    """x = from_units @ the previous layer + from_noise @ all octaves + bias; max(x, slope * x)."""

    from_units: Array | None
    from_noise: Array | None
    bias: Array
    slope: Array | None  # the output layer has none


@dataclass(frozen=True)
class Frozen:
    dims: int
    octaves: tuple[Octave, ...]
    layers: tuple[Layer, ...]

    @property
    def multiply_adds(self) -> int:
        """Of the dense layers, for one point."""
        matrices = [m for layer in self.layers for m in (layer.from_units, layer.from_noise)]
        return sum(int(np.count_nonzero(matrix)) for matrix in matrices if matrix is not None)

    @property
    def cost(self) -> str:
        kinds = [octave.kind for octave in self.octaves]
        counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
        return f"{len(kinds)} octaves ({counts}) and {self.multiply_adds} multiply-adds"


def freeze(sampler: NoiseSampler) -> Frozen:
    layout = sampler.layout
    weights = {name: value.numpy() for name, value in sampler.state_dict().items()}
    octaves = []
    for index, (kind, salt) in enumerate(zip(layout.kinds, layout.salts, strict=True)):
        warps: tuple[Array, ...] = ()
        if index >= layout.warp_count > 0:
            warps = tuple(np.hsplit(weights["warp"][index - layout.warp_count], layout.warp_count))
        transform, offset = weights["transform"][index], weights["offset"][index]
        octaves.append(Octave(kind, salt_word(salt), transform, offset, warps, weights["bond"]))

    layers = []
    for index in range(len(layout.widths)):
        weight, bias, slope = (weights[f"hidden.{index}.{n}"] for n in ("weight", "bias", "slope"))
        from_units, from_noise = (weight, None) if index else (None, weight)
        layers.append(Layer(from_units, from_noise, bias, slope.clip(max=1)))
    layers.append(Layer(weights["output"], weights["skip"], weights["bias"], None))
    return Frozen(layout.dims, tuple(octaves), tuple(layers))
