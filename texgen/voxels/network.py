"""The generator of Gutierrez et al., "On Demand Solid Texture Synthesis Using Deep 3D Networks".

Every feature is a function of its integer coordinates: convolutions are centred and unpadded, and
voxel v of a scale reads voxel floor(v / 2) of the next. The paper's shift compensation follows
from that. Coordinates here are (z, y, x), and volumes are (boxes, z, y, x, channels).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, ClassVar, cast

import torch
from torch import Tensor, nn
from torch.nn import functional

from texgen.noise.hashing import UNIT, channels, hash_boxes, octave_keys
from texgen.voxels.boxes import cover
from texgen.voxels.volumes import box_ticks, convolve, convolve_doubled, gather, halved

Block = tuple[tuple[int, int], ...]  # each layer's kernel side and width
Noise = Callable[[int, list[Tensor]], Tensor]  # a scale and each axis's coordinates, to a volume

MAX_SCALES = 10
# These keep a pass's textures within the 1024 texels that every GL 3.3 driver allows.
MAX_DEPTH = 3
MAX_WIDTH = 64
VOXELS_AT_ONCE = 2**16
TILE = 64
FARTHEST_VOXEL = 2**30


@dataclass(frozen=True)
class ConvLayout:
    """Scales run from the finest. The coarsest has nothing to merge with, so no such block."""

    noise_channels: int
    branches: tuple[Block, ...]  # on each scale's noise
    merges: tuple[Block, ...]  # on the coarser scale, upsampled, and then the branch
    dims: ClassVar[int] = 3

    def __post_init__(self) -> None:
        blocks = (*self.branches, *self.merges)
        if not (
            self.noise_channels in range(1, 5)
            and len(self.branches) == len(self.merges) + 1 <= MAX_SCALES
            and all(0 < len(block) <= MAX_DEPTH for block in blocks)
            and all(block[0][0] == 3 for block in self.merges)
            and all(k in (1, 3) and w in range(1, MAX_WIDTH + 1) for b in blocks for k, w in b)
        ):
            raise ValueError("its layout is invalid")

    @property
    def scales(self) -> int:
        return len(self.branches)

    @property
    def widths(self) -> tuple[int, ...]:
        """Of each scale's result."""
        return tuple(block[-1][1] for block in (*self.merges, self.branches[-1]))

    def reach(self, scale: int) -> int:
        """How far beyond a box this scale needs the coarser one."""
        return reach(self.merges[scale]) if scale < len(self.merges) else 0


