"""Gathers the mesh, the shader and its model, and shows them."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from texgen.base.checks import check_choice, check_positive, check_range, check_seed
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import Listener, ignore, log, notices_to, notify, relays_notices
from texgen.controls.values import LIVE_CONTROLS, UNCHANGED
from texgen.gl.brickcache import DEFAULT_MEGABYTES, MAX_MEGABYTES
from texgen.gl.context import headless_context
from texgen.images import image_bytes, image_format
from texgen.meshes.mesh import UP_AXES
from texgen.meshes.shapes import fitted_mesh
from texgen.outputs import PICTURE, Output
from texgen.shading.shaderfile import ShaderFile
from texgen.viewer.camera import Camera
from texgen.viewer.desktop.studio import Studio
from texgen.viewer.desktop.workshop import Workshop
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.drawing.screenshot import capture, check_turntable, turntable_bytes
from texgen.viewer.state import CUT_AXES, ViewState
from texgen.viewer.subject import Subject
from texgen.viewer.work.job import TEXGEN, environment
from texgen.viewer.work.photo import Photo

if TYPE_CHECKING:
    from texgen.models.model import Model

MAX_SIDE = 8192
DEFAULT_MESH = "knot"
DEFAULT_MODEL = "terrazzo"


@relays_notices
def view(  # noqa: PLR0913
    mesh: PathLike | None = None,
    shader: PathLike | None = None,
    model: PathLike | None = None,
    *,
    screenshot: PathLike | None = None,
    turntable: PathLike | None = None,
    frames: int = 72,
    size: tuple[int, int] = (1280, 720),
    seed: int = 0,
    scale: float = 1.0,
    cut: float = 0.0,
    cut_axis: str = "z",
    unlit: bool = False,
    filtered: bool = True,
    roughness: float = 0.7,
    compare: bool = True,
    difference: bool = False,
    mix: float | None = None,
    sweep: bool = True,
    cache: float = DEFAULT_MEGABYTES,
    up: str = "y",
    controls: Mapping[str, Any] | None = None,
    photo: PathLike | None = None,
    output: PathLike | None = None,
    train: Sequence[str] = (),
    force: bool = False,
    on_notice: Listener = notify,
) -> None:
    """Open the window, or with no display write a `screenshot` or an animated `turntable`.

    `mesh` is a file or a built-in shape. Give a shader, a model, or both; the default is bundled.
    `cut` is the share of the mesh that a plane takes away. `cache` limits a conv model's bricks, in
    megabytes. `up` is the upward axis of a mesh's file, y or z. `controls` changes some of the
    model's own. A `photo` is trained first, or as the window watches, into the model `output`;
    `train` lists options of `texgen train` for that. `force` lets a picture replace any file.
    """
    if not 16 <= min(size) <= max(size) <= MAX_SIDE:
        raise TexgenError(f"The size {size[0]}x{size[1]} is out of range. Use 16 to {MAX_SIDE}.")
    check_seed(seed)
    check_positive("The scale", scale)
    check_range("cut", cut, 0, 1)
    check_choice("cut axis", cut_axis, CUT_AXES)
    check_choice("up axis", up, UP_AXES)
    check_range("roughness", roughness, 0, 1)
    check_range("cache size", cache, 1, MAX_MEGABYTES)
    if screenshot:
        image_format(screenshot)
    if turntable:
        check_turntable(turntable, size, frames)
    pictures = [path for path in (screenshot, turntable) if path]
    inputs = [mesh, shader, model, photo]
    for path in pictures:
        Output(path, PICTURE, inputs=inputs, force=force).check()
    if (shader or model) if photo else (output or train):
        raise TexgenError("Training takes a photo, and no shader or model. See --photo.")
    changes = dict(controls or {})
    UNCHANGED.changed(**changes)
    fitted, opened = fitted_mesh(mesh or DEFAULT_MESH, up), Photo.read(photo) if photo else None
    if opened and pictures:
        model, opened = _trained(opened, output, train), None
    subject = Subject(shader, model if shader or model else DEFAULT_MODEL)
    subject = Subject(None, None, opened.path.name) if opened else subject
    source, loaded = subject.load(compare and bool(screenshot or not turntable))
    if shader:  # a model's export stays in memory, and has no files
        inputs += source.map_files.values()
    replaces = any(map(os.path.exists, pictures))
    photos = _photo_files(subject, loaded) if replaces else []
    outputs = {x: Output(x, PICTURE, inputs=inputs, photos=photos, force=force) for x in pictures}
    for picture in outputs.values():
        picture.check()
    if changes.keys() & LIVE_CONTROLS and not (source.program.shaping or opened):
        raise TexgenError(f"{shader} takes no controls. Pass its model, or export it with --glsl.")
    looks = (cut, cut_axis, unlit, filtered, roughness)
    state = ViewState(Camera(), seed, scale, *looks, compare, difference, _mix(source, mix), sweep)
    shown = source.program.controls.changed(**changes)
    shown = shown.changed(seed=(shown.seed + seed) % 2**32, scale=shown.scale * scale)
    state = replace(state, up=up).with_controls(shown).around(fitted)
    with ExitStack() as stack:
        if pictures:
            context = stack.enter_context(headless_context())
        else:
            from texgen.viewer.desktop.window import Window, open_window

            handle, context = stack.enter_context(open_window(size))
        renderer = Renderer(context, fitted, source, loaded, cache)
        stack.callback(renderer.close)
        if screenshot:
            encoded = image_bytes(screenshot, capture(renderer, size, state))
            outputs[screenshot].write({Path(screenshot): encoded})
        if turntable:
            encoded = turntable_bytes(turntable, renderer, size, state, frames)
            outputs[turntable].write({Path(turntable): encoded})
        if not pictures:
            workshop = Workshop(Studio(renderer, state, mesh or DEFAULT_MESH, subject))
            if opened:
                workshop.begin(opened, output, train, [*changes, *shown.changes()])
            Window(handle, workshop).run()


def _photo_files(subject: Subject, model: "Model | None") -> list[str]:
    """A shader that is shown alone still has a model, and that model's photos."""
    with notices_to(ignore):
        model = model or subject.load(compare=True)[1]
    return model.photo_files if model else []


def _trained(photo: Photo, output: PathLike | None, options: Sequence[str]) -> str:
    """With no window to show it, the command reports to the terminal."""
    training, is_done = photo.training(output, options)
    if is_done:
        log.info(f"Showing {training.output}, which is this photo's finished model.")
    elif subprocess.run([*TEXGEN, *training.words], env=environment()).returncode:
        raise TexgenError(f"{photo.path} was not trained to the end, as said above.")
    return training.output


def _mix(shader: ShaderFile, mix: float | None) -> float | None:
    if mix is None:
        return shader.mix
    if shader.mix is None:
        raise TexgenError("Only a blend takes --mix. Make one with `texgen space blend`.")
    check_range("mix", mix, 0, 1)
    return mix
