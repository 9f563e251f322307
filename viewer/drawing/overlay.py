"""Lines of text over the picture."""

from typing import Any

import moderngl
from PIL import Image, ImageDraw, ImageFont

from texgen.gl.context import fullscreen
from texgen.viewer.drawing.pane import Size
from texgen.viewer.drawing.renderer import DIFFERENCE_GAIN, Renderer, builtin_shader
from texgen.viewer.state import ViewState


class Overlay:
    def __init__(self, context: moderngl.Context, pixel_ratio: float = 1.0) -> None:
        self.context = context
        self._font = ImageFont.load_default(round(14 * pixel_ratio))
        self._margin = round(10 * pixel_ratio)
        self._copy = fullscreen(context, builtin_shader("copy"))
        self._labels: dict[str, tuple[str, moderngl.Texture]] = {}

    def draw(
        self,
        target: moderngl.Framebuffer,
        size: Size,
        renderer: Renderer,
        state: ViewState,
        status: str,
    ) -> None:
        top = size[1] - 3 * self._margin
        self._label(target, "status", f"Shader    {status}", self._margin, top)
        if renderer.compares(state):
            text = f"Difference x {DIFFERENCE_GAIN}" if state.difference else "PyTorch"
            self._label(target, "reference", text, size[0] // 2 + self._margin, top)

    def _label(self, target: moderngl.Framebuffer, slot: str, text: str, x: int, y: int) -> None:
        shown, texture = self._labels.get(slot, (None, None))
        if texture is None or shown != text:
            image = Image.new("RGBA", (int(self._font.getlength(text)) + 2, 2 * self._margin))
            ImageDraw.Draw(image).text((0, 0), text, "#e6e6e6", self._font)
            flipped = image.transpose(Image.Transpose.FLIP_TOP_BOTTOM)
            texture = self.context.texture(image.size, 4, flipped.tobytes())
            self._labels[slot] = (text, texture)
        target.viewport = (x, y, texture.width, texture.height)
        texture.use(0)
        self.context.enable(moderngl.BLEND)
        over: Any = (moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA, moderngl.ONE, moderngl.ONE)
        self.context.blend_func = over  # its stub knows no separate alpha
        self._copy.render()
        self.context.disable(moderngl.BLEND)
