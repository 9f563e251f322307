"""A sampler under training, and the weights that it starts from."""

import torch
from torch import Generator, Tensor, nn

from texgen.base.networks import fixed
from texgen.noise.octave import CHANNELS
from texgen.samplers.mixer import MaterialLayout, NoiseSampler
from texgen.train.analysis.lattice import Lattice
from texgen.train.analysis.slicing import slice_points
from texgen.train.fast.geometry import Geometry
from texgen.train.fast.veins import RIDGE_INTERVAL, VEINS, vein_mobility, wire_veins

# At the full rate the output layer silences most units before they have learned anything.
OUTPUT_MOBILITY = 0.05
SKIP_MOBILITY = 0.5
TILE_FIT_STEPS = 200


class Trainable(nn.Module):
    """The octaves come from `geometry`; the network works in the exemplar's whitened colours."""

    def __init__(
        self, exemplar: Tensor, geometry: Geometry, generator: Generator, relief: float | None
    ) -> None:
        super().__init__()
        self.geometry = geometry
        layout = geometry.layout
        layout = layout if relief is None else MaterialLayout(**vars(layout), relief=relief)
        self.sampler = sampler = NoiseSampler(layout).train()
        for derived in (sampler.transform, sampler.offset, sampler.warp):
            derived.requires_grad_(False)
        colours = exemplar.flatten(1)
        variances, basis = torch.linalg.eigh(colours.cov())
        spread = (variances + 0.003 * variances.sum()).clamp(min=1e-8).sqrt()
        self.colour_mean, self.colour_basis = fixed(colours.mean(1)), fixed(basis * spread)

        self._start_at_random(generator)
        self.veined = geometry.pattern is None or geometry.pattern.veined
        if self.veined:
            wire_veins(sampler, geometry.periods, self._whitened(colours))
        if geometry.pattern:
            geometry.pattern.start(sampler.state_dict())

    def forward(self, points: Tensor, seed: int) -> Tensor:
        return torch.func.functional_call(self.sampler, self._derived(), (points, seed))

    @torch.no_grad()
    def snapshot(self) -> NoiseSampler:
        return NoiseSampler.of(self.sampler.layout, self.sampler.state_dict() | self._derived())

    def fit_mean_tile(self, lattice: Lattice, generator: Generator) -> None:
        """Teach the network where the joints are. Statistics alone would take far longer."""
        plain, dims = self.snapshot(), self.sampler.layout.dims
        plain.warp[-2:] = 0
        frames = torch.eye(dims)[:2].expand(16384, 2, dims)
        points = slice_points(frames, torch.ones(len(frames)), (1, 1), generator)[:, 0]
        features = plain.features(points, 0)
        # An irregular bond shifts each row by a hash, so there the tile has to be symmetric.
        along, across = plain.transform[-1, :2] @ points.T
        along = along + lattice.stagger * across.floor()
        along = along % 1 if lattice.regular else (features[-CHANNELS] + 1) / 4
        size = lattice.mean_tile.shape[1]
        rows, columns = ((x * size).long().clamp(max=size - 1) for x in (across % 1, along))
        target = self._whitened(lattice.mean_tile[:, rows, columns])

        optimiser = torch.optim.Adam(self.network_parameters(), 1e-2)
        for _ in range(TILE_FIT_STEPS):
            batch = torch.randint(len(points), (2048,), generator=generator)
            optimiser.zero_grad()
            (self.sampler.colour(features[:, batch]) - target[:, batch]).square().mean().backward()
            optimiser.step()

    def network_parameters(self) -> list[nn.Parameter]:
        return [parameter for parameter in self.sampler.parameters() if parameter.requires_grad]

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
        return self.geometry() | {
            "output": self.colour_basis @ self.sampler.output,
            "skip": self.colour_basis @ self.sampler.skip,
            "bias": self.colour_basis @ self.sampler.bias + self.colour_mean,
        }

    def _whitened(self, colours: Tensor) -> Tensor:
        return torch.linalg.solve(self.colour_basis, colours - self.colour_mean[:, None])

    @torch.no_grad()
    def _start_at_random(self, generator: Generator) -> None:
        sampler = self.sampler
        sampler.offset.uniform_(generator=generator)
        randomise_network(sampler, generator)
        for name, (_, start) in sampler.layout.own_weights().items():
            sampler.get_parameter(name).copy_(start)
        emphasis = self.geometry.emphasis.repeat_interleave(CHANNELS)
        for matrix in (sampler.layers[0].weight, sampler.skip):
            matrix[:, : len(emphasis)] *= emphasis / emphasis.square().mean().sqrt()


@torch.no_grad()
def randomise_network(sampler: NoiseSampler, generator: Generator) -> None:
    for layer in sampler.layers:
        layer.weight.normal_(0, (2 / layer.weight.shape[1]) ** 0.5, generator=generator)
        layer.bias.normal_(0, 0.1, generator=generator)
        layer.slope.fill_(0.1)
    sampler.layers[0].slope[::RIDGE_INTERVAL] = -1
    for matrix in (sampler.output, sampler.skip):
        matrix.normal_(0, 0.1, generator=generator)
