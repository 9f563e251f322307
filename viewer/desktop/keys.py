"""The keyboard. It goes by characters, not keys, so that the help is right on every layout."""

from dataclasses import replace
from typing import Any

from texgen.controls.values import CONTROLS
from texgen.viewer.desktop.scene import Scene
from texgen.viewer.state import CUT_AXES

SCALE_STEP = 2**0.25
LEAST_SCALE, MOST_SCALE = CONTROLS["scale"].allowed
MIX_STEP = 0.05
CUT_STEP = 0.05
FIRST_CUT = 0.35
HELP = {
    "drag": "orbit",
    "right drag": "pan",
    "Ctrl drag": "turn the light",
    "scroll": "zoom",
    "V": "variations",
    "[ ]": "seed",
    "- =": "scale",
    "X": "cut",
    "; '": "cut depth",
    "A": "cut axis",
    "L": "lighting",
    "F": "filtering",
    "C": "compare",
    "D": "difference",
    "space": "spin",
    "R": "reset",
    "H": "this panel",
    "Esc": "quit",
}
BLEND_HELP = {", .": "mix", "G": "sweep"}
TOGGLES = {"g": "sweep", "c": "compare", "l": "unlit", "f": "filtered"}


def press(scene: Scene, character: str) -> None:
    state = scene.state
    match character:
        case "[" | "]":
            scene.state = replace(state, seed=(state.seed + (character == "]") * 2 - 1) % 2**32)
        case "=" | "+":
            scene.state = replace(state, scale=min(state.scale * SCALE_STEP, MOST_SCALE))
        case "-":
            scene.state = replace(state, scale=max(state.scale / SCALE_STEP, LEAST_SCALE))
        case "," | "." if state.mix is not None:
            scene.state = replace(state, mix=_stepped(state.mix, MIX_STEP, character == "."))
        case "x":
            scene.state = replace(state, cut=0.0 if state.cut else FIRST_CUT)
        case ";" | "'":
            scene.state = replace(state, cut=_stepped(state.cut, CUT_STEP, character == "'"))
        case "a":
            axes = list(CUT_AXES)
            following = axes[(axes.index(state.cut_axis) + 1) % len(axes)]
            scene.state = replace(state, cut_axis=following)
        case "d":
            # A reference that trails a turning mesh would show as a difference.
            scene.spinning = False
            scene.state = replace(state, difference=not state.difference, compare=True)
        case " ":
            scene.spinning = not scene.spinning
        case "r":
            scene.reset()
        case _ if field := TOGGLES.get(character):
            flipped: dict[str, Any] = {field: not getattr(state, field)}
            scene.state = replace(state, **flipped)


def _stepped(share: float, step: float, up: bool) -> float:
    return min(max(round(share + (step if up else -step), 6), 0.0), 1.0)
