"""What the controls do to one texture's points and colours. Mirrored in shaders/controls."""

import json
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, digest_of
from texgen.controls.finishes import Finish
from texgen.controls.masks import MOST_LAYERS
from texgen.controls.swatches import MOST, photo_colours, read_colour, read_replacements
from texgen.controls.values import BLENDING, LIVE_CONTROLS, UNCHANGED, Control, Controls, Triple

LUMA = (0.2126, 0.7152, 0.0722)
BUMP_RELIEF = 0.005  # photo widths from black to white, at `bumps` 1
LEAST_REACH = 1e-4  # of their slopes: over less, floats would show
# Pieces follow Roberts's R3 sequence, which fills a cube evenly. Its steps are whole 4096ths, so
# that every product is exact in 32 bits.
PIECES = 4096
PIECE_STEPS = (3355, 2749, 2251)
# Under a translucent surface: the samples, the photo widths between them, and their blur for each.
DEPTH_LAYERS, DEPTH_STEP, DEPTH_BLUR = 2, 0.008, 0.6
REFRACTIVE_INDEX = 1.5
OPEN_HEIGHT = 0.65  # above which nothing is occluded
NO_FINISH = Finish()
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Shaping:
    controls: Controls = UNCHANGED
    grain_degrees: float = 0.0  # in the xy plane
    mean: Triple = (0.5, 0.5, 0.5)  # the colour that contrast leaves in place
    finish: Finish = NO_FINISH  # what that control does to this texture
    swatches: tuple[Triple, ...] = ()  # its main colours
    layers: tuple[tuple[float, float], ...] = ()  # the own coverage and softness of the upper ones

    @classmethod
    def read(cls, text: str) -> "Shaping":
        found = json.loads(text)
        red, green, blue = map(float, found.pop("mean"))
        grain = float(found.pop("grain_degrees"))
        finish = Finish(*map(float, found.pop("finished", ())))
        swatches = tuple(map(read_colour, found.pop("swatches", ())[:MOST]))
        layers = tuple((float(a), float(b)) for a, b in found.pop("layers", ())[: MOST_LAYERS - 1])
        return cls(UNCHANGED.changed(**found), grain, (red, green, blue), finish, swatches, layers)

    def __str__(self) -> str:
        own: dict[str, Any] = {"grain_degrees": self.grain_degrees, "mean": self.mean}
        own |= {"finished": self.finish, "swatches": self.swatches}
        own |= {"layers": self.layers} if self.layers else {}
        return json.dumps(self.controls.changes() | own)

    @property
    def is_plain(self) -> bool:
        return self.controls == UNCHANGED and self.finish == NO_FINISH

    @property
    def compiled_key(self) -> str:
        """Tells apart the shaders that one texture can give."""
        return digest_of([repr((self.finish, self.controls.seed, self.controls.scale)).encode()])

    def added_outputs(self, outputs: Collection[str]) -> list[str]:
        """Those that its finish gives a texture that has these."""
        occludes = self.finish.occlusion and "height" in outputs
        wanted = {"roughness": self.finish.evenness, "ao": occludes}
        return [name for name, is_wanted in wanted.items() if is_wanted and name not in outputs]

    @property
    def colours(self) -> list[Triple]:
        """What each swatch becomes."""
        replaced = read_replacements(self.controls.recolour)
        return [replaced.get(number, own) for number, own in enumerate(self.swatches, 1)]

    @property
    def blending(self) -> dict[str, list[float]]:
        """The coverage and the softness of each upper layer."""
        found = {}
        for place, name in enumerate(BLENDING):
            text, own = getattr(self.controls, name), [layer[place] for layer in self.layers]
            given = own if text == "auto" else [*map(float, text.split(","))] * MOST_LAYERS
            found[name] = given[: len(own)]
        return found

    @property
    def parameters(self) -> dict[str, Control]:
        """All that a shader takes live: the controls that are numbers, the colours, the layers."""
        numbered = ((f"colour{n}", own, n) for n, own in enumerate(self.swatches, 1))
        more = [Control(x, own, f"Main colour {n}, in sRGB.") for x, own, n in numbered]
        for place, name in enumerate(BLENDING):
            layers = enumerate(self.layers, 2)
            more += [
                Control(f"{name}{n}", x[place], f"The {name} of layer {n}.") for n, x in layers
            ]
        return LIVE_CONTROLS | {control.name: control for control in more}

    @property
    def live(self) -> dict[str, Any]:
        """The value of each parameter."""
        coverages, softnesses = self.blending.values()
        values = (*self.controls.live.values(), *self.colours, *coverages, *softnesses)
        return dict(zip(self.parameters, values, strict=True))

    @property
    def types(self) -> dict[str, str]:
        return {name: control.type for name, control in self.parameters.items()}

    def changed(self, /, colours_from: PathLike | None = None, **changes: Any) -> Controls:
        """Its controls with these changes. A `recolour` goes on top of a photo's colours."""
        replaced, count = read_replacements(changes.get("recolour", {})), len(self.swatches)
        if (replaced or colours_from) and max(replaced, default=1) > count:
            raise TexgenError(f"This texture has {count} main colours. `texgen info` lists them.")
        if colours_from:
            changes["recolour"] = dict(enumerate(photo_colours(colours_from, count), 1)) | replaced
        changed = self.controls.changed(**changes)
        for name in changes.keys() & {*BLENDING}:
            text, layers = getattr(changed, name), len(self.layers)
            if text != "auto" and not layers:
                raise TexgenError(f"Only layers have a {name}. Make some with `texgen layer`.")
            if text.count(",") not in (0, layers - 1):
                raise TexgenError(f"Give one {name}, or one for each of the {layers} upper layers.")
        return changed

    @property
    def grain(self) -> Array:
        angle = math.radians(self.grain_degrees)
        return np.array([math.cos(angle), math.sin(angle), 0]).round(7)

    @property
    def matrix(self) -> Array:
        """A point p of the object shows the solid at `matrix @ p + offset`."""
        turned = np.eye(3)
        for axis, angle in enumerate(map(math.radians, self.controls.turn)):
            plane, step = [(axis + 1) % 3, (axis + 2) % 3], np.eye(3)
            cos, sin = math.cos(angle), math.sin(angle)
            step[np.ix_(plane, plane)] = [[cos, -sin], [sin, cos]]
            turned = step @ turned
        squeeze = np.outer(self.grain, self.grain) * (1 / self.controls.stretch - 1)
        return (np.eye(3) + squeeze) @ turned.T * self.controls.scale

    @property
    def offset(self) -> Array:
        own = self.controls
        place = (own.piece * np.array(PIECE_STEPS, np.int64) / PIECES + 0.5) % 1 - 0.5
        return np.add(own.shift, np.multiply(own.drift, own.time)) + own.spread * place

    @property
    def fibre(self) -> Array:
        """The grain's direction on the object."""
        along = np.linalg.solve(self.matrix, self.grain)
        return along / np.linalg.norm(along)

    @property
    def brightness(self) -> float:
        """The mean, under its finish."""
        return round(max(float(np.dot(self.mean, LUMA)), 0.05) ** (1 + self.finish.darkening), 4)

    def moved(self, points: NDArray) -> NDArray[np.float32]:
        return (points @ self.matrix.T + self.offset).astype(np.float32)

    def seeded(self, seed: int) -> int:
        return (seed + self.controls.seed) % 2**32

    @property
    def widening(self) -> float:
        """Of a pixel's footprint. A stretch leaves the detail across the grain as it was."""
        return max(1, 1 / self.controls.stretch) * self.controls.scale

    @property
    def grading(self) -> tuple[Array, Array]:
        """A colour becomes `matrix @ sRGB + shift`, clamped."""
        own = self.controls
        saturated = own.saturation * np.eye(3) + (1 - own.saturation) * np.array(LUMA)
        tinted = np.diag(own.tint) @ saturated
        return tinted * own.contrast, tinted @ self.mean * (1 - own.contrast)
