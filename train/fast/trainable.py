"""A sampler under training, and the weights that it starts from."""

from functools import cached_property

import torch
from torch import Generator, Tensor, nn

from texgen.base.networks import fixed
from texgen.noise.octave import CHANNELS
from texgen.samplers.mixer import NETWORK_WEIGHTS, Layout, NoiseSampler
from texgen.train.analysis.lattice import Lattice
from texgen.train.analysis.slicing import slice_points
from texgen.train.fast.pruning import octave_prices
from texgen.train.fast.relief import HEIGHT, Relief
from texgen.train.runtime.soap import Soap
from texgen.train.structures.geometry import Geometry
from texgen.train.structures.veins import RIDGE_INTERVAL, VEINS, vein_mobility, wire_veins

# At the full rate the output layer silences most units before they have learned anything.
OUTPUT_MOBILITY = 0.05
SKIP_MOBILITY = 0.5
FIT_STEPS, FIT_POINTS, FIT_BATCH = 200, 16384, 1024
RAMP_STEPS = 256
QUIET_OUTPUT = 0.4  # of the random start, where the tones are known
LEAST_SPREAD = 0.02  # of a channel, so that a constant one gets no huge weight


class Trainable(nn.Module):
    """The octaves come from `geometry`; the network works in the exemplar's whitened colours."""

    def __init__(
        self,
        exemplar: Tensor,
        geometry: Geometry,
        layout: Layout,
        generator: Generator,
        tones: Tensor | None = None,
    ) -> None:
        """`tones` are predicted ones, in place of the spec's."""
        super().__init__()
        self.geometry, spec = geometry, geometry.spec
        self.sampler = sampler = NoiseSampler(layout)
        for derived in (sampler.transform, sampler.offset, sampler.warp):
            derived.requires_grad_(False)
        colours = exemplar.flatten(1)
        self.colour_mean, self.colour_basis = fixed(colours.mean(1)), fixed(_basis(colours.cov()))

        self.prices = fixed(octave_prices(layout, spec.structure_count))

        geometry.start(sampler)
        randomise_network(sampler, generator)
        self.relief = Relief(sampler, spec.structure_count) if sampler.relief else None
        self.veined = not (spec.lattice or spec.structure_count)
        if spec.lattice:
            self._fit(*self._mean_tile(spec.lattice, generator), generator)
        elif spec.structure_count:
            self._fit(*self._sketch(colours, tones, generator), generator)
        else:
            wire_veins(sampler, geometry.periods, self._whitened(colours))
            if tones is not None:
                self._set_tones(colours, tones, generator)
        sampler.train()

    @cached_property
    def learned(self) -> list[nn.Parameter]:
        return [parameter for parameter in self.parameters() if parameter.requires_grad]

    def features(self, points: Tensor, seed: int) -> Tensor:
        return self.sampler.features(points, seed, self.geometry())

    def outputs(self, features: Tensor) -> Tensor:
        whitened = self.sampler.colour(features)
        return torch.addmm(self.colour_mean[:, None], self.colour_basis, whitened)

    @torch.no_grad()
    def snapshot(self) -> NoiseSampler:
        return NoiseSampler.of(self.sampler.layout, self.sampler.state_dict() | self._derived())

    def network_parameters(self) -> list[nn.Parameter]:
        return [
            x for name, x in self.sampler.named_parameters() if name.startswith(NETWORK_WEIGHTS)
        ]

    def own_parameters(self) -> list[nn.Parameter]:
        return [self.sampler.get_parameter(name) for name in self.sampler.own_names]

    def mobility(self) -> dict[Tensor, Tensor]:
        """The share of the optimiser's step that each weight takes, where it is not all of it."""
        output, skip = self.sampler.output, self.sampler.skip
        shares: dict[Tensor, Tensor] = {
            output: torch.full_like(output, OUTPUT_MOBILITY),
            skip: torch.full_like(skip, SKIP_MOBILITY),
        }
        for name, (kind, _) in self.sampler.layout.own_weights().items():
            shares[self.sampler.get_parameter(name)] = output.new_tensor(kind.mobility)
        if self.veined:
            shares |= vein_mobility(self.sampler)
            shares[output][:, :VEINS] = 1
        return shares

    def _derived(self) -> dict[str, Tensor]:
        return self.geometry(short=True) | {
            "output": self.colour_basis @ self.sampler.output,
            "skip": self.colour_basis @ self.sampler.skip,
            "bias": self.colour_basis @ self.sampler.bias + self.colour_mean,
        }

    def _whitened(self, colours: Tensor) -> Tensor:
        return torch.linalg.solve(self.colour_basis, colours - self.colour_mean[:, None])

    @torch.no_grad()
    def _mean_tile(self, lattice: Lattice, generator: Generator) -> tuple[Tensor, Tensor]:
        """Where the joints are."""
        plain, dims = self.snapshot(), self.sampler.layout.dims
        plain.warp[-2:] = 0
        frames = torch.eye(dims)[:2].expand(FIT_POINTS, 2, dims)
        points = slice_points(frames, torch.ones(len(frames)), (1, 1), generator)[:, 0]
        features = plain.features(points, 0)
        # An irregular bond shifts each row by a hash, so there the tile has to be symmetric.
        along, across = plain.transform[-1, :2] @ points.T
        along = along + lattice.stagger * across.floor()
        along = along % 1 if lattice.regular else (features[-CHANNELS] + 1) / 4
        size = lattice.mean_tile.shape[1]
        rows, columns = ((x * size).long().clamp(max=size - 1) for x in (across % 1, along))
        return features, lattice.mean_tile[:, rows, columns]

    def _random_features(self, generator: Generator) -> Tensor:
        points = torch.rand(FIT_POINTS, self.sampler.layout.dims, generator=generator) * 4 - 2
        return self.sampler.features(points, 0)

    @torch.no_grad()
    def _set_tones(self, colours: Tensor, tones: Tensor, generator: Generator) -> None:
        """By the skip matrix, since a fit would undo the wiring of the veins."""
        sampler, features = self.sampler, self._random_features(generator)
        sampler.output[:, VEINS:] *= QUIET_OUTPUT
        whitened, brightness = self._whitened(colours), colours[:3].mean(0)
        along = whitened @ (brightness - brightness.mean()) / len(brightness)
        along = along / (brightness.std() + 1e-6)
        sampler.skip.mul_(QUIET_OUTPUT).add_(torch.outer(along, _weights(tones, features)))
        sampler.bias.sub_(sampler.colour(features).mean(1))

    @torch.no_grad()
    def _sketch(
        self, colours: Tensor, tones: Tensor | None, generator: Generator
    ) -> tuple[Tensor, Tensor]:
        """The octaves' tones, each as the photo's colour of the same rank in brightness."""
        features = self._random_features(generator)
        weights = self.geometry.spec.tones.flatten() if tones is None else _weights(tones, features)
        ranks = (weights @ features).argsort().argsort()
        ranked = colours[:, colours[:3].sum(0).argsort(stable=True)]
        ramp = nn.functional.adaptive_avg_pool1d(ranked, RAMP_STEPS)
        return features, ramp[:, ranks * RAMP_STEPS // FIT_POINTS]

    def _fit(self, features: Tensor, colours: Tensor, generator: Generator) -> None:
        """Teach the network a picture. Statistics alone would take far longer, or never find it."""
        target = self._whitened(colours)
        optimiser = Soap.adam(self.network_parameters(), 1e-2, (0.9, 0.999))
        for _ in range(FIT_STEPS):
            batch = torch.randint(FIT_POINTS, (FIT_BATCH,), generator=generator)
            optimiser.zero_grad()
            (self.sampler.colour(features[:, batch]) - target[:, batch]).square().mean().backward()
            if self.relief:
                self.relief.mask_gradients()
            optimiser.step()


def _weights(tones: Tensor, features: Tensor) -> Tensor:
    return tones.flatten() / features.std(1).clamp(min=LEAST_SPREAD)


def _basis(covariance: Tensor) -> Tensor:
    """From whitened outputs to the photo's. A material's height is the last of them alone."""
    floor = 0.003 * covariance.trace() + 1e-8
    height = covariance[:, HEIGHT:] + floor * torch.eye(len(covariance))[:, HEIGHT:]
    height = height / height[HEIGHT:].sqrt().sum(0)
    variances, basis = torch.linalg.eigh((covariance - height @ height.T)[:HEIGHT, :HEIGHT])
    basis = basis * torch.where(basis[0] < 0, -1, 1) * (variances.relu() + floor).sqrt()
    return torch.cat([nn.functional.pad(basis, (0, 0, 0, height.shape[1])), height], 1)


@torch.no_grad()
def randomise_network(sampler: NoiseSampler, generator: Generator) -> None:
    for layer in sampler.layers:
        layer.weight.normal_(0, (2 / layer.weight.shape[1]) ** 0.5, generator=generator)
        layer.bias.normal_(0, 0.1, generator=generator)
        layer.slope.fill_(0.1)
    sampler.layers[0].slope[::RIDGE_INTERVAL] = -1
    for matrix in (sampler.output, sampler.skip):
        matrix.normal_(0, 0.1, generator=generator)
