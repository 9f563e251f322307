"""Changes to a model's list of layers. Each gives a new list, and may take a second."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from texgen.base.files import PathLike
from texgen.controls.values import BLENDING, FIXED, UNCHANGED, Controls

if TYPE_CHECKING:
    from texgen.layers.layer import Layer
    from texgen.models.model import Model

Layers = list["Layer"]
Change = Callable[[Layers], Layers]
FIRST_MASKS = ("slope", "noise", "cavity")  # of the layers that are added


def edited(model: "Model", change: Change) -> "Model":
    """A plain model takes its controls into its layer, but for those that place it."""
    from texgen.models.layering import layers_of, model_of, sized, stacked

    own = model.controls
    if model.sampler.blending:
        outer = own.changed(**dict.fromkeys(BLENDING, "auto"))
    else:
        outer = Controls(**{name: getattr(own, name) for name in (*FIXED, "width")})
        model = model.shaped(seed=UNCHANGED.seed, scale=UNCHANGED.scale)
    layers = change(layers_of(model))
    if len(layers) == 1:
        alone = model_of(layers[0])
        return alone.shaped(scale=alone.controls.scale * outer.scale, seed=outer.seed)
    for index, one in enumerate(layers):
        if (part := model_of(one)).controls.metres and outer.metres not in (
            None,
            part.controls.metres,
        ):
            layers[index] = _holding(one, sized(part, outer.width))
    return stacked(layers, outer)


def with_model(index: int, path_or_name: PathLike, layers: Layers) -> Layers:
    """In place of that layer's, or else on top of all."""
    from texgen.layers.masks import read_masks
    from texgen.models.layering import layer_of
    from texgen.models.modelfile import load

    new = layer_of(load(path_or_name))
    if index >= len(layers):
        mask = FIRST_MASKS[(len(layers) - 1) % len(FIRST_MASKS)]
        return [*layers, replace(new, masks=read_masks(mask))]
    return [*layers[:index], _placed_as(new, layers[index]), *layers[index + 1 :]]


def with_mask(index: int, mask: str, shape: PathLike, up: str, layers: Layers) -> Layers:
    from texgen.layers.masks import read_masks
    from texgen.models.layering import with_masks

    return with_masks(layers, index, read_masks(mask), shape, up)


def with_scale(index: int, scale: str, layers: Layers) -> Layers:
    from texgen.models.layering import model_of, read_numbers

    scaled = model_of(layers[index]).shaped(scale=read_numbers("scale", scale)[0])
    return [*layers[:index], _holding(layers[index], scaled), *layers[index + 1 :]]


def raised(index: int, layers: Layers) -> Layers:
    """Above the next. The lowest has no mask, so it takes that one's."""
    lower, upper = layers[index : index + 2]
    pair = [upper, lower] if index else [upper, _placed_as(lower, upper)]
    return [*layers[:index], *pair, *layers[index + 2 :]]


def without(index: int, layers: Layers) -> Layers:
    return layers[:index] + layers[index + 1 :]


def _placed_as(layer: "Layer", other: "Layer") -> "Layer":
    return replace(other, model=layer.model, name=layer.name, relief=layer.relief)


def _holding(layer: "Layer", model: "Model") -> "Layer":
    from texgen.models.layering import layer_of

    return replace(layer, model=model, relief=layer_of(model).relief)
