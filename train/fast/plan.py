"""Sets up a run of `fast` or `conv-small`."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from torch import Tensor

from texgen.appearance.traits import Traits
from texgen.base.checks import check_choice
from texgen.base.notices import log
from texgen.models.model import Model
from texgen.options.choices import split_structure
from texgen.train.analysis.planes import find_planes
from texgen.train.appearance.priors import Prior, prior_for
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.presets import BY_METHOD
from texgen.train.fast.racing import RACE_STEPS, winner
from texgen.train.fast.recipe import FastRecipe
from texgen.train.fitting.plan import Plan, Setup
from texgen.train.photos.materials import LEARNED_MAPS, MaterialExemplar
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.processes import Process
from texgen.train.runtime.progress import Budget
from texgen.train.runtime.workers import cores
from texgen.train.structures.builder import SpecBuilder
from texgen.train.structures.choosing import ranked_structures, rivals, spec_of

# A shorter run would spend too much of itself on a race.
LEAST_RACED_STEPS, LEAST_RACED_SECONDS = 10 * RACE_STEPS, 40
MOST_PAIRS = 8
PAIRS_POWER = 0.4  # with more slices in a step, the steps fall by this power of their number


class FastPlan(Plan):
    maps = LEARNED_MAPS
    shares_work = True

    def __post_init__(self) -> None:
        check_choice("preset", self.options.preset, BY_METHOD[self.options.method])
        self.options.allow_loss()
        self.preset = BY_METHOD[self.options.method][self.options.preset]
        self.budget = Budget(self.preset.steps)

    def set_up(self, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        processes = self._processes()  # which load while this one sets up
        tried = self.structures(exemplar)
        recipes = {name: self.recipe(name, exemplar, material) for name in tried}
        name, source = next(iter(tried)), "--structure chooses another"
        if len(tried) > 1:
            name = winner(recipes, tried, exemplar)
            source = f"the best of {', '.join(tried)} in a short trial"
            self.budget = Budget(self.preset.steps - len(tried) * RACE_STEPS)
        if processes:
            recipes[name].spread(processes)
        pairs = max((len(processes) + 1) // 2, 1)
        self.budget = Budget(round((self.budget.steps or 0) / pairs**PAIRS_POWER))
        spec = recipes[name].model.geometry.spec
        if self.options.method == "fast":
            cuts = f" Training on {spec.planes}." if spec.dims == 3 else ""
            if spec.dims < self.options.dims:
                cuts = " It is projected onto the mesh, since a solid of it would show stripes."
            source = source if self.options.structure == "auto" else "as asked"
            log.info(f"Structure: {name} ({source}).{cuts}")
        main, extra = split_structure(name)
        record = {"structure": main} | ({"mixed_with": extra} if extra else {})
        prior = prior_for(self.recognised(exemplar), self.options.finish, bool(material))
        traits = self.traits(exemplar, prior)
        recipe, settings = recipes[name], {"slices": 2 * pairs}
        return Setup(recipe, recipe.sampler, spec.planes, record, settings=settings, traits=traits)

    def traits(self, exemplar: Tensor, prior: Prior) -> Callable[[Model], Traits]:
        fitted = super().traits(exemplar, prior)
        return fitted if self.preset.has_detail else lambda x: replace(fitted(x), detail=None)

    def _processes(self) -> list[Process]:
        """One slice a step for each core. This process takes the first."""
        is_long = self.budget.unless_given(self.options).is_long
        if not is_long or pick_device(self.options.device).type != "cpu":
            return []
        count = 2 * min(cores() // 2, MOST_PAIRS) - 1
        return [self.resources.enter_context(closing(Process(__name__))) for _ in range(count)]

    def structures(self, exemplar: Tensor) -> dict[str, float]:
        """Those to try, with their probabilities."""
        options = self.options
        if options.method != "fast" or options.structure != "auto":
            return {options.structure.replace("auto", "noise"): 1.0}
        ranked = ranked_structures(self.recognised(exemplar), exemplar, options.grain)
        budget = self.budget.unless_given(options)
        if (budget.steps or 0) >= LEAST_RACED_STEPS or budget.seconds >= LEAST_RACED_SECONDS:
            return rivals(ranked)
        return dict([next(iter(ranked.items()))])

    def recipe(
        self, structure: str, exemplar: Tensor, material: MaterialExemplar | None = None
    ) -> FastRecipe:
        options, channels = self.options, material.channels if material else exemplar
        trunk, seen = load_trunk(RESNET18, options.weights), None
        if options.method == "fast":
            spec = spec_of(structure, channels, options, self.preset, trunk)
            seen = self.recognised(exemplar)
        else:
            planes = find_planes(channels, options.method, options.grain, options.dims)
            spec = SpecBuilder(self.preset, planes, options.dims).noise()
        return FastRecipe(channels, spec, self.preset, trunk, options, material, seen)
