"""Gathers the mesh, the shader and its model, and shows them."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from texgen.brickcache import DEFAULT_MEGABYTES, MAX_MEGABYTES
from texgen.checks import check_positive, check_range, check_seed
from texgen.errors import TexgenError
from texgen.files import PathLike, check_output
from texgen.gl import headless_context
from texgen.images import image_format, write_image
from texgen.library import bundled_models
from texgen.meshes import read_mesh
from texgen.shaderfile import ShaderFile, read_shader
from texgen.terminal import notify
from texgen.viewer.camera import Camera
from texgen.viewer.reference import Reference
from texgen.viewer.renderer import Renderer
from texgen.viewer.screenshot import capture
from texgen.viewer.state import ViewState

if TYPE_CHECKING:
    from texgen.model import Model

MAX_SIDE = 8192


def view(
    mesh: PathLike,
    shader: PathLike | None = None,
    model: PathLike | None = None,
    *,
    screenshot: PathLike | None = None,
    size: tuple[int, int] = (1280, 720),
    seed: int = 0,
    scale: float = 1.0,
    compare: bool = True,
    difference: bool = False,
    mix: float | None = None,
    sweep: bool = True,
    cache: float = DEFAULT_MEGABYTES,
    on_notice: Callable[[str], None] = notify,
) -> None:
    """Open the window, or write one frame to `screenshot`, which needs no display.

    Give a shader, a model or both. A shader's header leads to its model; a model is exported.
    `cache` limits a conv model's bricks, in megabytes.
    """
    _check_options(size, seed, scale)
    check_range("cache size", cache, 1, MAX_MEGABYTES)
    if screenshot:
        image_format(screenshot)
        check_output(screenshot, mesh, shader, model)
    fitted = read_mesh(mesh).fitted()
    source, loaded = _shader_and_model(shader, model, compare, on_notice)
    long_axis = int((fitted.positions.max((0, 1)) - fitted.positions.min((0, 1))).argmax())
    state = ViewState(
        Camera.framing(fitted),
        seed,
        scale,
        compare,
        difference,
        _mix(source, mix),
        sweep,
        long_axis,
    )

    with ExitStack() as stack:
        reference = Reference(loaded) if loaded else None
        if reference:
            stack.callback(reference.close)
        if screenshot:
            context = stack.enter_context(headless_context())
            renderer = Renderer(context, fitted, source, reference, cache, on_notice)
            write_image(screenshot, capture(renderer, size, state))
        else:
            from texgen.viewer.window import Window, open_window

            handle, context = stack.enter_context(open_window(size))
            Window(
                handle, Renderer(context, fitted, source, reference, cache, on_notice), state
            ).run()


def _check_options(size: tuple[int, int], seed: int, scale: float) -> None:
    if not 16 <= min(size) <= max(size) <= MAX_SIDE:
        raise TexgenError(f"The size {size[0]}x{size[1]} is out of range. Use 16 to {MAX_SIDE}.")
    check_seed(seed)
    check_positive("The scale", scale)


def _mix(shader: ShaderFile, mix: float | None) -> float | None:
    if mix is None:
        return shader.mix
    if shader.mix is None:
        raise TexgenError("Only a blend takes --mix. Make one with `texgen space blend`.")
    check_range("mix", mix, 0, 1)
    return mix


def _shader_and_model(
    shader: PathLike | None, model: PathLike | None, compare: bool, on_notice: Callable[[str], None]
) -> tuple[ShaderFile, "Model | None"]:
    if shader is None:
        if model is None:
            raise TexgenError(
                "There is nothing to show. Pass --shader out.frag or --model granite."
            )
        from texgen.exporter import shader_file

        exported = _load(model)
        return shader_file(exported), exported

    source = read_shader(shader)
    if model is not None:
        loaded = _load(model)
    else:
        found = _model_of(source, Path(shader).parent, on_notice) if compare else None
        if found is None:
            return source, None
        loaded = found
    if source.digest not in (None, loaded.digest):
        on_notice(
            f"Warning: {shader} was not exported from this {loaded.file_name} "
            f"(digest {source.digest}, not {loaded.digest}). Export it again."
        )
    return source, loaded


def _model_of(shader: ShaderFile, folder: Path, on_notice: Callable[[str], None]) -> "Model | None":
    """The model that the header names: beside the shader, in the working folder, or bundled."""
    if shader.model_name is None:
        return None
    name = Path(shader.model_name).name
    bundled = [model.path for model in bundled_models() if model.path.name == name]
    models = []
    for path in (folder / name, Path(name), *bundled):
        try:
            models += [_load(path)] if path.is_file() else []
        except (TexgenError, OSError) as error:
            on_notice(f"Warning: {error}")
    if not models:
        on_notice(f"Showing the shader alone: {name!r} was not found. Pass --model to compare.")
        return None
    return next((model for model in models if model.digest == shader.digest), models[0])


def _load(path_or_name: PathLike) -> "Model":
    from texgen.modelfile import load  # the only way that PyTorch gets imported

    return load(path_or_name)
