"""Turns a frozen sampler and its filter into the source of its functions."""

import inspect

import numpy as np

from texgen.noise import hashing, quickhash
from texgen.pointwise import bump, filtering, footprint, triplanar
from texgen.pointwise.filtering import Filter
from texgen.pointwise.frozen import Frozen, padded
from texgen.pointwise.weighttexture import WeightTexture
from texgen.scalars.nodes import WORDS
from texgen.shading import terms
from texgen.shading.syntax import DIALECTS, significant
from texgen.shading.templates import render

MIRRORED = (bump, filtering, footprint, hashing, quickhash, triplanar)


def function_source(
    frozen: Frozen,
    filter_: Filter,
    texture: WeightTexture | None,
    context: dict,
    language: str,
    binding: str = "",
    **changes: str,
) -> str:
    """`context` has the shader's traits, the model's `texels` and the texture's `weights_name`.

    A target's `binding` matters only to a surface.
    """
    weights = {key: value.numpy() for key, value in filter_.weights.items()}
    packed, bend = terms.packed_channels(frozen.octaves), terms.shared_bend(frozen)
    tints = np.stack([padded(tint) for tint in weights["tint"]])
    depths = range(0 if texture else len(frozen.layers))
    layers = [terms.units(frozen, weights, depth) for depth in depths]
    return render(
        "texture/function",
        **context | changes,
        s=DIALECTS[language],
        cost=frozen.cost,
        independent=frozen.independent,
        relief=frozen.relief,
        nudges=frozen.nudges,
        kinds={octave.kind for octave in frozen.octaves},
        modules={octave.template: inspect.getmodule(type(octave)) for octave in frozen.octaves},
        octaves=[terms.faded(frozen, weights, bend, i) for i in range(len(frozen.octaves))],
        bend=terms.warped(frozen, bend),
        letter="f" if packed else "n",
        packed=packed,
        layers=layers,
        for_height=terms.for_height(layers),
        in_lane=terms.in_lane,
        texture=texture,
        white_words=WORDS,
        knees=[significant(knee, 4) for knee in weights["knees"]],
        lost_slope=weights.get("lost_slope"),
        tints=np.split(tints, tints.shape[1] // 4, axis=1),
        **{module.__name__.split(".")[-1]: module for module in MIRRORED},
    )
