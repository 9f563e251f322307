"""Worley noise. Its shader keeps all that `Sites` gives in the mat4 c0, c1 and so on."""

from dataclasses import dataclass
from functools import partial

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_corners, mix_, sum_over_corners
from texgen.noise.octave import FilteredOctave, Footprints, Octave, Own, as_tensor

# A site's squared distance is at least this where it leaves the searched block of cells.
CELL_REACH = 1.25
# Per-cell values fade to zero over this fraction of a cell, so that borders have a gradient.
CELL_EDGE = 1 / 8
BORDER_MARGIN = 0.06  # of a cell: a border is this much wider than the pixel
BORDER_ONSET = 0.15  # the pixel's width in cells at which borders count half


class Cellular(Octave, kind="cellular"):
    version = 1
    half_faded = 1.0
    lopsided = 2
    has_sites = True
    price = 350

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        return Sites.nearest(q, key).channels()

    def seen(self, q: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        sites = Sites.nearest(q, key)
        borders = partial(sites.borders, pixels.widths * self.frequency)
        slope = as_tensor(self.transform).T @ sites.slope()
        return FilteredOctave(sites.channels(), self.spans(pixels), slope, borders)


@dataclass(frozen=True)
class Sites:
    """The two nearest to each of N points. Vectors are (dims, 2, N), the rest (2, N)."""

    words: Tensor
    offset: Tensor  # from the site's lattice corner to the point
    to_site: Tensor
    distance: Tensor

    @staticmethod
    def hashed(cell: Tensor, key: int) -> Tensor:
        return hash_corners(cell, key)

    @staticmethod
    def jitter(words: Tensor, dims: int) -> Tensor:
        """From each site's corner to the site."""
        return channels(words, dims).mul_(UNIT / 2)

    @staticmethod
    def values(words: Tensor) -> Tensor:
        """Two for each cell."""
        return channels(mix_(words.clone()), 2) * UNIT

    @classmethod
    def nearest(cls, q: Tensor, key: int) -> "Sites":
        """Only the sites at the corners of the lattice cell are searched, 8 in place of 27.

        A penalty that grows as the eighth power of the lattice offset retires each site before it
        leaves that block, so no seam shows.
        """
        dims = len(q)
        cell = q.detach().floor()
        inside = q - cell
        words = cls.hashed(cell.int(), key)
        corner_bits = torch.arange(2**dims, dtype=torch.int32, device=q.device)
        axis_bits = torch.arange(dims, dtype=torch.int32, device=q.device)[:, None, None]

        with torch.no_grad():
            ends = torch.stack([inside, inside - 1], dim=1)
            squared = sum_over_corners(list(ends.square().square_().square_()))
            to_site = cls.jitter(words, dims).sub_(inside[:, None])
            to_site += (corner_bits[:, None] >> axis_bits) & 1
            for component in to_site:
                squared.addcmul_(component, component)
            # Positive floats order as their bits do. With the corner's number in the lowest bits,
            # two minima replace a slow top-k.
            ranks = squared.view(torch.int32).bitwise_and_(~7).bitwise_or_(corner_bits[:, None])
            first = ranks.amin(0, keepdim=True)
            second = ranks.scatter_(0, (first & 7).long(), 2**31 - 1).amin(0, keepdim=True)
            nearest = torch.cat([first, second]) & 7

        words = words.gather(0, nearest.long())
        offset = inside[:, None] - ((nearest >> axis_bits) & 1)
        to_site = cls.jitter(words, dims) - offset
        fourth = (offset * offset) ** 2
        distance = (to_site * to_site + fourth * fourth).sum(0).clamp(1e-12, CELL_REACH).sqrt()
        return cls(words, offset, to_site, distance)

    def channels(self) -> Tensor:
        """Nearest distance, border distance and two values for each cell."""
        border = self.distance[1] - self.distance[0]
        own = self.values(self.words[0]) * (border / CELL_EDGE).clamp(max=1)
        return torch.cat([torch.stack([4 * self.distance[0] - 2, 4 * border - 1]), own])

    def borders(self, cells: Tensor) -> Tensor:
        """(8, N) for a pixel this many cells wide: the values of both cells that it touches."""
        border = self.distance[1] - self.distance[0]
        near = (1 - border / (cells + BORDER_MARGIN)).clamp(min=0)
        own, other = (self.values(self.words) * self._presence()).unbind(1)
        lost = own * (1 - border / CELL_EDGE).clamp(min=0)
        parts = [own * near, other * near, lost, near[None], near[None] ** 2]
        return torch.cat(parts) * cells / (cells + BORDER_ONSET)

    def slope(self) -> Tensor:
        """(dims, N): the gradient of the first channel."""
        away = 4 * self.offset[:, 0] ** 7 - self.to_site[:, 0]
        return 4 * away * self._presence()[0] / (self.distance[0] + 1e-6)

    def _presence(self) -> Tensor:
        """Zero out of reach, where it is arbitrary which site is next."""
        return ((CELL_REACH - self.distance.square()) * 8).clamp(0, 1)
