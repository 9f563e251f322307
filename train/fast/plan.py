"""Sets up a run of `fast` or `conv-small`."""

from torch import Tensor

from texgen.base.checks import check_choice
from texgen.train.analysis.planes import find_planes
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.presets import BY_METHOD
from texgen.train.fast.recipe import FastRecipe
from texgen.train.fitting.plan import Plan, Setup
from texgen.train.photos.materials import LEARNED_MAPS, MaterialExemplar
from texgen.train.runtime.options import Budget
from texgen.train.structures.choosing import choose_blueprint
from texgen.train.structures.motifs import Motifs


class FastPlan(Plan):
    maps = LEARNED_MAPS
    shares_work = True

    def __post_init__(self) -> None:
        check_choice("preset", self.options.preset, BY_METHOD[self.options.method])
        self.options.loss.allow()
        self.preset = BY_METHOD[self.options.method][self.options.preset]
        self.budget = Budget(self.preset.steps)

    def set_up(self, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        options, seen = self.options, material.channels if material else exemplar
        trunk = load_trunk(RESNET18, options.loss.weights)
        if options.method == "fast":
            blueprint = choose_blueprint(seen, options, self.preset, trunk)
        else:
            planes = find_planes(seen, options.method, options.grain, options.dims)
            blueprint = Motifs(self.preset, planes, options.dims).noise()
        recipe = FastRecipe(seen, blueprint, self.preset, trunk, options.run, material)
        return Setup(recipe, recipe.sampler, blueprint.planes, {"structure": blueprint.name})
