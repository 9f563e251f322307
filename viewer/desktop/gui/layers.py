"""The Layers tab: a row for each layer, the uppermost first."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from slimgui import imgui

from texgen.controls.masks import MASKS, MOST_LAYERS, PRIMITIVES
from texgen.models.library import bundled_models
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.gui.tips import explain
from texgen.viewer.desktop.gui.widgets import checked, chosen, paragraph, plain
from texgen.viewer.work import layers as changes

if TYPE_CHECKING:
    from texgen.layers.layer import Layer

OWN_FILE, THIS_MESH = "a photo or a model...", "this mesh"


class LayersTab:
    def __init__(self, choose_file: Callable[[Callable[[Path], None]], None]) -> None:
        self._choose_file = choose_file
        self._names = [OWN_FILE, *(model.name for model in bundled_models())]
        self._shape = THIS_MESH
        self._coverages: dict[str, float] = {}  # of hidden layers, by their names
        self._tops: dict[int, float] = {}  # of the rows, in the window

    def __call__(self, controller: Controller) -> None:
        scene = controller.scene
        self._tops = {}
        if not scene.model or scene.subject.shader:
            return paragraph("Layers are made of models. Open or train one.")
        layers = getattr(scene.model.sampler, "layers", ()) if scene.model.sampler.blending else ()
        count = max(len(layers), 1)
        self._tops[count] = 0
        imgui.begin_disabled(controller.busy)
        imgui.begin_disabled(scene.model.sampler.count >= MOST_LAYERS)
        self._model(controller, count, "add", "")
        imgui.end_disabled()
        for index in reversed(range(count)):
            self._tops[index] = imgui.get_cursor_screen_pos()[1]
            imgui.push_id(index)
            imgui.separator_text(f"Layer {index + 1}")
            name = layers[index].name if layers else Path(scene.subject.label).stem
            self._model(controller, index, "material", name)
            if layers:
                self._row(controller, index, layers[index], count)
            imgui.pop_id()
        imgui.end_disabled()

    def layer_at(self, y: float) -> int | None:
        """Above the rows lies the next layer to add."""
        return min((index for index, top in self._tops.items() if y >= top), default=None)

    def _model(self, controller: Controller, index: int, label: str, name: str) -> None:
        if (picked := chosen(label, name, self._names)) == OWN_FILE:
            self._choose_file(partial(controller.open_as_layer, index))
        elif picked:
            controller.open_as_layer(index, picked)

    def _row(self, controller: Controller, index: int, layer: "Layer", count: int) -> None:
        scene, edit = controller.scene, controller.edit_layers
        if index:
            self._mask(controller, index, layer)
            self._blending(controller, index, layer)
        if scale := _entered("scale##layer", f"{layer.model.shaping.controls.scale:g}"):
            edit(partial(changes.with_scale, index, scale))
        if checked("show mask", scene.state.shown_mask == index):
            scene.state = replace(scene.state, shown_mask=index)
        elif scene.state.shown_mask == index:
            scene.state = replace(scene.state, shown_mask=None)
        for label, change, applies in (
            ("up", partial(changes.raised, index), index < count - 1),
            ("down", partial(changes.raised, index - 1), index > 0),
            ("remove", partial(changes.without, index), True),
        ):
            imgui.same_line()
            imgui.begin_disabled(not applies)
            if imgui.button(label):
                edit(change)
            imgui.end_disabled()

    def _mask(self, controller: Controller, index: int, layer: "Layer") -> None:
        scene, first = controller.scene, layer.masks[0].kind
        mask = chosen("mask", first, MASKS)
        mask = _entered("masks", layer.mask) or mask
        if layer.shape:
            own = THIS_MESH if layer.shape.kind == "mesh" else layer.shape.kind
            if shape := chosen("shape", own, (THIS_MESH, *PRIMITIVES)):
                self._shape, mask = shape, layer.mask
            elif mask:
                self._shape = own
        if mask:
            outer = scene.mesh if self._shape == THIS_MESH else self._shape
            controller.edit_layers(partial(changes.with_mask, index, mask, outer, scene.state.up))

    def _blending(self, controller: Controller, index: int, layer: "Layer") -> None:
        """These are live controls, and so need no new shader."""
        scene = controller.scene
        assert scene.model
        for name, shares in replace(
            scene.model.shaping, controls=scene.state.controls
        ).blending.items():
            before = shares[index - 1]
            moved, share = imgui.slider_float(name, before, 0, 1, "%.2f")
            explain(name)
            share = min(max(round(share, 4), 0), 1) if moved else before
            if name == "coverage" and checked("hide", before == 0) != (before == 0):
                share = 0 if before else self._coverages.get(layer.name) or layer.coverage or 0.5
                self._coverages[layer.name] = before
            if share != before:
                shares[index - 1] = share
                scene.state = replace(
                    scene.state, controls=scene.state.controls.changed(**{name: shares})
                )


def _entered(label: str, text: str) -> str | None:
    """A new text, once Enter is pressed."""
    entered, typed = imgui.input_text(label, plain(text), imgui.InputTextFlags.ENTER_RETURNS_TRUE)
    explain(label)
    return typed if entered and typed != text else None
