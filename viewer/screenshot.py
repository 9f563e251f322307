"""One finished frame, with no window."""

import moderngl
from PIL import Image

from texgen.viewer.overlay import Overlay
from texgen.viewer.pane import Size
from texgen.viewer.renderer import Renderer
from texgen.viewer.state import ViewState


def capture(renderer: Renderer, size: Size, state: ViewState, labels: bool = True) -> Image.Image:
    context: moderngl.Context = renderer.context
    target = context.simple_framebuffer(size)
    renderer.draw(target, size, state)  # compiles, and starts the reference
    if renderer.reference is not None:
        renderer.reference.wait()
    renderer.draw(target, size, state)
    if labels:
        Overlay(context).draw(target, size, renderer, state, f"seed {state.seed}")
    image = Image.frombytes("RGB", size, target.read(viewport=(0, 0, *size)))
    return image.transpose(Image.Transpose.FLIP_TOP_BOTTOM)
