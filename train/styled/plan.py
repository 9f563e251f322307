"""Sets up a run of `henzler` or `gramgan` on one photo."""

from torch import Tensor

from texgen.base.networks import seeded
from texgen.train.analysis.planes import find_planes
from texgen.train.fitting.plan import Plan, Setup
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.styled.batches import Batches
from texgen.train.styled.designs import DESIGNS, chosen_design
from texgen.train.styled.objectives.critic import Critics
from texgen.train.styled.painter import Painter
from texgen.train.styled.recipe import PaperRecipe
from texgen.train.styled.styles import OwnStyle


class PaperPlan(Plan):
    def __post_init__(self) -> None:
        options = self.options
        self.design = chosen_design(DESIGNS, options.method, options.preset, options.loss)
        self.budget, self.patch = self.design.budget, self.design.patch

    def set_up(self, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        options, design, run, dims = self.options, self.design, self.options.run, self.options.dims
        planes = find_planes(exemplar, options.method, options.grain, dims)
        with seeded(run.seed):
            painter = Painter(design, dims, OwnStyle.untrained(design, dims), planes, exemplar)
            critics = Critics(design) if design.critic else None
        batches = Batches([exemplar], design, [planes], dims, run.seed)
        recipe = PaperRecipe(painter, batches, critics, options.loss.weights, run.team)
        return Setup(recipe, lambda _: recipe.sampler(), planes, design.loss_record())
