"""The blueprint of each structure. Their keywords are what `sizing.py` fits to the photo."""

import math
from dataclasses import dataclass, replace
from typing import Any

from texgen.models.planes import Planes
from texgen.octaves import KINDS
from texgen.train.analysis.grain import rift_pith
from texgen.train.analysis.lattice import Lattice
from texgen.train.structures.blueprint import Blueprint, Start, Stock

# Grain finer than this is not bent: a warp would squeeze it below a texel.
FINEST_BENT = 2.5
SAW_MARKS = Start("cloud", 8, 0.1, follows=False)  # they run across the grain
CURL = Start("cloud", 26, 0.3, follows=False)  # and so do the ripples of figured wood
CRIMP, CRIMP_STRETCH = 1.3, 25
# Its rings cross both faces of a block about the origin at a slant, so neither shows arches.
BURL_PITH = (-1.0, -1.0, -1.0)


@dataclass(frozen=True)
class Motifs:
    stock: Stock
    planes: Planes
    dims: int

    def noise(self) -> Blueprint:
        warps = [Start("cloud", period) for period in self.stock.warp_periods]
        return self._blueprint("noise", warps, self._plain() + self._specks() + self._cells())

    def pattern(self, lattice: Lattice) -> Blueprint:
        plain = replace(self.noise(), name="pattern", planes=Planes("walls"), lattice=lattice)
        return replace(plain, octaves=tuple(self._plain() + self._cells()[1:]))

    def wood(
        self, period: float, pith: tuple[float, float, float], figure: float, taper: float
    ) -> Blueprint:
        """`figure` is how far the rings wander."""
        warps = [
            Start("cloud", 140, 4, (0, 0, 0, 0.15), (0.3, 0.4 * figure, 0.4 * figure)),
            Start("cloud", 26, 5, strain=(0.3, 0.3 * figure, 0.3 * figure)),
            Start("cloud", 4, 2, strain=(0.3, 0.4, 0.4)),
        ]
        depth = 1 if self.dims == 3 else pith[2] * 512 / period
        own = {"trunk": (depth, taper)}
        rings = Start("rings", period, tone=(-0.5, 0.4, 0.3, -0.1), aligned=True, own=own)
        # The finest warp stands in for the stock's octave of its size.
        streaks = [start for start in self._plain(0.12, 16) if not 3 < start.period < 6]
        pores = [Start("fleck", 7, 1), Start("fleck", 3, 1, follows=False)]
        octaves = [*streaks, SAW_MARKS, CURL, *pores[: 1 + len(self.stock.specks)], rings]
        return self._blueprint(
            "wood", warps, octaves, motifs=1, hold=0.65, blurred_hold=0.65, pith=pith
        )

    def straight_wood(self, period: float, figure: float) -> Blueprint:
        """Its rings are crimped across the grain, so even a cut along them crosses many."""
        wood = self.wood(period, rift_pith(self.planes), figure, 0.0)
        crimp = Start("cloud", 3 * period, CRIMP_STRETCH, strain=(0.3, CRIMP, CRIMP))
        return replace(wood, warps=(wood.warps[0], crimp, *wood.warps[2:]))

    def burl(self, period: float, swirl: float, contrast: float) -> Blueprint:
        """`period` is that of the eyes, `contrast` is theirs, and `swirl` is the folds' strain."""
        tone, own = (0, 0, 0.6 * contrast, 0.4 * contrast), {"knot": (1.0, 1.2)}
        warps = [
            Start("cloud", 120, tone=(0, 0, 0, 0.3), strain=(swirl,) * 3),
            Start("cloud", 30, tone=(0, 0, 0, 0.2), strain=(0.7 * swirl,) * 3),
            Start("knots", period, 1, tone, (0.6,) * 3, own=own),
        ]
        trunk = {"trunk": (1 if self.dims == 3 else 40, 0.1)}
        rings = Start("rings", 7, tone=(-0.15, 0.3, 0.1, 0), aligned=True, own=trunk)
        octaves = [*self._plain(0.12, 16), *self._cells(), rings]
        return self._blueprint("wood+burl", warps, octaves, motifs=1, hold=0.2, pith=BURL_PITH)

    def bands(self, period: float, flow: float, swirl: float) -> Blueprint:
        """`flow` is the folds' strain, and `swirl` their period."""
        warps = [
            Start("cloud", swirl, 1.3, (0, 0, 0, 0.1), (0.2, flow, 0.2)),
            Start("cloud", swirl / 3, 1.3, strain=(0.2, 0.6 * flow, 0.2)),
            Start("cloud", 14, strain=(0.2, 0.5, 0.2)),
        ]
        crowding = math.hypot(1, flow / 4)  # folds press the bands together
        streaks = [
            replace(start, period=start.period * crowding, stretch=4) if start.follows else start
            for start in self._plain(0.25)
        ]
        bands = Start("bands", period * crowding, tone=(-0.1, 0.4, 0.15, 0.4), aligned=True)
        octaves = [*streaks, replace(SAW_MARKS, stretch=0.3), *self._specks(), bands]
        return self._blueprint("bands", warps, octaves, motifs=1, hold=0.3, layered=True)

    def veins(self, period: float, contrast: float, rough: float, even: bool) -> Blueprint:
        """`contrast` is negative for dark veins. `even` ones are all alike, and never pinch out."""
        cloud = 0.1 if even else 1.0
        warps = [
            Start("cloud", 110, tone=(0, 0, 0, 0.15 * cloud), strain=(0.3,) * 3),
            Start("cloud", 28, tone=(0, 0, 0, 0.1 * cloud), strain=(0.5 * rough,) * 3),
            Start("cloud", 7, tone=(0, 0, 0, 0.08 * cloud), strain=(0.6 * rough,) * 3),
        ]
        tone = (contrast, 0.4 * contrast, 0.1 * contrast, 0.1)
        if even:  # a distance, which the photo's histogram cuts to the width of its lines
            tone = (0.5 * contrast, 0, 0.5 * contrast, 0)
        thick = Start("veins", period, tone=tone, own={"vein": (-2.2, 1.8)} if even else {})
        thin = Start("veins", period / 2.7, tone=tuple(0.45 * cloud * part for part in tone))
        octaves = [*self._plain(0.08, 6), thick, thin]
        return self._blueprint("veins", warps, octaves, motifs=2, hold=0.3 + 0.25 * abs(contrast))

    def pebbles(self, period: float) -> Blueprint:
        """Without specks, whose ripples would hatch the smooth stones."""
        return self._objects("pebbles", Start("pile", period, tone=(0.3, 1, 0.4, 0)), [])

    def chips(self, period: float, contrast: float, size: float) -> Blueprint:
        """Angular, unshaded and apart. `size` is a logit of their share of the room."""
        grading = KINDS["pile"].starting_weights(self.dims)["grading"]
        grading[0] = size
        own = {"stone": (0.5, 1.5, 3.2, 0), "grading": grading.tolist()}
        pile = Start("pile", period, tone=(contrast, 0, 0.3, 0), own=own)
        return self._objects("chips", pile, self._specks())

    def cells(self, period: float, contrast: float) -> Blueprint:
        """`contrast` is that of the borders."""
        warps = [Start("cloud", size, strain=(0.3,) * 3) for size in (1.6 * period, period / 3)]
        smaller = [replace(start, period=period / 2.5) for start in self._cells()[1:2]]
        plates = Start("mosaic", period, tone=(0, -contrast, 0.2, 0))
        octaves = [*self._plain(0.15, 16), *self._specks(), *smaller, *self._cells()[2:], plates]
        return self._blueprint("cells", warps, octaves, motifs=1, hold=0.2)

    def scales(self, period: float) -> Blueprint:
        """Small domed cells, with creases between them."""
        warps = [Start("cloud", size, tone=(0, 0, 0, 0.2), strain=(0.2,) * 3) for size in (110, 30)]
        domes = Start("mosaic", period, tone=(-0.5, 0.5, 0.2, 0))
        octaves = [*self._plain(0.1, 16), *self._specks(), domes]
        return self._blueprint("scales", warps, octaves, motifs=1, hold=0.35)

    def _objects(self, name: str, pile: Start, specks: list[Start]) -> Blueprint:
        warps = [Start("cloud", 160), Start("cloud", pile.period / 4, strain=(0.3,) * 3)]
        octaves = [*self._plain(0.08, 16), *specks, pile]
        return self._blueprint(name, warps, octaves, motifs=1, hold=0.3)

    def _plain(self, tone: float = 0, below: float = math.inf) -> list[Start]:
        """The stock's octaves without sites."""
        starts = [start for start in self._stocked() if not KINDS[start.kind].has_sites]
        return [replace(start, tone=(tone, 0, 0, 0)) for start in starts if start.period < below]

    def _specks(self) -> list[Start]:
        return [Start("fleck", period, 1, follows=False) for period in self.stock.specks]

    def _cells(self) -> list[Start]:
        return [start for start in self._stocked() if KINDS[start.kind].has_sites]

    def _stocked(self) -> list[Start]:
        """The finest is the camera's grain, which has no direction."""
        return [
            Start(kind, period, 1 if period < 1.5 else None, follows=period > FINEST_BENT)
            for kind, periods in self.stock.octaves.items()
            for period in periods
        ]

    def _blueprint(
        self, name: str, warps: list[Start], rest: list[Start], **more: Any
    ) -> Blueprint:
        return Blueprint(name, self.planes, self.dims, tuple(warps), tuple(rest), **more)


def with_knots(wood: Blueprint) -> Blueprint:
    own = {"knot": (0.9, 0.3)}
    knots = Start("knots", 170, 1, (0, 0, -0.5, -0.5), (0.3, 0.6, 0.5), aligned=True, own=own)
    return replace(wood, name="wood+knots", warps=(*wood.warps, knots))


def with_veins(main: Blueprint, veins: Blueprint) -> Blueprint:
    """Only the thick ones, in place of the specks, so that the shader costs little more."""
    plain = [start for start in main.octaves[: -main.motifs] if start.kind != "fleck"]
    octaves = (*plain, veins.octaves[-veins.motifs], *main.octaves[-main.motifs :])
    name, hold = f"{main.name}+veins", (main.hold + veins.hold) / 2
    return replace(main, name=name, octaves=octaves, motifs=main.motifs + 1, hold=hold)
