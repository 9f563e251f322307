"""Worley noise from the quick hash. A site takes three bytes, and its cell's values the fourth."""

from functools import partial

import torch
from torch import Tensor

from texgen.noise.octave import FilteredOctave, Footprints, Own
from texgen.noise.quickhash import BYTE, octets, quick_corners
from texgen.octaves import cellular

SHUFFLE = 79  # makes the second value from the first


class Mosaic(cellular.Cellular, kind="mosaic"):
    version = 6

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        return _QuickSites.nearest(q, key).channels()

    def seen(self, q: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        sites = _QuickSites.nearest(q, key)
        borders = partial(sites.borders, pixels.widths * self.frequency)
        return FilteredOctave(sites.channels(), self.spans(pixels), borders=borders)


class _QuickSites(cellular.Sites):
    @staticmethod
    def hashed(cell: Tensor, key: int) -> Tensor:
        return quick_corners(cell, key)

    @staticmethod
    def jitter(words: Tensor, dims: int) -> Tensor:
        return octets(words, dims).mul_(BYTE / 2).sub_(0.5)

    @staticmethod
    def values(words: Tensor) -> Tensor:
        tag = words >> 24
        return (torch.stack([tag, tag * SHUFFLE]) & 255) * BYTE - 1
