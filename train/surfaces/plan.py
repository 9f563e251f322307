"""Sets up a run of `surface`, from a material's maps or from a tile model."""

from pathlib import Path

import torch
from torch import Tensor

from texgen.base.archives import File
from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.maps.sources import Sources
from texgen.maps.stacks import Stack
from texgen.models.modelfile import load
from texgen.models.planes import Planes
from texgen.samplers.scattered import CHANNELS
from texgen.samplers.tiled import TileSampler
from texgen.train.analysis.planes import GRAINS
from texgen.train.analysis.spectrum import find_grain
from texgen.train.appearance.detailfit import Original
from texgen.train.appearance.priors import prior_for
from texgen.train.fitting.plan import Plan, Setup
from texgen.train.photos.exemplar import read_maps, reduced, reduced_size, resized
from texgen.train.photos.framing import DEFAULT_RESOLUTION, MIN_SIDE
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.runtime.progress import Budget
from texgen.train.runtime.recipe import NoLearning
from texgen.train.surfaces.scattering import scattered
from texgen.train.tiling.seams.joiner import Joiner


class SurfacePlan(Plan):
    maps = tuple(CHANNELS)

    def __post_init__(self) -> None:
        check_choice("preset", self.options.preset, ("default",))
        self.options.allow_loss()
        self.budget = Budget(1)
        self.options.refuse_length("--method surface")

    def read(self, sources: Sources) -> tuple[Tensor, MaterialExemplar | None]:
        """It keeps all the maps for `set_up`."""
        file, framing = sources["albedo"].file, self.framing
        self.is_tile = is_tile(file)
        if self.is_tile:
            if len(sources) > 1 or framing.record or framing.resolution != DEFAULT_RESOLUTION:
                raise TexgenError(f"{file} is a finished tile. It takes no maps and no framing.")
            self.stack, self.texels = _tile_in(Path(str(file)))
            return resized(self.stack.maps["albedo"], self.stack.size[::-1]), None
        stack = read_maps(sources, MIN_SIDE, framing, to_reduce=True)
        exemplar = reduced(stack.maps["albedo"], framing.resolution)
        _, height, self.texels = exemplar.shape
        self.original = Original.of(stack.maps["albedo"], self.texels)
        self.stack = stack.with_values(stack.at_size((height, self.texels)).split(stack.channels))
        return exemplar, None

    def set_up(self, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        tile = self.stack if self.is_tile else joined(self.stack)
        prior = prior_for(self.recognised(exemplar), self.options.finish, len(tile.maps) > 1)
        sampler = scattered(tile, self.texels, self.options.grain, prior)
        grain = GRAINS[self.options.grain] or find_grain(exemplar)
        planes = Planes(grain_degrees=grain.grain_degrees)  # which a stretch follows
        traits = self.traits(exemplar, prior)
        return Setup(NoLearning(), lambda _: sampler, planes, texels=self.texels, traits=traits)


def is_tile(file: File) -> bool:
    return isinstance(file, Path) and file.suffix.lower() == ".pt"


def joined(stack: Stack) -> Stack:
    size = reduced_size(stack.size[::-1], DEFAULT_RESOLUTION, MIN_SIDE)
    joiner = Joiner(stack, size[::-1])
    return joiner.tile(joiner.best([], torch.Generator()))


def _tile_in(path: Path) -> tuple[Stack, int]:
    sampler = load(path).sampler
    if not isinstance(sampler, TileSampler):
        raise TexgenError(f"{path} is not a tile model. Pass a tile.pt, a photo or a folder.")
    if "albedo" not in sampler.stack.maps:
        raise TexgenError(f"{path} has no colour map. Make the tile again with one.")
    return sampler.stack, sampler.texels
