"""A grid of the material's near relatives, in place of the mesh. A click picks one."""

from dataclasses import replace

import moderngl
import numpy as np
from slimgui import imgui

from texgen.controls.values import CONTROLS, Controls
from texgen.viewer.desktop.gui.widgets import FIXED, paragraph
from texgen.viewer.desktop.scene import Scene
from texgen.viewer.drawing.screenshot import capture

ROWS, COLUMNS = 3, 4
MOST_SIDE = 512  # in pixels


def varied(controls: Controls, round_: int, has_controls: bool) -> list[Controls]:
    """These themselves; then a row each of seeds, of pieces, and of small changes."""
    random, count = np.random.default_rng(round_), ROWS * COLUMNS if not has_controls else COLUMNS

    def nudged(**spreads: float) -> Controls:
        changes = {}
        for name, spread in spreads.items():
            value, control = np.array(getattr(controls, name)), CONTROLS[name]
            step = random.uniform(-spread, spread, value.shape)
            moved = value * np.exp(step) if np.all(control.default) else value + step
            changes[name] = moved.round(2).clip(*control.allowed).tolist()
        return controls.changed(**changes)

    first = controls.seed + round_ * (count - 1)
    made = [controls, *(controls.changed(seed=(first + n) % 2**32) for n in range(1, count))]
    if has_controls:
        made += [nudged(shift=0.6, turn=25) for _ in range(COLUMNS)]
        looks = {"stretch": 0.5, "contrast": 0.35, "saturation": 0.3, "tint": 0.07}
        made += [nudged(**looks) for _ in range(COLUMNS)]
    return made


class Variations:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._round = scene, 0
        self.is_open = False
        self._choices: list[Controls] = []
        self._pictures: list[moderngl.Texture] = []
        self._shows: object = None

    @property
    def is_drawing(self) -> bool:
        return self.is_open and len(self._pictures) < ROWS * COLUMNS

    def toggle(self) -> None:
        self.is_open, self._scene.spinning = not self.is_open, False

    def draw(self, size: tuple[float, float]) -> None:
        imgui.set_next_window_pos((0, 0))
        imgui.set_next_window_size(size)
        imgui.begin("variations", flags=FIXED)
        self._round += imgui.button("more")
        imgui.same_line()
        paragraph("Click one. The rows: seeds, pieces, small changes.")
        (width, height), style = imgui.get_content_region_avail(), imgui.get_style()
        gap = style.item_spacing[0] + 2 * style.frame_padding[0]
        side = max(min(width / COLUMNS, height / ROWS) - gap, 16)
        self._draw_next(min(round(side * imgui.get_io().display_framebuffer_scale[0]), MOST_SIDE))
        now = self._scene.state.all_controls
        for number, (choice, picture) in enumerate(
            zip(self._choices, self._pictures, strict=False)
        ):
            if number % COLUMNS:
                imgui.same_line()
            if imgui.image_button(str(number), picture.glo, (side, side)):
                self._scene.state, self.is_open = self._scene.state.with_controls(choice), False
            lines = (f"{name} {value}" for name, value in choice.changes(now).items())
            imgui.set_item_tooltip("\n".join(lines) or "As it is")
        imgui.end()

    def _draw_next(self, side: int) -> None:
        """One a frame, so that the window stays alive."""
        renderer, state = self._scene.renderer, replace(self._scene.state, compare=False, clock=0)
        if (shows := (state, side, self._round, renderer.revision)) != self._shows:
            has_controls = renderer.shader.program.shaping is not None
            self._shows, self._pictures = shows, []
            self._choices = varied(state.all_controls, self._round, has_controls)
        if self.is_drawing:
            choice = state.with_controls(self._choices[len(self._pictures)])
            image = capture(renderer, (side, side), choice).convert("RGB")
            self._pictures.append(renderer.context.texture(image.size, 3, image.tobytes()))
