"""Finished frames, with no window: one, or a whole turn."""

from dataclasses import replace

from PIL import Image

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.gl.context import release
from texgen.images import image_bytes, image_format
from texgen.viewer.drawing.overlay import Overlay
from texgen.viewer.drawing.pane import Size
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.state import ViewState

ANIMATIONS = {"GIF": {}, "PNG": {}, "WEBP": {"quality": 90}}
MAX_ANIMATION_PIXELS = 2**29
FRAME_MILLISECONDS = 50


def capture(renderer: Renderer, size: Size, state: ViewState, labels: bool = True) -> Image.Image:
    context = renderer.context
    colours = context.renderbuffer(size)
    target = context.framebuffer(colours)
    renderer.draw(target, size, state)
    if renderer.reference is not None and state.compare:  # which that draw has started
        renderer.reference.wait()
        renderer.draw(target, size, state)
    if labels:
        Overlay(context).draw(target, size, renderer, state, f"seed {state.seed}")
    image = Image.frombytes("RGB", size, target.read(viewport=(0, 0, *size)))
    release(target, colours)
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
    """One turn of the shader alone, which loops."""
    cameras = (state.camera.orbited(2 * frame / frames, 0) for frame in range(frames))
    first, *rest = (
        capture(renderer, size, replace(state, camera=camera, compare=False), labels=False)
        for camera in cameras
    )
    options = {"duration": FRAME_MILLISECONDS, "loop": 0} | ANIMATIONS[image_format(path)]
    return image_bytes(path, first, save_all=True, append_images=rest, **options)