def reach(block: Block) -> int:
    return sum(kernel // 2 for kernel, _ in block)


class Conv(nn.Module):
    """An unpadded convolution, then a leaky ReLU with a slope for each channel."""

    def __init__(self, inputs: int, kernel: int, width: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.zeros(width, inputs, kernel, kernel, kernel))
        self.bias = nn.Parameter(torch.zeros(width))
        self.slope = nn.Parameter(torch.zeros(width))

    def forward(self, *inputs: Any) -> Tensor:
        linear = self.linear(*inputs)
        return functional.prelu(linear.flatten(0, 3), self.slope.clamp(max=1)).view(linear.shape)

    def linear(self, volume: Tensor, coarser: Tensor | None = None, *ticks: Tensor) -> Tensor:
        """`coarser` is upsampled to the volume's ticks, and takes the first input channels."""
        split = self.weight.shape[1] - volume.shape[-1]
        own = convolve(volume, self.weight[:, split:], self.bias)
        if coarser is None:
            return own
        return convolve_doubled(coarser, self.weight[:, :split], list(ticks)).add_(own)


class ConvNetwork(nn.Module):
    """Its noise is uniform in [-1, 1), and its batch norms are folded into the convolutions."""

    def __init__(self, layout: ConvLayout) -> None:
        super().__init__()
        self.layout = layout
        self.branches = nn.ModuleList(_block(layout.noise_channels, b) for b in layout.branches)
        self.merges = nn.ModuleList(
            _block(layout.widths[scale + 1] + layout.branches[scale][-1][1], block)
            for scale, block in enumerate(layout.merges)
        )
        self.output = nn.Parameter(torch.zeros(3, layout.widths[0]))
        self.bias = nn.Parameter(torch.zeros(3))

    def layers(self, scale: int) -> tuple[list[Conv], list[Conv]]:
        """Its branch's, and its merge's."""
        merge = self.merges[scale].children() if scale < len(self.merges) else ()
        return cast(list[Conv], list(self.branches[scale].children())), cast(list[Conv], [*merge])

    @property
    def multiply_adds(self) -> int:
        """For each voxel of a large box."""
        return self.output.numel() + sum(
            layer.weight.numel() // 8**scale
            for scale in range(self.layout.scales)
            for block in self.layers(scale)
            for layer in block
        )

    def noise(self, seed: int) -> Noise:
        keys = octave_keys(seed, list(range(self.layout.scales)))
        return partial(_hashed_noise, keys, self.layout.noise_channels, self.bias.device)

    def forward(self, origins: Tensor, shape: Sequence[int], noise: Noise) -> Tensor:
        """sRGB, not yet clamped, of the boxes at (N, 3) origins."""
        return self._boxes(0, origins, shape, noise)

    def block(self, origin: Sequence[int], shape: Sequence[int], seed: int) -> Tensor:
        """sRGB (z, y, x, 3) of one box of any size, a tile at a time."""
        colours = torch.empty(*shape, 3)
        for corner in product(*(range(0, side, TILE) for side in shape)):
            tile = colours[tuple(slice(start, start + TILE) for start in corner)]
            start = torch.tensor([origin]) + torch.tensor(corner)
            tile.copy_(self(start, tile.shape[:3], self.noise(seed))[0])
        return colours.clamp_(0, 1)

    def interpolate(self, positions: Tensor, seed: int) -> Tensor:
        """sRGB at (N, 3) positions (x, y, z), in voxels. Voxel i has its centre at i + 0.5."""
        positions = (positions.flip(1) - 0.5).clamp(-FARTHEST_VOXEL, FARTHEST_VOXEL)
        cells = positions.floor()
        colours = self._voxels(0, box_ticks(cells.long(), (2, 2, 2)), self.noise(seed)).clamp(0, 1)
        for inside in (positions - cells).T:
            low, high = colours.unbind(1)
            colours = low.lerp(high, inside.view(-1, *[1] * (low.ndim - 1)))
        return colours

    def _voxels(self, scale: int, ticks: list[Tensor], noise: Noise) -> Tensor:
        """The grids that the ascending coordinates (N, length) of each axis span."""
        firsts, lasts = (torch.stack([axis[:, end] for axis in ticks], 1) for end in (0, -1))
        boxes = cover(firsts, lasts, self.layout.reach(scale) + 1)
        volume = self._boxes(scale, boxes.origins, boxes.shape, noise)
        corners = boxes.origins[boxes.owners].T
        inside = [axis - corner[:, None] for axis, corner in zip(ticks, corners, strict=True)]
        return gather(volume, boxes.owners, inside)

    def _boxes(self, scale: int, origins: Tensor, shape: Sequence[int], noise: Noise) -> Tensor:
        margin = self.layout.reach(scale)
        count = max(VOXELS_AT_ONCE // math.prod(side + 2 * margin for side in shape), 1)
        parts = [self._batch(scale, part, shape, noise) for part in origins.split(count)]
        return torch.cat(parts) if len(parts) > 1 else parts[0]

    def _batch(self, scale: int, origins: Tensor, shape: Sequence[int], noise: Noise) -> Tensor:
        margin = self.layout.reach(scale)
        outer = margin + reach(self.layout.branches[scale])
        volume = self.branches[scale](noise(scale, box_ticks(origins, shape, outer)))
        if scale < len(self.merges):
            ticks = box_ticks(origins, shape, margin)
            first, *rest = self.layers(scale)[1]
            volume = first(volume, self._voxels(scale + 1, halved(ticks), noise), *ticks)
            for layer in rest:
                volume = layer(volume)
        return volume if scale else functional.linear(volume, self.output, self.bias)


def _block(inputs: int, block: Block) -> nn.Sequential:
    sizes = zip((inputs, *(width for _, width in block)), block, strict=False)
    return nn.Sequential(*(Conv(size, *layer) for size, layer in sizes))


def _hashed_noise(
    keys: list[int], count: int, device: torch.device, scale: int, ticks: list[Tensor]
) -> Tensor:
    words = hash_boxes([axis.int().to(device) for axis in ticks], keys[scale])
    return channels(words, count).mul_(UNIT).movedim(0, -1).contiguous()
