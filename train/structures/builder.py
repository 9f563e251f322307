"""The spec of each structure. Their keywords are what `sizing.py` fits to the photo."""

import math
from dataclasses import dataclass, replace
from typing import Any

from texgen.models.planes import Planes
from texgen.octaves import KINDS
from texgen.train.analysis.grain import rift_pith
from texgen.train.analysis.lattice import Lattice
from texgen.train.structures.spec import NoiseBudget, OctaveSpec, StructureSpec

# Grain finer than this is not bent: a warp would squeeze it below a texel.
FINEST_BENT = 2.5
SAW_MARKS = OctaveSpec("cloud", 8, 0.1, follows=False)  # they run across the grain
CURL = OctaveSpec("cloud", 26, 0.3, follows=False)  # and so do the ripples of figured wood
CRIMP, CRIMP_STRETCH = 1.3, 25
# Its rings cross both faces of a block about the origin at a slant, so neither shows arches.
BURL_PITH = (-1.0, -1.0, -1.0)


@dataclass(frozen=True)
class SpecBuilder:
    budget: NoiseBudget
    planes: Planes
    dims: int

    def noise(self) -> StructureSpec:
        warps = [OctaveSpec("cloud", period) for period in self.budget.warp_periods]
        return self._spec("noise", warps, self._plain() + self._specks() + self._cells())

    def pattern(self, lattice: Lattice) -> StructureSpec:
        plain = replace(self.noise(), name="pattern", planes=Planes("walls"), lattice=lattice)
        return replace(plain, octaves=tuple(self._plain() + self._cells()[1:]))

    def wood(
        self, period: float, pith: tuple[float, float, float], figure: float, taper: float
    ) -> StructureSpec:
        """`figure` is how far the rings wander."""
        warps = [
            OctaveSpec("cloud", 140, 4, (0, 0, 0, 0.15), (0.3, 0.4 * figure, 0.4 * figure)),
            OctaveSpec("cloud", 26, 5, strain=(0.3, 0.3 * figure, 0.3 * figure)),
            OctaveSpec("cloud", 4, 2, strain=(0.3, 0.4, 0.4)),
        ]
        depth = 1 if self.dims == 3 else pith[2] * 512 / period
        own = {"trunk": (depth, taper)}
        rings = OctaveSpec("rings", period, tone=(-0.5, 0.4, 0.3, -0.1), aligned=True, own=own)
        # The finest warp stands in for the budget's octave of its size.
        streaks = [start for start in self._plain(0.12, 16) if not 3 < start.period < 6]
        pores = [OctaveSpec("fleck", 7, 1), OctaveSpec("fleck", 3, 1, follows=False)]
        octaves = [*streaks, SAW_MARKS, CURL, *pores[: 1 + len(self.budget.specks)], rings]
        return self._spec(
            "wood",
            warps,
            octaves,
            structure_count=1,
            correlation=0.65,
            blurred_correlation=0.65,
            pith=pith,
        )

    def straight_wood(self, period: float, figure: float) -> StructureSpec:
        """Its rings are crimped across the grain, so even a cut along them crosses many."""
        wood = self.wood(period, rift_pith(self.planes), figure, 0.0)
        crimp = OctaveSpec("cloud", 3 * period, CRIMP_STRETCH, strain=(0.3, CRIMP, CRIMP))
        return replace(wood, warps=(wood.warps[0], crimp, *wood.warps[2:]))

    def burl(self, period: float, swirl: float, contrast: float) -> StructureSpec:
        """`period` is that of the eyes, `contrast` is theirs, and `swirl` is the folds' strain."""
        tone, own = (0, 0, 0.6 * contrast, 0.4 * contrast), {"knot": (1.0, 1.2)}
        warps = [
            OctaveSpec("cloud", 120, tone=(0, 0, 0, 0.3), strain=(swirl,) * 3),
            OctaveSpec("cloud", 30, tone=(0, 0, 0, 0.2), strain=(0.7 * swirl,) * 3),
            OctaveSpec("knots", period, 1, tone, (0.6,) * 3, own=own),
        ]
        trunk = {"trunk": (1 if self.dims == 3 else 40, 0.1)}
        rings = OctaveSpec("rings", 7, tone=(-0.15, 0.3, 0.1, 0), aligned=True, own=trunk)
        octaves = [*self._plain(0.12, 16), *self._cells(), rings]
        return self._spec(
            "wood+burl", warps, octaves, structure_count=1, correlation=0.2, pith=BURL_PITH
        )

    def bands(self, period: float, flow: float, swirl: float) -> StructureSpec:
        """`flow` is the folds' strain, and `swirl` their period."""
        warps = [
            OctaveSpec("cloud", swirl, 1.3, (0, 0, 0, 0.1), (0.2, flow, 0.2)),
            OctaveSpec("cloud", swirl / 3, 1.3, strain=(0.2, 0.6 * flow, 0.2)),
            OctaveSpec("cloud", 14, strain=(0.2, 0.5, 0.2)),
        ]
        crowding = math.hypot(1, flow / 4)  # folds press the bands together
        streaks = [
            replace(start, period=start.period * crowding, stretch=4) if start.follows else start
            for start in self._plain(0.25)
        ]
        bands = OctaveSpec("bands", period * crowding, tone=(-0.1, 0.4, 0.15, 0.4), aligned=True)
        octaves = [*streaks, replace(SAW_MARKS, stretch=0.3), *self._specks(), bands]
        return self._spec("bands", warps, octaves, structure_count=1, correlation=0.3, layered=True)

    def veins(self, period: float, contrast: float, rough: float, even: bool) -> StructureSpec:
        """`contrast` is negative for dark veins. `even` ones are all alike, and never pinch out."""
        cloud = 0.1 if even else 1.0
        warps = [
            OctaveSpec("cloud", 110, tone=(0, 0, 0, 0.15 * cloud), strain=(0.3,) * 3),
            OctaveSpec("cloud", 28, tone=(0, 0, 0, 0.1 * cloud), strain=(0.5 * rough,) * 3),
            OctaveSpec("cloud", 7, tone=(0, 0, 0, 0.08 * cloud), strain=(0.6 * rough,) * 3),
        ]
        tone = (contrast, 0.4 * contrast, 0.1 * contrast, 0.1)
        if even:  # a distance, which the photo's histogram cuts to the width of its lines
            tone = (0.5 * contrast, 0, 0.5 * contrast, 0)
        thick = OctaveSpec("veins", period, tone=tone, own={"vein": (-2.2, 1.8)} if even else {})
        thin = OctaveSpec("veins", period / 2.7, tone=tuple(0.45 * cloud * part for part in tone))
        octaves = [*self._plain(0.08, 6), thick, thin]
        return self._spec(
            "veins", warps, octaves, structure_count=2, correlation=0.3 + 0.25 * abs(contrast)
        )

    def pebbles(self, period: float) -> StructureSpec:
        """Without specks, whose ripples would hatch the smooth stones."""
        return self._objects("pebbles", OctaveSpec("pile", period, tone=(0.3, 1, 0.4, 0)), [])

    def chips(self, period: float, contrast: float, size: float) -> StructureSpec:
        """Angular, unshaded and apart. `size` is a logit of their share of the room."""
        grading = KINDS["pile"].starting_weights(self.dims)["grading"]
        grading[0] = size
        own = {"stone": (0.5, 1.5, 3.2, 0), "grading": grading.tolist()}
        pile = OctaveSpec("pile", period, tone=(contrast, 0, 0.3, 0), own=own)
        return self._objects("chips", pile, self._specks())

    def cells(self, period: float, contrast: float) -> StructureSpec:
        """`contrast` is that of the borders."""
        warps = [
            OctaveSpec("cloud", size, strain=(0.3,) * 3) for size in (1.6 * period, period / 3)
        ]
        smaller = [replace(start, period=period / 2.5) for start in self._cells()[1:2]]
        plates = OctaveSpec("mosaic", period, tone=(0, -contrast, 0.2, 0))
        octaves = [*self._plain(0.15, 16), *self._specks(), *smaller, *self._cells()[2:], plates]
        return self._spec("cells", warps, octaves, structure_count=1, correlation=0.2)

    def scales(self, period: float) -> StructureSpec:
        """Small domed cells, with creases between them."""
        warps = [
            OctaveSpec("cloud", size, tone=(0, 0, 0, 0.2), strain=(0.2,) * 3) for size in (110, 30)
        ]
        domes = OctaveSpec("mosaic", period, tone=(-0.5, 0.5, 0.2, 0))
        octaves = [*self._plain(0.1, 16), *self._specks(), domes]
        return self._spec("scales", warps, octaves, structure_count=1, correlation=0.35)

    def _objects(self, name: str, pile: OctaveSpec, specks: list[OctaveSpec]) -> StructureSpec:
        warps = [OctaveSpec("cloud", 160), OctaveSpec("cloud", pile.period / 4, strain=(0.3,) * 3)]
        octaves = [*self._plain(0.08, 16), *specks, pile]
        return self._spec(name, warps, octaves, structure_count=1, correlation=0.3)

    def _plain(self, tone: float = 0, below: float = math.inf) -> list[OctaveSpec]:
        """The budget's octaves without sites."""
        starts = [start for start in self._budgeted() if not KINDS[start.kind].has_sites]
        return [replace(start, tone=(tone, 0, 0, 0)) for start in starts if start.period < below]

    def _specks(self) -> list[OctaveSpec]:
        return [OctaveSpec("fleck", period, 1, follows=False) for period in self.budget.specks]

    def _cells(self) -> list[OctaveSpec]:
        return [start for start in self._budgeted() if KINDS[start.kind].has_sites]

    def _budgeted(self) -> list[OctaveSpec]:
        """The finest is the camera's grain, which has no direction."""
        return [
            OctaveSpec(kind, period, 1 if period < 1.5 else None, follows=period > FINEST_BENT)
            for kind, periods in self.budget.octaves.items()
            for period in periods
        ]

    def _spec(
        self, name: str, warps: list[OctaveSpec], rest: list[OctaveSpec], **more: Any
    ) -> StructureSpec:
        return StructureSpec(name, self.planes, self.dims, tuple(warps), tuple(rest), **more)


def with_knots(wood: StructureSpec) -> StructureSpec:
    own = {"knot": (0.9, 0.3)}
    knots = OctaveSpec("knots", 170, 1, (0, 0, -0.5, -0.5), (0.3, 0.6, 0.5), aligned=True, own=own)
    return replace(wood, name="wood+knots", warps=(*wood.warps, knots))


def with_veins(main: StructureSpec, veins: StructureSpec) -> StructureSpec:
    """Only the thick ones, in place of the specks, so that the shader costs little more."""
    plain = [start for start in main.octaves[: -main.structure_count] if start.kind != "fleck"]
    octaves = (
        *plain,
        veins.octaves[-veins.structure_count],
        *main.octaves[-main.structure_count :],
    )
    name, correlation = f"{main.name}+veins", (main.correlation + veins.correlation) / 2
    return replace(
        main,
        name=name,
        octaves=octaves,
        structure_count=main.structure_count + 1,
        correlation=correlation,
    )
