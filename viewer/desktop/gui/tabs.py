"""The panel's tabs, in the order of the work. That of the layers has a module of its own."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from slimgui import imgui

from texgen.controls.finishes import FINISHES
from texgen.controls.shaping import Shaping
from texgen.controls.swatches import read_replacements
from texgen.controls.values import LIVE_CONTROLS, UNCHANGED, WIDTHS, Control, Controls
from texgen.lighting.presets import PRESETS
from texgen.options.choices import METHODS, STRUCTURES
from texgen.targets import TARGETS
from texgen.viewer.desktop import keys
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.gui.tips import explain, tooltip
from texgen.viewer.desktop.gui.widgets import (
    checked,
    chosen,
    command_button,
    copy_button,
    paragraph,
    typed,
)
from texgen.viewer.state import CUT_AXES
from texgen.viewer.work.commands import joined

BAKE_SIZES = ("256", "512", "1024", "2048", "4096")
BACKDROPS = ("plain", "environment", "white", "black")


def view(controller: Controller) -> None:
    scene = controller.scene
    state, shader, changes = scene.state, scene.renderer.shader, dict[str, Any]()
    middle = imgui.get_content_region_avail()[0] / 2

    def slider(field: str, low: float = 0, high: float = 1, **options: Any) -> None:
        label = field.replace("_", " ")
        now = state.plain_roughness if field == "roughness" else getattr(state, field)
        moved, value = imgui.slider_float(label, now, low, high, "%.2f", **options)
        explain(label)
        changes.update({field: min(max(value, low), high)} if moved else {})

    def checkbox(field: str) -> None:
        changes[field] = checked(field, getattr(state, field))

    slider("cut")
    changes["cut_axis"] = chosen("cut axis", state.cut_axis, CUT_AXES) or state.cut_axis
    slider("scale", 0.05, 50, flags=imgui.SliderFlags.LOGARITHMIC)
    # ImGui's int is signed.
    changes["seed"] = imgui.input_int("seed", (state.seed + 2**31) % 2**32 - 2**31)[1] % 2**32
    explain("seed")
    if "roughness" not in shader.program.outputs or state.roughness is not None:
        slider("roughness")
    slider("metallic")
    if state.mix is not None:
        slider("mix")
        checkbox("sweep")
    checkbox("unlit")
    if shader.program.filters:
        imgui.same_line(middle)
        checkbox("filtered")
    if scene.renderer.reference:
        checkbox("compare")
        imgui.same_line(middle)
        checkbox("difference")
    imgui.separator_text("Light")
    light = chosen("light", Path(state.environment.name).name, PRESETS)
    slider("light_angle", -180, 180)
    slider("exposure", -4, 4)
    changes["background"] = chosen("backdrop", state.background, BACKDROPS) or state.background
    scene.state = replace(state, **changes)
    if light:
        scene.light(light)
    imgui.separator_text("Camera")
    scene.spinning = checked("spin", scene.spinning)
    imgui.same_line()
    if imgui.button("reset"):
        scene.reset()
    explain("reset")
    imgui.same_line()
    angle = ["--light-angle", f"{state.light_angle:g}"] * bool(state.light_angle)
    copy_button("copy view", joined(["--camera", str(state.camera), *angle]))
    imgui.separator_text("Keys")
    for key, effect in (keys.HELP | ({} if state.mix is None else keys.BLEND_HELP)).items():
        imgui.text(key)
        imgui.same_line(middle)
        imgui.text_disabled(effect)


def photo(controller: Controller) -> None:
    if not (training := controller.training):
        return paragraph("Drop a photo, or a material's folder or zip, on the window to train it.")
    training.method = chosen("method", training.method, METHODS) or training.method
    imgui.begin_disabled(not training.takes_structure)
    training.structure = chosen("structure", training.structure, STRUCTURES) or training.structure
    imgui.end_disabled()
    training.crop = typed("crop", training.crop, "drag on the photo")
    clicked, flatten = imgui.checkbox("flatten the light", controller.framing[1])
    explain("flatten the light")
    training.flatten = flatten if clicked else training.flatten
    training.more = typed("options", training.more, "--preset high")
    training.output = typed("model", training.output)
    is_training = controller.job is not None and controller.job.verb == "train"
    if command_button("restart" if is_training else "train", lambda: training.words):
        controller.train()


def shape(controller: Controller) -> None:
    scene = controller.scene
    if not (scene.renderer.shader.program.shaping or scene.subject.title):
        return paragraph("This shader takes no controls. Open its model, or export with --glsl.")
    controls = scene.state.controls
    for name, control in LIVE_CONTROLS.items():
        if (value := _slider(control, getattr(controls, name))) is not None:
            controls = controls.changed(**{name: value})
    if shaping := scene.renderer.shader.program.shaping:
        controls = _with_colours(replace(shaping, controls=controls))
    if scene.renderer.can_change_finish:
        finish = chosen("finish", controls.finish, ("auto", *FINISHES))
        controls = controls.changed(finish=finish or controls.finish)
    controls = _with_width(controls)
    if imgui.button("reset all"):
        controls = UNCHANGED
    scene.state = replace(scene.state, controls=controls)
    if scene.model and command_button("save", lambda: controller.save_words, not controller.busy):
        controller.save()


def export(controller: Controller) -> None:
    if not controller.scene.model:
        wait = "Wait for the training, or stop it."
        return paragraph(
            wait if controller.busy else "Exports come from a model. Open or train one."
        )
    exporting, baking, free = controller.exporting, controller.baking, not controller.busy
    exporting.target = chosen("target", exporting.target, sorted(TARGETS)) or exporting.target
    exporting.output = typed("to", exporting.output)
    exporting.name = typed("name", exporting.name)
    if command_button("export", lambda: controller.export_words, free):
        controller.run(controller.export_words)
    imgui.separator_text("Maps for the mesh")
    baking.size = chosen("size", baking.size, BAKE_SIZES) or baking.size
    baking.output = typed("to##bake", baking.output)
    if command_button("bake", lambda: controller.bake_words, free):
        controller.run(controller.bake_words)
    controller.force = imgui.checkbox("replace files that would be spared", controller.force)[1]


def _with_colours(shaping: Shaping) -> Controls:
    """A row of swatches. A click edits one, and a right click brings its own colour back."""
    replaced = read_replacements(shaping.controls.recolour)
    flags = imgui.ColorEditFlags.NO_INPUTS | imgui.ColorEditFlags.NO_OPTIONS
    for number, colour in enumerate(shaping.colours, 1):
        moved, value = imgui.color_edit3(
            f"##{number}", colour, flags | imgui.ColorEditFlags.NO_TOOLTIP
        )
        tooltip(f"Main colour {number}. Click to replace it, right-click to reset.")
        replaced |= {number: value} if moved else {}
        if imgui.is_item_clicked(imgui.MouseButton.RIGHT):
            replaced.pop(number, None)
        imgui.same_line()
    imgui.text("colours" * bool(shaping.swatches))
    return shaping.controls.changed(recolour=replaced)


def _with_width(controls: Controls) -> Controls:
    moved, value = imgui.input_float("width, cm", 100 * (controls.metres or 0), format="%g")
    tooltip("How wide the photo is, for true size. 0 if that is not known.")
    is_known = WIDTHS[0] <= value / 100 <= WIDTHS[1]
    text = np.format_float_positional(value, 4, trim="-") + "cm" if is_known else "none"
    return controls.changed(width=text) if moved else controls


def _slider(control: Control, value: Any) -> Any:
    """The new value, or None. A typed one may lie beyond the slider's ends."""
    digits = 0 if control.name in ("turn", "piece") else 3 if control.name == "drift" else 2
    flags = imgui.SliderFlags.LOGARITHMIC if control.name == "stretch" else imgui.SliderFlags.NONE
    slider: Any = imgui.slider_float3 if control.is_triple else imgui.slider_float
    moved, value = slider(control.name, value, *control.usual, f"%.{digits}f", flags)
    tooltip(f"{control.meaning}\nCtrl-click to type, right-click to reset.")
    if imgui.is_item_clicked(imgui.MouseButton.RIGHT):
        return control.default
    if not moved:
        return None
    allowed = np.nan_to_num(np.array(value)).clip(*control.allowed)
    return allowed.round(0 if control.name == "piece" else 4).tolist()
