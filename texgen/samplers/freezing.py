"""Turns each kind of sampler into a `Frozen`, and folds its constants."""

from dataclasses import replace

import numpy as np

from texgen.noise.hashing import salt_word
from texgen.noise.octave import CHANNELS, Array, Octave
from texgen.octaves import KINDS
from texgen.pointwise.frozen import Frozen, Layer
from texgen.samplers.blended import BlendSampler
from texgen.samplers.mixer import MaterialLayout, NoiseSampler
from texgen.samplers.styled import StyledLayout, StyledSampler

Sampler = NoiseSampler | StyledSampler | BlendSampler
Arrays = dict[str, Array]


def freeze(sampler: Sampler) -> Frozen:
    if isinstance(sampler, NoiseSampler):
        return _freeze_plain(sampler)
    return _freeze_styled(sampler) if isinstance(sampler, StyledSampler) else _freeze_blend(sampler)


def _freeze_plain(sampler: NoiseSampler) -> Frozen:
    layout, weights = sampler.layout, _arrays(sampler)
    octaves = []
    for index, (kind, salt) in enumerate(zip(layout.kinds, layout.salts, strict=True)):
        warps: tuple[Array, ...] = ()
        if index >= layout.warp_count > 0:
            warps = tuple(np.hsplit(weights["warp"][index - layout.warp_count], layout.warp_count))
        place = weights["transform"][index], weights["offset"][index]
        own = KINDS[kind].outputs, warps, sampler._own(index)
        displaces = index < layout.warp_count < len(layout.kinds)
        octaves.append(KINDS[kind](salt_word(salt), *place, *own, displaces))
    live = np.concatenate([np.arange(CHANNELS) < octave.channels for octave in octaves])

    layers = []
    for index in range(len(layout.widths)):
        weight, bias, slope = (weights[f"hidden.{index}.{n}"] for n in ("weight", "bias", "slope"))
        from_units, from_noise = (weight, None) if index else (None, weight[:, live])
        layers.append(Layer(from_units, from_noise, bias, slope.clip(max=1)))
    layers.append(Layer(weights["output"], weights["skip"][:, live], weights["bias"]))
    relief = layout.relief if isinstance(layout, MaterialLayout) else None
    return Frozen(layout.dims, tuple(octaves), tuple(layers), relief=relief)


def _freeze_styled(sampler: StyledSampler) -> Frozen:
    weights = _arrays(sampler)
    layers = _layers_without_gains(sampler.layout, weights)
    for depth, layer in enumerate(layers[1:]):
        assert layer.from_units is not None
        layers[depth + 1] = replace(layer, from_units=layer.from_units * weights[f"gain.{depth}"])
    palette, tint = weights["palette"], weights["tint"]
    if sampler.layout.tanh:
        layers.append(Layer(palette, None, tint))
    else:
        last = _recombined(layers.pop(), palette)
        layers.append(replace(last, bias=last.bias + tint))
    return Frozen(sampler.layout.dims, _octaves(sampler, None), tuple(layers))


def _freeze_blend(sampler: BlendSampler) -> Frozen:
    start, end = (_arrays(one) for one in sampler.ends)
    first, second = (_layers_without_gains(sampler.ends[0].layout, one) for one in (start, end))
    # The output is written twice, and faded from the first palette's copy to the second's.
    for layers in (first, second):
        layers[-1] = _recombined(layers[-1], np.tile(np.eye(3), (2, 1)))
    gains = [np.stack([start[f"gain.{i}"], end[f"gain.{i}"]]) for i in range(len(first) - 1)]
    gains.append(np.eye(2).repeat(3, axis=1))

    layers = []
    for a, b, gain in zip(first, second, gains, strict=True):
        noises = [one.from_noise for one in (a, b) if one.from_noise is not None]
        from_noise = np.hstack(noises) if noises else None
        layers.append(replace(a, from_noise=from_noise, mix_bias=b.bias - a.bias, gains=gain))
    palettes = np.hstack([start["palette"], end["palette"]])
    layers.append(Layer(palettes, None, start["tint"], mix_bias=end["tint"] - start["tint"]))
    octaves = _octaves(sampler.ends[0], 0) + _octaves(sampler.ends[1], 1)
    return Frozen(sampler.layout.dims, octaves, tuple(layers), sampler.mix, sampler.independent)


def _octaves(sampler: StyledSampler, end: int | None) -> tuple[Octave, ...]:
    channels = sampler.layout.channels
    return tuple(
        KINDS[kind](salt_word(salt), transform.numpy(), offset.numpy(), channels, end=end)
        for kind, salt, transform, offset in sampler.fields()
    )


def _layers_without_gains(layout: StyledLayout, weights: Arrays) -> list[Layer]:
    """The constant input and each layer's shift go into the next layer's bias."""
    layers = []
    for depth, width in enumerate((*layout.widths, 3)):
        weight = weights[f"weight.{depth}"]
        constant = weights[f"shift.{depth - 1}" if depth else "constant"]
        from_noise = None
        if depth < layout.bins:
            from_noise = np.kron(np.eye(layout.bins)[depth], weights[f"noise.{depth}"])
        slope = np.full(width, layout.slope) if depth < len(layout.widths) else None
        bias = weights[f"bias.{depth}"] + weight @ constant
        tanh = layout.tanh and slope is None
        layers.append(Layer(weight if depth else None, from_noise, bias, slope, tanh))
    return layers


def _recombined(layer: Layer, matrix: Array) -> Layer:
    from_units, from_noise = (
        None if old is None else matrix @ old for old in (layer.from_units, layer.from_noise)
    )
    return replace(layer, from_units=from_units, from_noise=from_noise, bias=matrix @ layer.bias)


def _arrays(sampler: Sampler) -> Arrays:
    return {name: value.numpy() for name, value in sampler.state_dict().items()}
