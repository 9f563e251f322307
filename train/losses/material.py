"""The loss for albedo, roughness and height together.

A feature network takes three channels. So the albedo is one picture, and a second shows the
surface: its shading, with the albedo's brightness and the roughness as hues. That ties the maps to
each other, and judges the height by its slopes, which are what a lamp shows.
"""

from dataclasses import replace

import torch
from torch import Generator, Tensor, nn

from texgen.base.networks import fixed
from texgen.train.analysis.palette import Palette
from texgen.train.backbones.resnet import Trunk
from texgen.train.losses.distances import ColourDistance
from texgen.train.losses.texture import Slices, TextureLoss, scales_for

SURFACE_SCALES = 2  # the first have a sample at every texel, and so the true slopes
SURFACE_WEIGHT = 0.7
JOINT_WEIGHT = 0.5
# From standardised slope, height, brightness and roughness to red, green and blue.
SURFACE_COLOURS = 0.3 * torch.tensor(
    [[0.8, 0.5, 0.6, -0.25], [0.8, 0.5, -0.3, -0.25], [0.8, 0.5, 0.0, 0.6]]
)


class MaterialLoss(nn.Module):
    """Takes slices of five channels at some of its `scales`."""

    def __init__(
        self, exemplar: Tensor, trunk: Trunk, directions: int, generator: Generator
    ) -> None:
        super().__init__()
        scales = scales_for(exemplar)
        scales[:SURFACE_SCALES] = (replace(x, is_halved=False) for x in scales[:SURFACE_SCALES])
        self.albedo = TextureLoss(exemplar[:3], trunk, directions, generator, scales)
        self.scales, self.view = self.albedo.scales, SurfaceView(exemplar[None])
        surface, dense = self.view(exemplar[None])[0], self.scales[:SURFACE_SCALES]
        self.surface = TextureLoss(surface, trunk, directions, generator, dense)
        palette = Palette.of(exemplar)
        self.mean, self.whitening = fixed(palette.mean[:, None]), fixed(palette.whitening)
        self.joint = ColourDistance(self._white(exemplar), generator)

    def forward(self, slices: Slices) -> Tensor:
        loss = self.albedo({index: x[:, :3] for index, x in slices.items()})
        surfaces = {index: self.view(x) for index, x in slices.items() if index < SURFACE_SCALES}
        if surfaces:
            loss = loss + SURFACE_WEIGHT * self.surface(surfaces)
        if max(slices) == 0:
            return loss
        return loss + JOINT_WEIGHT * self.joint(self._white(slices[max(slices)][0, :, ::2, ::2]))

    def _white(self, image: Tensor) -> Tensor:
        return self.whitening @ (image.flatten(1) - self.mean)


class SurfaceView(nn.Module):
    """(B, 5, H, W) to sRGB (B, 3, H, W), standardised by the exemplar."""

    def __init__(self, exemplar: Tensor) -> None:
        super().__init__()
        spread, mean = torch.std_mean(_parts(exemplar), (0, 2, 3), keepdim=True)
        self.mean, self.gain = fixed(mean), fixed((spread > 1e-5) / spread.clamp(min=1e-5))
        self.colours = fixed(SURFACE_COLOURS.clone())

    def forward(self, images: Tensor) -> Tensor:
        standard = (_parts(images) - self.mean) * self.gain
        return 0.5 + 0.5 * torch.einsum("cp,bphw->bchw", self.colours, standard).tanh()


def _parts(images: Tensor) -> Tensor:
    height = images[:, 4:]
    slope = height.diff(dim=2)[..., :-1] + height.diff(dim=3)[..., :-1, :]
    slope = nn.functional.pad(slope, (0, 1, 0, 1), mode="replicate")
    return torch.cat([slope, height, images[:, :3].mean(1, keepdim=True), images[:, 3:4]], 1)
