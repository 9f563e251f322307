"""What each method needs from a photo, and how it sets up its recipe."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from torch import Tensor

from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.models.planes import Planes
from texgen.samplers.kind import Sampler
from texgen.train.analysis.structure import find_planes, find_structure
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.presets import CONV_SMALL_PRESETS, PRESETS, Preset
from texgen.train.fast.recipe import FastRecipe
from texgen.train.fitting.options import Options
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.runtime.loop import Budget, Job, Recipe
from texgen.train.styled.designs import DESIGNS, MISPLACED_OPTIONS, chosen_design
from texgen.train.styled.recipe import single_recipe


@dataclass(frozen=True)
class Setup:
    recipe: Recipe
    sampler: Callable[[bool], Sampler]  # told whether the run has finished
    planes: Planes
    record: dict[str, Any] = field(default_factory=dict)  # the method's own part


class Plan(ABC):
    """Making one checks the options that only some methods take."""

    learns_stacks: ClassVar[bool] = False
    takes_views: ClassVar[bool] = False
    patch = 0  # the least side of a photo, if the method has its own
    budget: Budget

    def __init__(self, options: Options) -> None:
        self.options = options

    @abstractmethod
    def set_up(self, job: Job, exemplar: Tensor, material: MaterialExemplar | None) -> Setup: ...


class FastPlan(Plan):
    learns_stacks = True
    presets: ClassVar[Mapping[str, Preset]] = PRESETS

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        check_choice("preset", options.preset, self.presets)
        if (options.features, options.alpha, options.beta) != (None, None, None):
            raise TexgenError(MISPLACED_OPTIONS)
        self.preset = self.presets[options.preset]
        self.budget = Budget(None, self.preset.seconds)

    def set_up(self, job: Job, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        options, seed, device = self.options, job.record["seed"], job.team.device
        trunk, dims = load_trunk(RESNET18, options.weights), options.dims
        seen = material.channels if material else exemplar
        planes, lattice = find_structure(seen, options.method, options.grain, dims, job.on_notice)
        recipe = FastRecipe(seen, planes, lattice, dims, self.preset, trunk, seed, device, material)
        return Setup(recipe, recipe.sampler, planes)


class SmallConvPlan(FastPlan):
    presets = CONV_SMALL_PRESETS


class PaperPlan(Plan):
    """Henzler's and GramGAN's."""

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        losses = options.features, options.alpha, options.beta
        self.design = chosen_design(DESIGNS, options.method, options.preset, *losses)
        self.budget, self.patch = Budget(None, self.design.seconds), self.design.patch

    def set_up(self, job: Job, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        options, design, seed = self.options, self.design, job.record["seed"]
        dims, weights = options.dims, options.weights
        planes = find_planes(exemplar, options.method, options.grain, dims, job.on_notice)
        recipe = single_recipe(design, exemplar, planes, dims, weights, seed, job.team)
        return Setup(recipe, lambda _: recipe.sampler(), planes, design.loss_record())
