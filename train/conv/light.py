"""The default preset of `conv`: a lighter generator, trained on the `fast` method's loss."""

from copy import deepcopy

import torch
from torch import Generator, Tensor, nn

from texgen.options.training import (
    FitOptions,
)
from texgen.samplers.conv import ConvSampler
from texgen.train.analysis.palette import Palette
from texgen.train.backbones.resnet import Trunk
from texgen.train.conv.views import View
from texgen.train.losses.distances import Averages, RunningMean
from texgen.train.losses.texture import SLICE_SIZE, PixelWeights, Scale, TextureLoss
from texgen.train.runtime.devices import feature_dtype, pick_device
from texgen.train.runtime.recipe import State, clip, rate_share, step_seed
from texgen.train.runtime.soap import Soap
from texgen.voxels.network import Conv, ConvLayout

_FINE_MERGE, _COARSE_MERGE = ((3, 16), (1, 16)), ((3, 16), (3, 16))
LAYOUT = ConvLayout(
    noise_channels=4,
    branches=(((1, 4),), *[((3, 4),)] * 5, ((3, 8),)),
    merges=(_FINE_MERGE,) * 2 + (_COARSE_MERGE,) * 4,
)
SECONDS = 600
SIDE = 128
PIXEL_WEIGHTS = PixelWeights(spectrum=0.3, colour=0.5)
SPARSE_WEIGHT = 0.6
RATE = 0.06
# Momentum and the loss's running means both lag. With more of either, the colours swing.
BETAS = (0.4, 0.99)
NEWEST_SHARE = 0.35
OUTPUT_MOBILITY = 0.1
BIAS_MOBILITY = 0.2
SLOPE = 0.2
RIDGE_INTERVAL = 4  # every fourth channel starts as an absolute value, which draws edges
ROUGHNESS = 0.1
OUTPUT_GAIN = 0.7


class Recipe:
    """Each step takes one slice, and the views take turns."""

    def __init__(self, views: list[View], trunk: Trunk, run: FitOptions) -> None:
        self.views, self.seed, self.last_loss = views, run.seed, 0.0
        generator, device = Generator().manual_seed(run.seed), pick_device(run.device)
        self.palette = Palette.of(torch.cat([view.photo.flatten(1) for view in views], dim=1))
        self.network = _started(ConvSampler(LAYOUT), generator).to(device)
        self.losses = _losses(views, trunk, generator).to(device)
        trunk.compute_in(feature_dtype(device))
        mobility: dict[Tensor, Tensor] = {
            parameter: parameter.new_tensor(_mobility(name, parameter))
            for name, parameter in self.network.named_parameters()
        }
        self.optimiser = Soap([{"params": list(self.network.parameters())}], mobility, BETAS)
        self.state = State(
            network=self.network, averages=Averages(self.losses), optimiser=self.optimiser
        )

    def step(self, index: int, fraction: float) -> None:
        view, loss_of = self.views[index % len(self.views)], self.losses[index % len(self.views)]
        seed = step_seed(self.seed, index)
        origin = torch.randint(2**LAYOUT.scales, (1, 3), generator=Generator().manual_seed(seed))
        side = _side(view.photo)
        box = self.network(origin, view.shape(side, side), self.network.noise(seed))[0]
        palette = self.palette.to(box.device)
        picture = view.picture((box @ palette.basis + palette.tint).movedim(-1, 0))

        self.optimiser.zero_grad()
        loss = loss_of(_patches(picture))
        loss.backward()
        clip(self.network.parameters(), 1.0)
        self.optimiser.param_groups[0]["lr"] = RATE * rate_share(index, fraction)
        self.optimiser.step()
        self.last_loss = float(loss.detach())

    def sampler(self, finished: bool) -> ConvSampler:
        weights = {name: value.cpu() for name, value in self.network.state_dict().items()}
        weights |= {name: self.palette.basis @ weights[name] for name in ("output", "bias")}
        return ConvSampler.of(LAYOUT, weights | {"bias": weights["bias"] + self.palette.tint})


def _side(photo: Tensor) -> int:
    return min(SIDE, min(photo.shape[1:]) // SLICE_SIZE * SLICE_SIZE)


def _patches(picture: Tensor) -> dict[int, Tensor]:
    """The squares along its diagonal, and then all of it at a stride."""
    stride = picture.shape[1] // SLICE_SIZE
    squares = picture.unflatten(2, (stride, -1)).unflatten(1, (stride, -1)).diagonal(0, 1, 3)
    return {0: squares.movedim(-1, 0), 1: picture[None, :, ::stride, ::stride]}


def _losses(views: list[View], trunk: Trunk, generator: Generator) -> nn.ModuleList:
    """One for each view. With shared running means, two views' faults would cancel."""
    made: dict[Tensor, TextureLoss] = {}
    for photo in dict.fromkeys(view.photo for view in views):
        stride = _side(photo) // SLICE_SIZE
        scales = [Scale(1, 1.0), Scale(stride, SPARSE_WEIGHT)]
        made[photo] = TextureLoss(photo, trunk, 8, generator, scales, PIXEL_WEIGHTS)
        for module in made[photo].modules():
            if isinstance(module, RunningMean):
                module.newest_share = module.counted_share = NEWEST_SHARE
    return nn.ModuleList(deepcopy(made[view.photo], {id(trunk): trunk}) for view in views)


def _mobility(name: str, parameter: Tensor) -> float:
    share = parameter[0].numel() ** -0.5 if parameter.ndim > 1 else BIAS_MOBILITY
    return share * (OUTPUT_MOBILITY if name in ("output", "bias") else 1)


@torch.no_grad()
def _started(network: ConvSampler, generator: Generator) -> ConvSampler:
    """Kernels start as blurs, which hide the upsampling's blocks, and with unit variance."""
    for layer in network.modules():
        if isinstance(layer, Conv):
            blur = torch.tensor([1.0, 2, 1] if layer.weight.shape[-1] == 3 else [1.0])
            blur = blur[:, None, None] * blur[:, None] * blur
            mixing = nn.init.orthogonal_(torch.empty(layer.weight.shape[:2]), generator=generator)
            weight = mixing[..., None, None, None] * blur
            layer.weight.normal_(0, ROUGHNESS * float(weight.std()), generator=generator).add_(
                weight
            )
            layer.slope.fill_(SLOPE)
            layer.slope[::RIDGE_INTERVAL] = -1
    nn.init.orthogonal_(network.output, OUTPUT_GAIN, generator=generator)

    def standardise(layer: nn.Module, inputs: tuple[Tensor, ...]) -> None:
        assert isinstance(layer, Conv)
        linear = layer.linear(*inputs).flatten(0, 3)
        layer.weight.div_(linear.std(0).view(-1, 1, 1, 1, 1))
        layer.bias.copy_(-linear.mean(0) / linear.std(0))

    hooks = [m.register_forward_pre_hook(standardise) for m in network.modules() if type(m) is Conv]
    origins = torch.randint(2**16, (200, 3), generator=generator)
    colours = network(origins, (2, 2, 2), network.noise(0))
    network.bias.sub_(colours.flatten(0, 3).mean(0))
    for hook in hooks:
        hook.remove()
    return network
