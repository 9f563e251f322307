"""GramGAN's objective: a critic's score, and Gram matrices of the critic's own features."""

from collections.abc import Iterator

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.analysis.palette import Palette
from texgen.train.losses.gram import absolute_gram_error
from texgen.train.runtime.devices import whole_kernels
from texgen.train.runtime.distributed import ProcessGroup
from texgen.train.runtime.recipe import State
from texgen.train.styled.batches import Batch
from texgen.train.styled.designs import Design
from texgen.train.styled.objectives.critic import Critics
from texgen.train.styled.objectives.objective import Objective

BETAS = (0.5, 0.999)


class CriticObjective(Objective):
    """Equation 4, against critics that stay as they are."""

    def __init__(self, design: Design, critics: Critics, one_photo: bool) -> None:
        self.design, self.critics = design, critics
        self.ranked = design.rules.gram == "ranked" and one_photo

    def loss(self, batch: Batch, fake: Tensor) -> Tensor:
        return self.design.weighted_sum(self._losses(batch, fake))

    def levels(self, palette: Palette, images: Tensor) -> list[list[Tensor]]:
        """For each stride: the critic's features, and the colours themselves."""
        rows = zip(
            self.critics.each, self._seen(palette, images), palette.whiten(images), strict=True
        )
        return [[*critic(seen)[1], white] for critic, seen, white in rows]

    def _losses(self, batch: Batch, fake: Tensor) -> Iterator[Tensor]:
        seen = self._seen(batch.palette, batch.real), self._seen(batch.palette, fake)
        for critic, real, ours in zip(self.critics.each, *seen, strict=True):
            with torch.no_grad():
                wanted = critic(real)[1]
            scores, levels = critic(ours)
            style = absolute_gram_error(wanted, levels, self.ranked)
            yield self.design.beta * style - self.design.alpha * scores.mean()

    def _seen(self, palette: Palette, images: Tensor) -> Tensor:
        white, removed = palette.whiten(images), self.design.rules.blur_removed
        if not removed:
            return images
        # Photos have little power at high frequencies, and a young critic would not notice them.
        blurred = functional.avg_pool2d(white.flatten(0, 1), 3, 1, 1, count_include_pad=False)
        return 2 * (white - removed * blurred.view(white.shape))


class AdversarialObjective(CriticObjective):
    """The critics take one step for each of the network's."""

    def __init__(
        self, design: Design, critics: Critics, one_photo: bool, group: ProcessGroup
    ) -> None:
        super().__init__(design, critics, one_photo)
        self.shared = group.averaging(critics)
        self.optimiser = torch.optim.Adam(critics.parameters(), design.critic_rate, BETAS)
        self.state = State(critics=critics, optimiser=self.optimiser)

    def learn(self, batch: Batch, fake: Tensor, rate_share: float) -> None:
        self.optimiser.zero_grad()
        seen = self._seen(batch.palette, batch.real), self._seen(batch.palette, fake)
        with whole_kernels(fake.device):
            self.shared(*seen, batch.shares).backward()
        self.optimiser.param_groups[0]["lr"] = self.design.critic_rate * rate_share
        self.optimiser.step()
