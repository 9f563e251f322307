"""A 3 x 3 x 3 convolution of value noise, by its own `kernel` (4, taps, INPUTS).

Its taps are half a cell apart, so that together they touch only 3 x 3 x 3 lattice points.
"""

from functools import reduce

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_corners
from texgen.noise.octave import Octave, Own

INPUTS = 2  # channels of noise
BAND_GAIN = 2.0


class Convolution(Octave, kind="conv"):
    version = 2
    half_faded = 1.3
    smooth = True
    mobility = 0.4

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        cell = (q.detach() + 0.5).floor()
        values = channels(hash_corners(cell.int() - 1, key, 3), INPUTS)
        for axis, offset in enumerate(q - cell):
            parts = torch.stack([offset + 0.5, offset.clamp(min=0), (-offset).clamp(min=0)])
            outer, ahead, behind = parts * parts * (3 - 2 * parts)
            low, middle, high = values.view(-1, 3, 3**axis, len(offset)).unbind(1)
            down, up = low - middle, high - middle
            centre = middle.addcmul(up, ahead).addcmul_(down, behind)
            values = torch.stack(
                [middle.addcmul(down, 1 - outer), centre, middle.addcmul(up, outer)], 1
            )
        return (own["kernel"].mT.flatten(1) * UNIT) @ values.flatten(0, 2)

    @staticmethod
    def starting_weights(dims: int) -> dict[str, Tensor]:
        """Each noise's detail, then each noise blurred, which hides its lattice."""
        blur = reduce(torch.kron, [torch.tensor([0.25, 0.5, 0.25])] * dims)
        detail = BAND_GAIN * (torch.eye(len(blur))[len(blur) // 2] - blur)
        kernel = torch.stack([detail, 1.4 * blur])[:, None, :, None] * torch.eye(INPUTS)[:, None]
        return {"kernel": kernel.flatten(0, 1)}

    @property
    def multiply_adds(self) -> int:
        return self.own["kernel"].numel()
