"""The options of texview."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from texgen.base.checks import check_choice, check_positive, check_range, check_seed
from texgen.base.errors import TexgenError
from texgen.controls.shaping import Shaping
from texgen.gl.brickcache import DEFAULT_MEGABYTES, MAX_MEGABYTES
from texgen.images import image_format
from texgen.lighting.environment import open_environment
from texgen.lighting.presets import PRESETS
from texgen.meshes.mesh import UP_AXES, Mesh
from texgen.options.baking import Seed, Up
from texgen.options.flags import Written
from texgen.shading.shaderfile import ShaderFile
from texgen.viewer.camera import Camera
from texgen.viewer.state import CUT_AXES, ViewState
from texgen.viewer.work.commands import joined, split

MAX_SIDE = 8192


def _read_size(text: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"(\d+)x(\d+)", text)):
        raise TexgenError(f"Cannot read the size {text!r}. Write it like 1280x720.")
    return int(sides[1]), int(sides[2])


_SIZE = Annotated[str, Option(help="Width and height in pixels.")]
_TRAIN = Annotated[str, Option(help='Other options of `texgen train`, like "--preset high".')]


@dataclass(frozen=True, kw_only=True)
class ViewOptions:
    photo: Annotated[Path | None, Option(help="Train this, on the mesh that is given.")] = None
    output: Annotated[
        Path | None, Option("--output", "-o", help="The photo's model. [default: NAME.pt, here]")
    ] = None
    train: Annotated[Sequence[str], Written(_TRAIN, split, joined)] = ()
    screenshot: Annotated[Path | None, Option(help="Write one frame, with no window.")] = None
    turntable: Annotated[
        Path | None, Option(help="Write one turn as a .gif, .webp or .png, with no window.")
    ] = None
    frames: Annotated[int, Option(help="In that turn, at 20 a second.")] = 72
    size: Annotated[tuple[int, int], Written(_SIZE, _read_size, "{0[0]}x{0[1]}".format)] = (
        1280,
        720,
    )
    seed: Seed = 0
    scale: Annotated[float, Option(help="Photo widths along the mesh's longest side.")] = 1.0
    cut: Annotated[float, Option(help="The share of the mesh to cut away, from 0 to 1.")] = 0.0
    cut_axis: Annotated[str, Option(help="What the cut faces: x, y, z or corner.")] = "z"
    unlit: Annotated[bool, Option("--unlit", help="Show the colour as it is.")] = False
    filtered: Annotated[bool, Option("--filter/--no-filter", help="Average each pixel.")] = True
    roughness: Annotated[
        float | None, Option(help="A number from 0 to 1, in place of the model's own.")
    ] = None
    metallic: Annotated[float, Option(help="Shows it as a metal, from 0 to 1.")] = 0.0
    environment: Annotated[
        str, Option(help=f"The light: {', '.join(PRESETS)}, or a panorama in .hdr or .exr.")
    ] = "studio"
    light_angle: Annotated[float, Option(help="Turns the environment, in degrees.")] = 0.0
    exposure: Annotated[float, Option(help="Brightens the picture, in stops.")] = 0.0
    background: Annotated[
        str, Option(help="plain, environment, transparent, or a colour such as white.")
    ] = "plain"
    camera: Annotated[
        str, Option(help="YAW,PITCH,ZOOM in degrees, then X,Y,Z to look at. The window shows it.")
    ] = str(Camera())
    labels: Annotated[bool, Option("--labels", help="Name the panes in a screenshot.")] = False
    compare: Annotated[bool, Option(help="Show the PyTorch reference on the right.")] = True
    difference: Annotated[bool, Option("--difference", help="Show the difference there.")] = False
    mix: Annotated[
        float | None, Option(help="For a blend: 0 is one texture, 1 the other. [default: its own]")
    ] = None
    sweep: Annotated[bool, Option(help="A blend's mix varies along the mesh.")] = True
    cache: Annotated[float, Option(help="Megabytes for a conv model's bricks.")] = DEFAULT_MEGABYTES
    up: Up = "y"
    force: Annotated[bool, Option("--force", help="Let a picture replace any file.")] = False

    def __post_init__(self) -> None:
        if not 16 <= min(self.size) <= max(self.size) <= MAX_SIDE:
            width, height = self.size
            raise TexgenError(f"The size {width}x{height} is out of range. Use 16 to {MAX_SIDE}.")
        check_seed(self.seed)
        check_positive("The scale", self.scale)
        check_range("cut", self.cut, 0, 1)
        check_choice("cut axis", self.cut_axis, CUT_AXES)
        check_choice("up axis", self.up, UP_AXES)
        check_range("roughness", self.roughness or 0, 0, 1)
        check_range("cache size", self.cache, 1, MAX_MEGABYTES)
        check_range("mix", self.mix or 0, 0, 1)
        check_range("metallic", self.metallic, 0, 1)
        check_range("light angle", self.light_angle, -360, 360)
        check_range("exposure", self.exposure, -16, 16)
        try:
            alpha = ViewState(
                Camera.read(self.camera), background=self.background
            ).background_colour[3]
        except ValueError:
            raise TexgenError(
                f"Cannot read the background {self.background!r}. "
                "Use plain, environment, transparent, or a colour such as white or #406080."
            ) from None
        if alpha < 1 and self.screenshot and image_format(self.screenshot) == "JPEG":
            raise TexgenError("A JPEG cannot be transparent. End the screenshot's name in .png.")

    def state(self, shader: ShaderFile, mesh: Mesh, changes: Mapping[str, Any]) -> ViewState:
        """`changes` are to the shader's own controls."""
        if self.mix is not None and shader.mix is None:
            raise TexgenError(
                "Only a blend takes --mix, or a layer by `input`. "
                "Make one with `texgen space blend`."
            )
        looks = {name: x for name, x in vars(self).items() if hasattr(ViewState, name)}
        looks["mix"] = shader.mix if self.mix is None else self.mix
        shown = (shader.program.shaping or Shaping()).changed(**changes)
        shown = shown.changed(seed=(shown.seed + self.seed) % 2**32, scale=shown.scale * self.scale)
        camera = replace(Camera.read(self.camera), radius=Camera().framing(mesh).radius)
        state = ViewState(camera, environment=open_environment(self.environment), **looks)
        return replace(state.with_controls(shown).around(mesh), camera=camera)
