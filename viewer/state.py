"""What the user can change."""

from dataclasses import dataclass
from typing import NamedTuple

from texgen.viewer.camera import Camera

SWEEP_SLOPE = 2.0


class Ramp(NamedTuple):
    """A blend's mix at a point of the texture is amount + gradient . point."""

    amount: float
    gradient: tuple[float, ...]


@dataclass(frozen=True)
class ViewState:
    camera: Camera
    seed: int = 0
    scale: float = 1.0  # photo widths along the mesh's longest side
    compare: bool = True
    difference: bool = False
    mix: float | None = None  # for a blend
    sweep: bool = True  # whether the mix moves a border across the mesh, or holds everywhere
    long_axis: int = 0  # the mesh's

    @property
    def ramp(self) -> Ramp | None:
        if self.mix is None:
            return None
        if not self.sweep:
            return Ramp(self.mix, (0.0, 0.0, 0.0))
        # A mix of 0 or 1 pushes the border just off the mesh, which is one unit long.
        gradient = [SWEEP_SLOPE / self.scale * (axis == self.long_axis) for axis in range(3)]
        return Ramp(0.5 + (self.mix - 0.5) * (1 + SWEEP_SLOPE), tuple(gradient))
