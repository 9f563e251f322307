"""Reads the checkpoints of Gutierrez et al.'s SolidTextureNets, and folds their batch norms."""

from collections.abc import Mapping

import torch
from torch import Tensor

from texgen.base.checks import check_range
from texgen.base.errors import DAMAGE, TexgenError, brief
from texgen.base.files import PathLike, existing_file
from texgen.base.tensorfile import check_finite, read_tensors
from texgen.models.model import MAX_SLICE_SIZE, Model
from texgen.models.modelfile import FORMAT
from texgen.models.planes import Planes
from texgen.samplers.conv import ConvSampler
from texgen.voxels.network import Block, ConvLayout

Weights = Mapping[str, Tensor]
SLOPE = 0.01
NORM_EPSILON = 1e-5
# The network's output is VGG's input: BGR in levels, less this mean.
BGR_MEAN = (0.40760392, 0.45795686, 0.48501961)
ADVICE = "Pass a file from torch.save(generator.state_dict(), ...)."
_LAYERS = (1, 2, 3)


def import_checkpoint(path: PathLike, *, texels: int = 128) -> Model:
    """Open a `params.pytorch` without running pickled code.

    `texels` is the width of the photo that it was trained on, which the file does not hold.
    """
    check_range("number of texels", texels, 1, MAX_SLICE_SIZE)
    path = existing_file(path, "checkpoint")
    state = read_tensors(path, "checkpoint", ADVICE)
    if isinstance(state, dict) and state.get("format") == FORMAT:
        raise TexgenError(f"{path} is a texgen file already. Use it as it is.")
    try:
        sampler = fold(state)
        check_finite(sampler.state_dict())
    except DAMAGE as error:
        raise TexgenError(
            f"{path} is not a SolidTextureNets generator ({brief(error)}). "
            "Pass the params.pytorch that the authors' training writes."
        ) from error
    return Model(sampler, Planes("axes"), texels, {"method": "import", "checkpoint": path.name})


def fold(state: Weights) -> ConvSampler:
    """From the authors' keys, where cb1 is the coarsest scale."""
    state = {name: value.detach().cpu().double() for name, value in state.items()}
    count = max(sum(name.endswith("_1.conv1.weight") for name in state), 1)
    branches = [f"cb{count - scale}_1" for scale in range(count)]
    merges = [f"cb{count - scale}_2" for scale in range(count - 1)]
    layout = ConvLayout(
        state["cb1_1.conv1.weight"].shape[1],
        tuple(_sizes(state, block) for block in branches),
        tuple(_sizes(state, block) for block in merges),
    )

    weights: dict[str, Tensor] = {}
    for scale, block in enumerate(branches):
        half = torch.full((layout.noise_channels,), 0.5).double()  # their noise is in [0, 1)
        weights |= _folded_block(state, block, f"branches.{scale}", half, half)
    for scale, block in enumerate(merges):
        gain, shift = _norm(state, f"up{count - scale - 1}.bn")
        unchanged = torch.ones(layout.branches[scale][-1][1])
        gain, shift = torch.cat([gain, unchanged]), torch.cat([shift, 0 * unchanged])
        weights |= _folded_block(state, block, f"merges.{scale}", gain, shift)
    weights["output"] = state["last_conv.weight"].flatten(1).flip(0) / 255
    weights["bias"] = (state["last_conv.bias"] / 255 + torch.tensor(BGR_MEAN)).flip(0)
    return ConvSampler.of(layout, weights)


def _sizes(state: Weights, block: str) -> Block:
    shapes = (state[f"{block}.conv{number}.weight"].shape for number in _LAYERS)
    return tuple((shape[-1], shape[0]) for shape in shapes)


def _folded_block(state: Weights, block: str, name: str, gain: Tensor, shift: Tensor) -> Weights:
    """Its input is first multiplied by `gain` and moved by `shift`. With no padding that folds."""
    folded = {}
    for index, number in enumerate(_LAYERS):
        weight, bias = (state[f"{block}.conv{number}.{part}"] for part in ("weight", "bias"))
        if index == 0:
            weight, bias = weight * gain.view(-1, 1, 1, 1), bias + weight.sum((2, 3, 4)) @ shift
        own_gain, own_shift = _norm(state, f"{block}.bn{number}")
        folded[f"{name}.{index}.weight"] = weight * own_gain.view(-1, 1, 1, 1, 1)
        folded[f"{name}.{index}.bias"] = bias * own_gain + own_shift
        folded[f"{name}.{index}.slope"] = torch.full_like(bias, SLOPE)
    return folded


def _norm(state: Weights, name: str) -> tuple[Tensor, Tensor]:
    gain = state[f"{name}.weight"] * (state[f"{name}.running_var"] + NORM_EPSILON).rsqrt()
    return gain, state[f"{name}.bias"] - gain * state[f"{name}.running_mean"]
