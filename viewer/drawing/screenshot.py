"""Converged frames, with no window: one, or a whole turn."""

from dataclasses import replace

from PIL import Image

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.images import image_bytes, image_format
from texgen.viewer.drawing.overlay import Overlay
from texgen.viewer.drawing.pane import Size
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.state import ViewState

# Each frame replaces the last, which would otherwise show through a transparent one.
ANIMATIONS = {"GIF": {"disposal": 2}, "PNG": {}, "WEBP": {"quality": 90}}
MAX_ANIMATION_PIXELS = 2**29
FRAME_MILLISECONDS = 50


def capture(renderer: Renderer, size: Size, state: ViewState, labels: bool = False) -> Image.Image:
    """It has alpha only if the background is transparent."""
    context = renderer.context
    renderer.refine(size, state)
    if renderer.reference is not None and state.compare:  # which that has started
        renderer.reference.wait()
    while renderer.refine(size, state):
        pass
    target = context.framebuffer(context.renderbuffer(size))
    renderer.present(target, size, state)
    if labels:
        Overlay(context).draw(target, size, renderer, state, f"seed {state.seed}")
    mode = "RGB" if state.background_colour[3] == 1 else "RGBA"
    image = Image.frombytes(mode, size, target.read((0, 0, *size), len(mode)))
    renderer.collect()
    return image.transpose(Image.Transpose.FLIP_TOP_BOTTOM)


def check_turntable(path: PathLike, size: Size, frames: int) -> None:
    if image_format(path) not in ANIMATIONS:
        raise TexgenError(f"{path} cannot hold an animation. End it in .gif, .webp or .png.")
    most = MAX_ANIMATION_PIXELS // (size[0] * size[1])
    if not 2 <= frames <= most:
        raise TexgenError(f"--frames {frames} is out of range. At this size, use 2 to {most}.")


def turntable_bytes(
    path: PathLike, renderer: Renderer, size: Size, state: ViewState, frames: int
) -> bytes:
    """One turn of the shader alone, which loops. The light stays where the viewer sees it."""
    views = (
        replace(
            state,
            camera=state.camera.orbited(2 * frame / frames, 0),
            light_angle=state.light_angle - 360 * frame / frames,
            compare=False,
        )
        for frame in range(frames)
    )
    first, *rest = (capture(renderer, size, view) for view in views)
    options = {"duration": FRAME_MILLISECONDS, "loop": 0} | ANIMATIONS[image_format(path)]
    return image_bytes(path, first, save_all=True, append_images=rest, **options)
