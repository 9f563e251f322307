"""Fits a structure's sizes to the photo, by its sketches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from torch import Tensor

from texgen.train.analysis.grain import arched_piths
from texgen.train.analysis.lines import line_contrast
from texgen.train.runtime.workers import side_by_side
from texgen.train.structures.builder import SpecBuilder
from texgen.train.structures.sketches import SketchScorer
from texgen.train.structures.spec import StructureSpec

PERIOD_STEPS = (0.75, 1.35)
Keywords = dict[str, Any]


@dataclass(frozen=True)
class Search:
    """Of one structure's keywords. The best of `firsts` is kept; then each of `others` is tried."""

    build: Callable[..., StructureSpec]
    firsts: list[Keywords]
    others: dict[str, Sequence[Any]]

    def best(self, scorer: SketchScorer) -> tuple[float, StructureSpec]:
        """With its misfit."""

        def tried(keywords: Keywords) -> tuple[float, Keywords]:
            return scorer.misfit(self.build(**keywords)), keywords

        best = min(side_by_side(tried, self.firsts), key=itemgetter(0))
        periods = [best[1]["period"] * step for step in PERIOD_STEPS]
        for name, values in (self.others | {"period": periods}).items():
            changed = [best[1] | {name: x} for x in values if x != best[1][name]]
            best = min([best, *side_by_side(tried, changed)], key=itemgetter(0))
        return best[0], self.build(**best[1])


def search_for(structure: str, builder: SpecBuilder, photo: Tensor) -> Search:
    sign = line_contrast(photo)
    match structure:
        case "wood":
            periods = (4.5, 7, 11, 17)
            if not (piths := arched_piths(photo, builder.planes)):
                return Search(builder.straight_wood, _sized(*periods, figure=0.5), {"figure": (2,)})
            firsts = _sized(*periods, pith=piths[0], figure=1, taper=0.05)
            others = {"figure": (0.5,), "pith": piths, "taper": (0.02, -0.05, 0.08)}
            return Search(builder.wood, firsts, others)
        case "burl":
            firsts = _sized(18, 40, 90, swirl=4, contrast=-1)
            return Search(builder.burl, firsts, {"swirl": (1, 8), "contrast": (1,)})
        case "bands":
            flows, swirl = ((1.5, 4), 220) if builder.planes.grained else ((5,), 130)
            firsts = [one for flow in flows for one in _sized(8, 20, flow=flow, swirl=swirl)]
            others = {"swirl": (0.6 * swirl, 1.4 * swirl), "flow": (0.5, 2.5)}
            return Search(builder.bands, firsts, others)
        case "veins":
            firsts = _sized(200, 400, contrast=sign, rough=1, even=False)
            firsts += _sized(250, contrast=0.3 * sign, rough=1.5, even=False)
            firsts += _sized(140, 280, contrast=sign, rough=0.3, even=True)
            others = {"rough": (0.5, 1, 1.5), "contrast": (0.3 * sign, sign)}
            return Search(builder.veins, firsts, others)
        case "pebbles":
            return Search(builder.pebbles, _sized(13, 25, 50, 100), {})
        case "chips":
            firsts = _sized(18, 35, 70, contrast=sign, size=0)
            return Search(builder.chips, firsts, {"size": (-1, 1.5), "contrast": (-sign,)})
        case "scales":
            return Search(builder.scales, _sized(6, 11, 20, 36), {})
    return Search(builder.cells, _sized(25, 45, 80, contrast=sign), {})


def _sized(*periods: float, **keywords: Any) -> list[Keywords]:
    return [{"period": period, **keywords} for period in periods]
