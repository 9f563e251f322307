"""One training step of the papers' methods: for a photo, for a space and for adaptation."""

from torch import Tensor
from torch.optim import Adam, Optimizer

from texgen.base.files import PathLike
from texgen.samplers.styled import StyledSampler
from texgen.train.backbones.features import load_features
from texgen.train.runtime.distributed import ProcessGroup
from texgen.train.runtime.recipe import State, clip, rate_share
from texgen.train.runtime.soap import Soap
from texgen.train.styled.batches import Batches
from texgen.train.styled.network import StyledNetwork
from texgen.train.styled.objectives.critic import Critics
from texgen.train.styled.objectives.gramgan import AdversarialObjective, CriticObjective
from texgen.train.styled.objectives.henzler import GramObjective
from texgen.train.styled.objectives.objective import Objective
from texgen.train.styled.objectives.pooled import PooledObjective

# Under SOAP, the share of each step that a parameter takes, by the last match in its name.
MOBILITY = {"style": 0.3, "change": 0.15, "pyramid": 0.03}
OUTPUT_MOBILITY = 0.1


class PaperRecipe:
    """Trains those of the network's parameters that require a gradient."""

    def __init__(
        self,
        network: StyledNetwork,
        batches: Batches,
        critics: Critics | None,
        file: PathLike | None,
        group: ProcessGroup,
    ) -> None:
        """It follows the batches' design. `file` stands in for a feature network's download."""
        self.network, self.batches, self.design, self.group = (
            network,
            batches,
            batches.design,
            group,
        )
        self.objective = self._objective(critics and critics.to(group.device), file)
        self.shared = group.averaging(network.to(group.device))
        self.parameters = [p for p in network.parameters() if p.requires_grad]
        self.optimiser = self._optimiser()
        self.state = State(
            network=network, objective=self.objective.state, optimiser=self.optimiser
        )

    def step(self, index: int, fraction: float) -> None:
        batch = self.batches.draw(index * self.group.size + self.group.rank, self.group.device)
        share = rate_share(index, fraction) if self.design.rules.schedule == "decaying" else 1.0
        fake = self.shared(batch)
        self.objective.learn(batch, fake.detach(), share)
        self.optimiser.zero_grad()
        self.objective.loss(batch, fake).backward(inputs=self.parameters)
        clip(self.parameters, self.design.rules.clip)
        self.optimiser.param_groups[0]["lr"] = self.design.rate * share
        self.optimiser.step()

    def sampler(self, first_salt: int = 0) -> StyledSampler:
        """Of a network with a style of its own, for one photo."""
        (photo,), (palette,) = self.batches.photos, self.batches.palettes
        return self.network.sampler(self.network.style(), palette, photo.shape[2], first_salt)

    def _objective(self, critics: Critics | None, file: PathLike | None) -> Objective:
        design, count, device = self.design, len(self.batches.photos), self.group.device
        if critics and design.critic_rate:
            return AdversarialObjective(design, critics, count == 1, self.group)
        objective: CriticObjective | GramObjective
        if critics:
            objective = CriticObjective(design, critics.requires_grad_(False), count == 1)
        else:
            use = "henzler" if design.rules.gram == "squared" else "small patches"
            objective = GramObjective(design, load_features(design.features, file, device, use))
        pools = count <= design.rules.pooled_photos
        return PooledObjective(self.batches, objective.levels, device) if pools else objective

    def _optimiser(self) -> Optimizer | Soap:
        rules = self.design.rules
        if rules.optimiser == "adam":
            return Adam(self.parameters, betas=rules.betas, weight_decay=rules.weight_decay)
        depth = len(self.design.widths)
        output = {f"layers.{depth}": OUTPUT_MOBILITY} if depth else {}
        mobility: dict[Tensor, Tensor] = {
            parameter: parameter.new_tensor(share)
            for part, share in (MOBILITY | output).items()
            for name, parameter in self.network.named_parameters()
            if part in name
        }
        return Soap([{"params": self.parameters}], mobility, rules.betas)
