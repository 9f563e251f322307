"""Gathers the mesh, the shader and its model, and shows them."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PIL.Image import Image

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import Listener, ignore, log, notices_to, notify, relays_notices
from texgen.base.watching import child_environment
from texgen.controls.values import LIVE_CONTROLS, UNCHANGED
from texgen.gl.context import headless_context
from texgen.images import image_bytes, image_format
from texgen.meshes.shapes import fitted_mesh
from texgen.outputs import PICTURE, Output
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.scene import Scene
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.drawing.screenshot import capture, check_turntable, turntable_bytes
from texgen.viewer.options import ViewOptions
from texgen.viewer.subject import Subject
from texgen.viewer.work.job import TEXGEN
from texgen.viewer.work.photo import Photo

if TYPE_CHECKING:
    from texgen.models.model import Model

DEFAULT_MESH = "knot"
DEFAULT_MODEL = "terrazzo"


@relays_notices
def view(
    mesh: PathLike | None = None,
    shader: PathLike | None = None,
    model: PathLike | None = None,
    *,
    controls: Mapping[str, Any] | None = None,
    on_notice: Listener = notify,
    **keywords: Any,
) -> None:
    """Open the window, or with no display write a `screenshot` or an animated `turntable`.

    `mesh` is a file or a built-in shape. Give a shader, a model, or both; the default is bundled.
    `controls` changes some of the model's own. The other keywords are the fields of `ViewOptions`.
    """
    options = ViewOptions(**keywords)
    screenshot, turntable, size = options.screenshot, options.turntable, options.size
    photo, output, train, force = options.photo, options.output, options.train, options.force
    if screenshot:
        image_format(screenshot)
    if turntable:
        check_turntable(turntable, size, options.frames)
    pictures = [path for path in (screenshot, turntable) if path]
    changes = dict(controls or {})
    inputs = [mesh, shader, model, photo, options.environment, changes.get("colours_from")]
    for path in pictures:
        Output(path, PICTURE, inputs=inputs, force=force).check()
    if (shader or model) if photo else (output or train):
        raise TexgenError("Training takes a photo, and no shader or model. See --photo.")
    UNCHANGED.changed(**{name: x for name, x in changes.items() if name != "colours_from"})
    fitted, opened = (
        fitted_mesh(mesh or DEFAULT_MESH, options.up),
        Photo.read(photo) if photo else None,
    )
    if opened and pictures:
        model, opened = _trained(opened, output, train), None
    subject = Subject(shader, model if shader or model else DEFAULT_MODEL)
    subject = Subject(None, None, opened.path.name, opened.sketch) if opened else subject
    source, loaded = subject.load(options.compare and bool(screenshot or not turntable))
    if shader:  # a model's export stays in memory, and has no files
        inputs += source.map_files.values()
    replaces = any(map(os.path.exists, pictures))
    photos = _photo_files(subject, loaded) if replaces else []
    outputs = {x: Output(x, PICTURE, inputs=inputs, photos=photos, force=force) for x in pictures}
    for picture in outputs.values():
        picture.check()
    if changes.keys() & LIVE_CONTROLS and not (source.program.shaping or opened):
        raise TexgenError(f"{shader} takes no controls. Pass its model, or export it with --glsl.")
    state = options.state(source, fitted, changes)
    if shader and state.controls.finish != source.program.controls.finish:
        raise TexgenError(f"{shader} has its finish compiled in. Pass its model instead.")
    with ExitStack() as stack:
        if pictures:
            context = stack.enter_context(headless_context())
        else:
            from texgen.viewer.desktop.window import Window, open_window

            handle, context = stack.enter_context(open_window(size))
        renderer = Renderer(context, fitted, source, loaded, options.cache)
        stack.callback(renderer.close)
        if screenshot:
            encoded = image_bytes(screenshot, capture(renderer, size, state, options.labels))
            outputs[screenshot].write({Path(screenshot): encoded})
        if turntable:
            encoded = turntable_bytes(turntable, renderer, size, state, options.frames)
            outputs[turntable].write({Path(turntable): encoded})
        if not pictures:
            controller = Controller(Scene(renderer, state, mesh or DEFAULT_MESH, subject))
            if opened:
                controller.begin(opened, output, train, [*changes, *state.all_controls.changes()])
            Window(handle, controller).run()


def render(model: "Model | PathLike", mesh: PathLike = "shader_ball", **keywords: Any) -> Image:
    """The model on a mesh, lit and converged. It needs OpenGL 3.3, and no display.

    The keywords are the fields of `ViewOptions`, such as `size`, `cut`, `camera` and `environment`.
    """
    from texgen.exporting.exporter import shader_file
    from texgen.models.modelfile import load

    if others := keywords.keys() & {"photo", "output", "train", "screenshot", "turntable"}:
        raise TexgenError(f"`render` takes no {min(others)}. Use `texgen.viewer.view`.")
    keywords = {"size": (512, 512), "compare": False, **keywords}
    options = ViewOptions(**keywords)
    loaded = load(model) if isinstance(model, str | os.PathLike) else model
    shader, fitted = shader_file(loaded), fitted_mesh(mesh, options.up)
    state = options.state(shader, fitted, {})
    with (
        headless_context() as context,
        closing(Renderer(context, fitted, shader, loaded, options.cache)) as renderer,
    ):
        return capture(renderer, options.size, state, options.labels)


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
    elif subprocess.run([*TEXGEN, *training.words], env=child_environment()).returncode:
        raise TexgenError(f"{photo.path} was not trained to the end, as said above.")
    return training.output
