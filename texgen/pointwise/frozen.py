"""A point sampler as plain arrays: octaves, then dense layers. Code generation reads only this."""

from dataclasses import dataclass, replace

import numpy as np

from texgen.noise.octave import Array, Octave


@dataclass(frozen=True)
class Layer:
    """x = from_units @ the previous layer + from_noise @ all octaves + bias; max(x, slope * x)."""

    from_units: Array | None
    from_noise: Array | None
    bias: Array
    slope: Array | None = None
    tanh: bool = False  # in place of a slope
    # In a blend, x also gets mix * mix_bias, and the result is scaled from gains[0] to gains[1].
    mix_bias: Array | None = None
    gains: Array | None = None

    def recombined(self, matrix: Array) -> "Layer":
        """With matrix @ x in place of x."""
        units, noise = (x if x is None else matrix @ x for x in (self.from_units, self.from_noise))
        return replace(self, from_units=units, from_noise=noise, bias=matrix @ self.bias)


@dataclass(frozen=True)
class Frozen:
    dims: int
    octaves: tuple[Octave, ...]
    layers: tuple[Layer, ...]
    mix: float | None = None  # a blend's own
    independent: bool = False  # whether a blend's noises fade at constant variance
    relief: float | None = None  # a material's: its roughness and height follow the colour

    @property
    def multiply_adds(self) -> int:
        """Of the dense layers alone, for one point."""
        matrices = [m for layer in self.layers for m in (layer.from_units, layer.from_noise)]
        return sum(int(np.count_nonzero(matrix)) for matrix in matrices if matrix is not None)

    @property
    def nudges(self) -> bool:
        """Whether its bumps come from `Octave.nudged`. Else they take whole evaluations."""
        warps = {octave.kind for octave in self.octaves if octave.displaces}
        return bool(self.relief) and self.dims == 3 and warps == {"cloud"}

    @property
    def cost(self) -> str:
        kinds = [octave.kind for octave in self.octaves]
        counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
        own = sum(octave.multiply_adds for octave in self.octaves)
        return f"{len(kinds)} octaves ({counts}) and {self.multiply_adds + own} multiply-adds"


def padded(array: Array) -> Array:
    """With zeros, to whole vec4s along every axis."""
    return np.pad(array, [(0, -length % 4) for length in array.shape])
