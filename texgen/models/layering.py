"""Stacks models into one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from torch import Tensor

from texgen.base.checks import check_choice, check_range
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, readable
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.controls.masks import MOST_LAYERS, PRIMITIVES
from texgen.controls.values import BLENDING, UNCHANGED, Controls, listed_numbers
from texgen.layers.layer import Layer
from texgen.layers.layered import LayeredSampler, check_layerable
from texgen.layers.masks import LAST_RANK, MOST_THICKENING, Mask, read_masks
from texgen.layers.reliefs import Relief
from texgen.layers.shapes import USUAL_THICKNESS, Shape, open_shape
from texgen.meshes import Mesh
from texgen.meshes.mesh import UP_AXES
from texgen.models.model import PHOTO_FILES, Model
from texgen.models.modelfile import load
from texgen.samplers.samples import Samples

Numbers = float | Sequence[float] | str
MOST_MAPS = 12  # of the 16 textures that WebGL and macOS bind, an engine needs some


@relays_notices
def layer(
    *models: Model | PathLike,
    by: str | Sequence[str] = "slope",
    coverage: Numbers = 0.5,
    softness: Numbers = 0.0,
    scales: Numbers = 1.0,
    shape: PathLike | None = None,
    up: str = "y",
    on_notice: Listener = notify,
) -> Model:
    """Two to four models in one, from the bottom up. Each keeps its controls.

    `by` is a mask such as `slope*not-noise`. It, `coverage` and `softness` are one value, or one
    for each model but the first. `scales` multiplies each model's own scale. The mask `depth` needs
    a `shape`: a cylinder, a sphere, a box, or a closed mesh whose upward axis is `up`.
    """
    if len(models) < 2:
        raise TexgenError("Layering takes at least two models, from the bottom up.")
    _check_count(len(models))
    check_choice("up axis", up, UP_AXES)
    masks = list(map(read_masks, _each(by, len(models) - 1, "mask")))
    given = {"coverage": coverage, "softness": softness}
    coverages, softnesses = (
        _each(read_numbers(name, x), len(masks), name) for name, x in given.items()
    )
    for name, shares in zip(given, (coverages, softnesses), strict=True):
        for share in shares:
            check_range(name, share, 0, 1)
    if shape and not any(mask.kind == "depth" for own in masks for mask in own):
        raise TexgenError("Only the mask `depth` takes a shape. Add --by depth, or leave it out.")
    loaded = [one if isinstance(one, Model) else load(one) for one in models]
    for one in loaded:
        check_layerable(one.sampler, one.file_name or "A model")
    _check_count(sum(one.sampler.count for one in loaded))
    width = next((x.controls.width for x in loaded if x.controls.metres), UNCHANGED.width)
    pairs = zip(loaded, _each(read_numbers("scales", scales), len(loaded), "scale"), strict=True)
    first, *rest = (sized(one, width, scale) for one, scale in pairs)

    is_plain = first.controls.changes().keys() <= {*BLENDING, "width"}
    layers = layers_of(first) if is_plain else [layer_of(first)]
    for model, own, *shares in zip(rest, masks, coverages, softnesses, strict=True):
        layers.append(replace(layer_of(model), coverage=shares[0], softness=shares[1]))
        layers = with_masks(layers, len(layers) - 1, own, shape, up)
    made = stacked(layers, Controls(width=width))
    _tell_of_limits(loaded)
    return made


def layer_of(model: Model) -> Layer:
    """Without masks."""
    check_layerable(model.sampler, name := readable(Path(model.file_name).stem) or "a model")

    def rows_at(samples: Samples) -> Tensor:
        return model.rows_at(samples.within(model.sampler.geometry, 1.0), 0)

    return Layer(model, name, Relief.measured(rows_at, model.texels * model.controls.scale))


def layers_of(model: Model) -> list[Layer]:
    """Its own, at their present coverage and softness, or else itself as one."""
    if not isinstance(model.sampler, LayeredSampler):
        return [layer_of(model)]
    first, *rest = model.sampler.layers
    rows = zip(rest, *model.shaping.blending.values(), strict=True)
    return [first, *(replace(one, coverage=a, softness=b) for one, a, b in rows)]


def model_of(layer: Layer) -> Model:
    return cast(Model, layer.model)


def stacked(layers: Sequence[Layer], controls: Controls) -> Model:
    models = list(map(model_of, layers))
    _check_count(sum(model.sampler.count for model in models))
    first = replace(layers[0], masks=(), shape=None)
    photos = [digest for model in models for digest in model.photo_files]
    named = "; ".join([first.name, *(f"{one.name} by {one.mask}" for one in layers[1:])])
    record = {"method": "layers", "layers": named, PHOTO_FILES: photos}
    sampler = LayeredSampler((first, *layers[1:]))
    return Model(sampler, texels=models[0].texels, training=record, controls=controls)


def sized(model: Model, width: str, scale: float = 1.0) -> Model:
    """For a stack whose unit has this true width, if any."""
    own, whole = model.controls.metres, Controls(width=width).metres
    ratio = whole / own if own and whole else 1
    return model.shaped(scale=model.controls.scale * scale * ratio, width=width)


def with_masks(
    layers: Sequence[Layer], index: int, masks: tuple[Mask, ...], shape: PathLike | None, up: str
) -> list[Layer]:
    """A crust's shape is made for its thickness, and a cylinder moves a wood's pith to its axis."""
    made, crusts = list(layers), [mask for mask in masks if mask.kind == "depth"]
    if not crusts:
        made[index] = replace(made[index], masks=masks, shape=None)
        return made
    if not shape:
        raise TexgenError(f"The mask `depth` needs a --shape: {', '.join(PRIMITIVES)} or a mesh.")
    outer = open_shape(shape, up)
    usual = USUAL_THICKNESS * (outer.bounds[1] if isinstance(outer, Mesh) else outer.size)
    thick = (float(f"{usual:.3g}"),)
    masks = tuple(x._replace(numbers=x.numbers or thick) if x in crusts else x for x in masks)
    if isinstance(outer, Mesh):
        depths = [mask.numbers[0] for mask in masks if mask.kind == "depth"]
        outer = Shape.of_mesh(outer, shape, min(depths), max(depths) * LAST_RANK * MOST_THICKENING)
    made[index] = replace(made[index], masks=masks, shape=outer)
    if outer.kind == "cylinder":
        made[:index] = map(_about_its_pith, made[:index])
    return made


def showing_mask(model: Model, index: int | None) -> Model:
    """White where that layer shows, and black elsewhere."""
    if not isinstance(sampler := model.sampler, LayeredSampler):
        return model
    return replace(model, sampler=replace(sampler, shown=index))


def read_numbers(name: str, given: Numbers) -> list[float]:
    try:
        return listed_numbers(given)
    except (TypeError, ValueError):
        raise TexgenError(
            f"Cannot read the {name} {given!r}. Write numbers, like 0.5,0.2."
        ) from None


def _about_its_pith(layer: Layer) -> Layer:
    model = model_of(layer)
    octaves = model.sampler.freeze().octaves if model.sampler.freezes and model.dims == 3 else ()
    if not (rings := next((one for one in octaves if one.kind == "rings"), None)):
        return layer
    across = rings.transform[1:].astype(float)
    pith = np.linalg.lstsq(across, -rings.offset[1:], rcond=None)[0]
    unturned = model.shaped(turn=UNCHANGED.turn).shaping.matrix
    x, y, z = np.linalg.solve(unturned, np.cross(*across))
    turn = np.degrees([-math.atan2(z, y), 0, math.atan2(x, math.hypot(y, z))])
    centred = model.shaped(turn=turn.round(3), shift=pith.round(5), spread=0, time=0)
    if centred.controls != model.controls:
        log.info(f"Turning and shifting {layer.name}, so that its pith is the cylinder's axis.")
    return replace(layer, model=centred)


def _check_count(count: int) -> None:
    if count > MOST_LAYERS:
        raise TexgenError(
            f"A material holds at most {MOST_LAYERS} layers, and this would have {count}. "
            "Leave one out."
        )


def _each(given: Any, count: int, what: str) -> list[Any]:
    values = [given] if np.ndim(given) == 0 else list(given)
    if len(values) not in (1, count):
        more = f", or {count}" * (count > 1)
        raise TexgenError(f"{len(values)} values of the {what} do not fit. Give one{more}.")
    return values * (count // len(values))


def _tell_of_limits(models: list[Model]) -> None:
    for model in models:
        finish = model.shaping.finish
        if lost := [name for name in ("coat", "sheen", "depth") if getattr(finish, name)]:
            log.info(f"As a layer, {model.file_name} goes without its {' and '.join(lost)}.")
    projected = (model for model in models if model.dims == 2)
    if (count := sum(len(model.program().maps) for model in projected)) > MOST_MAPS:
        log.warning(
            f"Warning: These layers read {count} maps, which is more than WebGL and macOS can "
            "bind. Use fewer surfaces there, or `texgen bake`."
        )
