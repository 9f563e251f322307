"""What the user can change."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PIL import ImageColor

from texgen.controls.values import CONTROLS, FIXED, UNCHANGED, Controls
from texgen.lighting.environment import BACKGROUND, Environment, open_environment
from texgen.meshes import Mesh
from texgen.viewer.camera import Camera

if TYPE_CHECKING:
    from texgen.models.model import Model

SWEEP_SLOPE = 2.0
PLAIN_ROUGHNESS = 0.7
UNLIT_BACKGROUND = "#212429"
CUT_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1), "corner": (1, 1, 1)}


class Ramp(NamedTuple):
    """A blend's mix at a point of the texture is amount + gradient . point."""

    amount: float
    gradient: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class LayerEdit:
    """A model whose layers were changed in the window. It has a file of its own."""

    model: "Model"
    file: Path
    original: "Path | str"  # which stays as it is


@dataclass(frozen=True)
class ViewState:
    camera: Camera
    seed: int = 0
    scale: float = 1.0  # photo widths along the mesh's longest side
    cut: float = 0.0  # the share of the mesh's extent along the axis that is taken away
    cut_axis: str = "z"
    unlit: bool = False
    filtered: bool = True
    roughness: float | None = None  # in place of the texture's
    metallic: float = 0.0
    environment: Environment = field(default_factory=open_environment)
    light_angle: float = 0.0  # degrees about y
    exposure: float = 0.0  # in stops
    background: str = "plain"  # or environment, transparent or a colour
    compare: bool = True
    difference: bool = False
    mix: float | None = None  # for a blend
    sweep: bool = True  # whether the mix moves a border across the mesh, or holds everywhere
    long_axis: int = 0  # the mesh's
    metres: float = 1.0  # along it
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)  # of the mesh, in its file
    layer_edit: LayerEdit | None = None
    shown_mask: int | None = None  # the layer that is shown in white
    up: str = "y"  # in the files of meshes
    controls: Controls = UNCHANGED  # but for the seed and the scale, which are above
    clock: float = 0.0  # seconds of drift, on top of the controls' own

    def around(self, mesh: Mesh) -> "ViewState":
        sides = mesh.positions.max((0, 1)) - mesh.positions.min((0, 1))
        camera, axis = self.camera.framing(mesh), int(sides.argmax())
        return replace(self, camera=camera, long_axis=axis, metres=mesh.unit, centre=mesh.centre)

    @property
    def photo_widths(self) -> float:
        """Along the mesh. If the photo's width is known, the scale multiplies its true size."""
        return self.scale * (self.metres / width if (width := self.controls.metres) else 1)

    @property
    def zoom(self) -> float:
        """Photo widths in one unit of the mesh's file."""
        return self.scale / self.metres

    @property
    def plain_roughness(self) -> float:
        """Of a texture that has none."""
        return PLAIN_ROUGHNESS if self.roughness is None else self.roughness

    @property
    def background_colour(self) -> tuple[float, ...]:
        """sRGB and alpha. A name that is no colour raises `ValueError`."""
        plain = UNLIT_BACKGROUND if self.unlit else BACKGROUND
        named = {"plain": plain, "environment": plain, "transparent": "#0000"}
        levels = ImageColor.getrgb(named.get(self.background, self.background))
        return tuple(level / 255 for level in (*levels, 255)[:4])

    @property
    def all_controls(self) -> Controls:
        """With its seed and scale, as a model saves them."""
        return self.controls.changed(seed=self.seed, scale=float(f"{self.scale:.6g}"))

    def with_controls(self, controls: Controls) -> "ViewState":
        others = controls.changed(seed=UNCHANGED.seed, scale=UNCHANGED.scale)
        return replace(self, controls=others, seed=controls.seed, scale=controls.scale)

    def on_top_of(self, compiled: Controls) -> "ViewState":
        """The same view, for a shader that has a seed, a scale and a finish of its own."""
        own = {name: getattr(compiled, name) for name in (*FIXED, "finish")}
        controls = self.controls.changed(**own, width=UNCHANGED.width)
        seed, scale = (self.seed - compiled.seed) % 2**32, self.photo_widths / compiled.scale
        return replace(self, controls=controls, seed=seed, scale=scale)

    @property
    def visible_surface(self) -> object:
        """All that PyTorch's picture depends on: the environment does not."""
        texture = self.seed, self.scale, self.ramp, self.filtered, self.present_controls
        return self.camera, self.cut, self.cut_axis, self.unlit, texture

    @property
    def present_controls(self) -> Controls:
        time = min(self.controls.time + self.clock, CONTROLS["time"].allowed[1])
        return replace(self.controls, time=time) if self.clock else self.controls

    @property
    def ramp(self) -> Ramp | None:
        if self.mix is None:
            return None
        if not self.sweep:
            return Ramp(self.mix, (0.0, 0.0, 0.0))
        # A mix of 0 or 1 pushes the border just off the mesh, which is one unit long.
        gradient = [SWEEP_SLOPE / self.scale * (axis == self.long_axis) for axis in range(3)]
        return Ramp(0.5 + (self.mix - 0.5) * (1 + SWEEP_SLOPE), tuple(gradient))
