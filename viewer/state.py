"""What the user can change."""

from dataclasses import dataclass

from texgen.viewer.camera import Camera


@dataclass(frozen=True)
class ViewState:
    camera: Camera
    seed: int = 0
    scale: float = 1.0  # photo widths along the mesh's longest side
    compare: bool = True
    difference: bool = False
