"""GramGAN's critic, and the loss that trains it."""

import torch
from torch import Tensor, nn

from texgen.train.styled.designs import Design
from texgen.train.styled.layers import Pyramid, Scaled, activate

DRIFT_WEIGHT = 0.001


class Critic(nn.Module):
    def __init__(self, widths: tuple[int, ...]) -> None:
        super().__init__()
        self.pyramid = Pyramid(widths)
        self.dense = Scaled(widths[-1], widths[-1])
        self.score = Scaled(1, widths[-1], gain=1)

    def forward(self, images: Tensor) -> tuple[Tensor, list[Tensor]]:
        """A score for each image, and the activations of the convolutions."""
        levels = self.pyramid(images)
        return self.score(activate(self.dense(levels[-1].float().mean((2, 3)))))[:, 0], levels


class Critics(nn.Module):
    """One for each stride. Called on (S, B, ...) tensors, it returns their loss."""

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.each = nn.ModuleList(Critic(design.critic) for _ in design.strides)
        self.penalty_weight = design.penalty_weight

    def forward(self, real: Tensor, fake: Tensor, shares: Tensor) -> Tensor:
        rows = zip(self.each, real, fake, shares, strict=True)
        return torch.stack([critic_loss(*row, self.penalty_weight) for row in rows]).sum()


def critic_loss(
    critic: nn.Module, real: Tensor, fake: Tensor, shares: Tensor, penalty_weight: float
) -> Tensor:
    """Equation 3, WGAN-GP. `shares` places a point between each pair for the penalty."""
    between = real.lerp(fake, shares.to(real).view(-1, 1, 1, 1)).requires_grad_()
    (gradient,) = torch.autograd.grad(critic(between)[0].sum(), between, create_graph=True)
    penalty = (gradient.float().flatten(1).norm(dim=1) - 1).square().mean()
    real_scores, fake_scores = critic(torch.cat([real, fake]))[0].chunk(2)
    drift = real_scores.square().mean()
    return (fake_scores - real_scores).mean() + penalty_weight * penalty + DRIFT_WEIGHT * drift
