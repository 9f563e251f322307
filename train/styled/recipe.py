"""One training step of the papers' methods: for a photo, for a space and for adaptation."""

from dataclasses import replace
from typing import Any

import torch
from torch import Tensor

from texgen.base.files import PathLike
from texgen.base.networks import seeded
from texgen.models.planes import Planes
from texgen.samplers.styled import StyledSampler
from texgen.train.backbones.features import load_features
from texgen.train.runtime.loop import rate_share
from texgen.train.runtime.soap import Soap
from texgen.train.runtime.team import Team
from texgen.train.styled.batches import Batches
from texgen.train.styled.designs import Design
from texgen.train.styled.objectives.critic import Critics
from texgen.train.styled.objectives.gramgan import BETAS, AdversarialObjective, CriticObjective
from texgen.train.styled.objectives.henzler import GramObjective
from texgen.train.styled.objectives.objective import Objective
from texgen.train.styled.objectives.pooled import MOST_PHOTOS, PooledObjective
from texgen.train.styled.painter import Painter
from texgen.train.styled.styles import OwnStyle

HENZLER_WEIGHT_DECAY = 1e-4
# In a short run, the share of each step that a parameter takes, by the last match in its name.
MOBILITY = {"style": 0.3, "change": 0.15, "pyramid": 0.03}
OUTPUT_MOBILITY = 0.1


class PaperRecipe:
    """Trains those of the painter's parameters that require a gradient."""

    def __init__(
        self,
        painter: Painter,
        batches: Batches,
        objective: Objective,
        team: Team,
        rate: float | None = None,
    ) -> None:
        self.painter, self.batches, self.objective, self.team = painter, batches, objective, team
        self.design, self.rate = painter.design, rate or painter.design.rate
        self.shared = team.averaging(painter.to(team.device))
        self.parameters = [p for p in painter.parameters() if p.requires_grad]
        self.optimiser = self._optimiser()

    def step(self, index: int, fraction: float) -> None:
        batch = self.batches.draw(index * self.team.size + self.team.rank, self.team.device)
        share = rate_share(index, fraction) if self.design.quick else 1.0
        fake = self.shared(batch)
        self.objective.learn(batch, fake.detach(), share)
        self.optimiser.zero_grad()
        self.objective.loss(batch, fake).backward(inputs=self.parameters)
        limit = 1.0 if self.design.quick else torch.inf
        if not torch.nn.utils.clip_grad_norm_(self.parameters, limit).isfinite():
            raise FloatingPointError
        self.optimiser.param_groups[0]["lr"] = self.rate * share
        self.optimiser.step()

    def sampler(self, first_salt: int = 0) -> StyledSampler:
        """Of a painter with a style of its own, for one photo."""
        (photo,), (palette,) = self.batches.photos, self.batches.palettes
        return self.painter.sampler(self.painter.style(), palette, photo.shape[2], first_salt)

    def state_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name).state_dict() for name in _SAVED}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        for name in _SAVED:
            getattr(self, name).load_state_dict(state[name])

    def _optimiser(self) -> torch.optim.Optimizer:
        gramgan = self.design.method == "gramgan"
        if not self.design.quick and gramgan:
            return torch.optim.Adam(self.parameters, betas=BETAS)
        if not self.design.quick:
            return torch.optim.Adam(self.parameters, weight_decay=HENZLER_WEIGHT_DECAY)
        depth = len(self.design.widths)
        output = {f"layers.{depth}": OUTPUT_MOBILITY} if depth else {}
        mobility: dict[Tensor, Tensor] = {
            parameter: parameter.new_tensor(share)
            for part, share in (MOBILITY | output).items()
            for name, parameter in self.painter.named_parameters()
            if part in name
        }
        # Momentum would chase a critic that has already moved on.
        return Soap([{"params": self.parameters}], mobility, (0.5 if gramgan else 0.9, 0.99))


_SAVED = ("painter", "objective", "optimiser")


def single_recipe(
    design: Design,
    photo: Tensor,
    planes: Planes,
    dims: int,
    weights: PathLike | None,
    seed: int,
    team: Team,
) -> PaperRecipe:
    with seeded(seed):
        painter = Painter(design, dims, OwnStyle.untrained(design, dims), planes, photo)
        critics = Critics(design) if design.critic else None
    batches = Batches([photo], design, planes, dims, seed)
    return PaperRecipe(painter, batches, new_objective(batches, critics, weights, team), team)


def new_objective(
    batches: Batches,
    critics: Critics | None,
    weights: PathLike | None,
    team: Team,
    frozen: bool = False,
) -> Objective:
    """With `frozen` it is the style loss alone, and the critics do not learn."""
    design, one_photo = batches.design, len(batches.photos) == 1
    if critics and not frozen:
        return AdversarialObjective(design, critics.to(team.device), one_photo, team)
    objective: CriticObjective | GramObjective
    if critics:
        critics.to(team.device).requires_grad_(False)
        objective = CriticObjective(replace(design, alpha=0.0, beta=1.0), critics, one_photo)
    else:
        objective = GramObjective(design, load_features(design.features, weights, team.device))
    pools = design.quick and len(batches.photos) <= MOST_PHOTOS
    return PooledObjective(batches, objective.levels, team.device) if pools else objective
