"""Compiles a conv model into the fragment passes that make its bricks.

The weights are in a texture: as literals, the paper's 85,000 would take a minute to compile. A
fragment works on a whole batch of bricks, so that each weight is fetched once for all of them.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from texgen.noise import hashing
from texgen.noise.octave import Array
from texgen.pointwise.frozen import padded
from texgen.shading.manifest import BATCH, BRICK, STORED, WEIGHTS_WIDTH, Pass, Passes, Uniforms
from texgen.shading.printer import printed
from texgen.shading.templates import render
from texgen.voxels.network import Conv, ConvNetwork, reach
from texgen.voxels.volumes import parity_kernels


@dataclass(frozen=True)
class Box:
    """At a scale, a brick whose first voxel is v needs `side` voxels from (v - lead) >> scale."""

    scale: int
    lead: int
    side: int

    def grown(self, margin: int) -> "Box":
        return Box(self.scale, self.lead + (margin << self.scale), self.side + 2 * margin)

    def coarser(self) -> "Box":
        return Box(self.scale + 1, self.lead, self.side // 2 + 1)


@dataclass(frozen=True)
class Volume:
    number: int  # of the pass that makes it
    box: Box
    channels: int

    @property
    def groups(self) -> int:
        return -(-self.channels // 4)


def compile_passes(network: ConvNetwork, digest: str, texels: int) -> Passes:
    compiler = _Compiler(network)
    features = compiler.scale(Box(0, 0, STORED))
    compiler.layer(
        features, None, network.output[..., None, None, None], network.bias, torch.ones(3)
    )
    context = {"batch": BATCH, "brick": BRICK, "width": WEIGHTS_WIDTH}
    hashes = printed("noise/hash", "cell", "channels", hashing=hashing)
    sources = {
        "noise.frag": render("bricks/noise", hashes=hashes, hashing=hashing, **context),
        "layer.frag": render("bricks/layer", merges=False, **context),
        "merge.frag": render("bricks/layer", merges=True, **context),
    }
    weights = np.concatenate(compiler.weights)
    weights = np.pad(weights, [(0, -len(weights) % WEIGHTS_WIDTH), (0, 0)]).astype("<f4")
    return Passes(digest, texels, compiler.passes, sources, weights.tobytes())


def mean_colour(network: ConvNetwork) -> Array:
    """Of voxels too far apart to be alike."""
    positions = torch.arange(128.0)[:, None] * torch.tensor([37, 61, 83])
    return network.interpolate(positions, 0).mean(0).numpy().round(3)


class _Compiler:
    def __init__(self, network: ConvNetwork) -> None:
        self.network = network
        self.passes: list[Pass] = []
        self.weights: list[Array] = []

    def scale(self, box: Box) -> Volume:
        layout = self.network.layout
        branch, merge = self.network.layers(box.scale)
        merged = box.grown(layout.reach(box.scale))
        coarser = self.scale(merged.coarser()) if merge else None
        hashed = merged.grown(reach(layout.branches[box.scale]))
        volume = Volume(len(self.passes), hashed, layout.noise_channels)
        self.add("noise.frag", volume, hashed, {}, {"u_salt": hashing.salt_word(box.scale)})
        return self.block(self.block(volume, None, branch), coarser, merge)

    def block(self, volume: Volume, coarser: Volume | None, layers: list[Conv]) -> Volume:
        for layer in layers:
            volume = self.layer(volume, coarser, layer.weight, layer.bias, layer.slope.clamp(max=1))
            coarser = None
        return volume

    def layer(
        self, source: Volume, coarser: Volume | None, weight: Tensor, bias: Tensor, slope: Tensor
    ) -> Volume:
        """Each group of outputs has its bias, its slope, and then its matrices."""
        kernels = {"input": (source, weight[None, :, -source.channels :])}
        if coarser:
            own = weight[:, : coarser.channels]
            parities_agree = BRICK >> source.box.scale > 1
            kernels["coarser"] = coarser, parity_kernels(own) if parities_agree else own[None]
        constants = [padded(vector.numpy()).reshape(-1, 1, 4) for vector in (bias, slope)]
        table = np.hstack([*constants, *(_matrices(kernel) for _, kernel in kernels.values())])

        uniforms: Uniforms = {"u_first": sum(map(len, self.weights)), "u_stride": table.shape[1]}
        for name, (volume, kernel) in kernels.items():
            uniforms[f"u_{name}_shape"] = [volume.box.side, volume.groups, kernel.shape[-1]]
        inputs = {f"u_{name}": volume.number for name, (volume, _) in kernels.items()}
        result = Volume(len(self.passes), source.box.grown(-(weight.shape[-1] // 2)), len(bias))
        self.weights.append(table.reshape(-1, 4))
        self.add("merge.frag" if coarser else "layer.frag", result, source.box, inputs, uniforms)
        return result

    def add(
        self, shader: str, result: Volume, read: Box, inputs: dict[str, int], uniforms: Uniforms
    ) -> None:
        side = result.box.side
        uniforms = {"u_scale": read.scale, "u_lead": read.lead, "u_side": side, **uniforms}
        self.passes.append(Pass(shader, [side**2, side * result.groups], inputs, uniforms))


def _matrices(kernels: Tensor) -> Array:
    """(parities, outputs, inputs, z, y, x) to columns by output group, parity, tap, then input."""
    parities, outputs, inputs = kernels.shape[:3]
    whole = np.pad(kernels.flatten(3), [(0, 0), (0, -outputs % 4), (0, -inputs % 4), (0, 0)])
    groups = whole.reshape(parities, whole.shape[1] // 4, 4, *whole.shape[2:])
    return groups.transpose(1, 0, 4, 3, 2).reshape(groups.shape[1], -1, 4)
