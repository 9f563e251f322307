"""One step's patches of the photos, and the slices that should look like them."""

from dataclasses import dataclass

import torch
from torch import Generator, Tensor

from texgen.models.planes import Planes
from texgen.train.analysis.bands import measures
from texgen.train.analysis.palette import Palette
from texgen.train.analysis.slicing import centred_points, random_crops, random_frames
from texgen.train.runtime.recipe import step_seed
from texgen.train.styled.designs import Design
from texgen.train.styled.transforms import along_grain

VISITS_IN_VIEW = 10


@dataclass(frozen=True)
class Batch:
    """S strides of each of B items. An item's patches come from one photo."""

    real: Tensor  # (S, B, 3, patch, patch)
    photos: list[int]  # each item's, in order
    palette: Palette  # for each item
    points: Tensor  # (S * B, patch * patch, dims), in texels about the origin
    strides: Tensor  # (S * B,)
    offsets: Tensor  # (S * B, octaves, dims): they move each slice to a place of its own
    shares: Tensor  # (S, B), uniform
    seed: int
    shown: Tensor  # to an encoder: the patches in white colours, or else each photo's measures
    given: dict[str, Tensor]  # the part of each item's style that is measured


class Batches:
    def __init__(
        self, photos: list[Tensor], design: Design, planes: list[Planes], dims: int, seed: int
    ) -> None:
        self.photos, self.design, self.planes, self.dims = photos, design, planes, dims
        self.seed = seed
        self.palettes = [palette_for(design, photo) for photo in photos]
        measured = list(zip(photos, planes, strict=True)) if design.measures else []
        self.measures = [measures(*own) for own in measured]
        self.stretches = [along_grain(*own, design, dims) for own in measured]

    def draw(self, number: int, device: torch.device) -> Batch:
        design, seed = self.design, step_seed(self.seed, number)
        generator = Generator().manual_seed(seed)
        chosen = self._chosen(number, generator)
        strides = torch.tensor([strides_for(design, self.photos[index]) for index in chosen]).T
        real = torch.stack(
            [
                self._patch(index, stride, generator)
                for row in strides.tolist()
                for index, stride in zip(chosen, row, strict=True)
            ]
        )
        spacings = strides.flatten().float()
        families = [self.planes[index] for index in chosen] * len(strides)
        frames = torch.cat([random_frames(x, self.dims, 1, generator) for x in families])
        palette = Palette.stack([self.palettes[index] for index in chosen]).to(device)
        patches, given = real.unflatten(0, strides.shape).to(device), {}
        shown = palette.whiten(patches)
        if self.measures:
            shown = torch.stack([self.measures[index] for index in chosen]).to(device)
            given["stretch"] = torch.stack([self.stretches[index] for index in chosen]).to(device)
        return Batch(
            patches,
            chosen,
            palette,
            centred_points(frames, spacings, real.shape[2:]).to(device),
            spacings.to(device),
            torch.rand(len(real), design.octaves, self.dims, generator=generator).to(device) * 1024,
            torch.rand(strides.shape, generator=generator).to(device),
            seed,
            shown,
            given,
        )

    def _chosen(self, number: int, generator: Generator) -> list[int]:
        """From a window that slides over the photos, so that each has recent slices to pool."""
        count, design = len(self.photos), self.design
        in_view = min(design.rules.in_view or count, count)
        first = number * design.batch // VISITS_IN_VIEW if in_view < count else 0
        drawn = torch.randint(in_view, (design.batch,), generator=generator)
        return sorted(((first + drawn) % count).tolist())

    def _patch(self, index: int, stride: int, generator: Generator) -> Tensor:
        """Turned in ways that the slices cannot tell apart, or the loss would chase the light."""
        photo, planes = self.photos[index], self.planes[index]
        patch = random_crops(photo, self.design.patch, stride, 1, generator)[0]
        half_turn, mirror, transpose = (torch.rand(3, generator=generator) < 0.5).tolist()
        patch = patch.flip(1, 2) if half_turn else patch
        if self.dims == 3 and planes.family in ("any", "grain"):
            patch = patch.flip(1) if mirror and planes.grain_degrees % 90 == 0 else patch
            patch = patch.mT if transpose and planes.family == "any" else patch
        return patch


def palette_for(design: Design, photo: Tensor) -> Palette:
    if design.rules.palette == "opponent":
        return Palette.opponent(photo.mean((1, 2)), photo.flatten(1).cov())
    return Palette.of(photo) if design.rules.palette == "photo" else Palette.plain()


def strides_for(design: Design, photo: Tensor) -> list[int]:
    widest = (min(photo.shape[1:]) - 1) // (design.patch - 1)
    return [min(stride, widest) for stride in design.strides]
