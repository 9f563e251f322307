"""Sets up a run of `henzler` or `gramgan` on one photo."""

from torch import Tensor

from texgen.base.networks import seeded
from texgen.train.analysis.planes import find_planes
from texgen.train.fitting.plan import Plan, Setup
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.distributed import ProcessGroup
from texgen.train.styled.batches import Batches
from texgen.train.styled.designs import DESIGNS, chosen_design
from texgen.train.styled.network import StyledNetwork
from texgen.train.styled.objectives.critic import Critics
from texgen.train.styled.recipe import PaperRecipe
from texgen.train.styled.styles import OwnStyle


class PaperPlan(Plan):
    def __post_init__(self) -> None:
        self.design = chosen_design(DESIGNS, self.options)
        self.budget, self.patch = self.design.budget, self.design.patch

    def set_up(self, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        options, design, dims = self.options, self.design, self.options.dims
        planes = find_planes(exemplar, options.method, options.grain, dims)
        with seeded(options.seed):
            network = StyledNetwork(
                design, dims, OwnStyle.untrained(design, dims), planes, exemplar
            )
            critics = Critics(design) if design.critic else None
        batches = Batches([exemplar], design, [planes], dims, options.seed)
        group = ProcessGroup(pick_device(options.device))
        recipe = PaperRecipe(network, batches, critics, options.weights, group)
        return Setup(recipe, lambda _: recipe.sampler(), planes, design.loss_record())
