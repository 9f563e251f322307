"""Henzler et al.'s objective: Gram matrices of a pretrained network's features."""

from torch import Tensor, nn

from texgen.train.analysis.palette import Palette
from texgen.train.losses.gram import relative_gram_error, squared_gram_error
from texgen.train.styled.batches import Batch
from texgen.train.styled.designs import Design
from texgen.train.styled.objectives.objective import Objective


class GramObjective(Objective):
    """Each slice against one patch of its photo."""

    def __init__(self, design: Design, features: nn.Module) -> None:
        self.design, self.features = design, features

    def loss(self, batch: Batch, fake: Tensor) -> Tensor:
        if self.design.rules.gram == "squared":
            return squared_gram_error(self.features(batch.real[0]), self.features(fake[0]))
        real, ours = (self.levels(batch.palette, images) for images in (batch.real, fake))
        return self.design.weighted_sum(map(relative_gram_error, real, ours))

    def levels(self, palette: Palette, images: Tensor) -> list[list[Tensor]]:
        """For each stride: the features, and the colours themselves, which they hardly see."""
        levels = [*self.features(images.flatten(0, 1)), palette.whiten(images).flatten(0, 1)]
        return [list(own) for own in zip(*(x.chunk(len(images)) for x in levels), strict=True)]
