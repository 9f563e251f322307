"""Chooses a photo's structure, and the sizes that it starts with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from operator import attrgetter
from typing import Any

from torch import Tensor

from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.models.planes import Planes
from texgen.train.analysis.grain import are_rings, is_fibrous, is_wood, pith_places
from texgen.train.analysis.lattice import find_lattice
from texgen.train.analysis.lines import line_contrast, spread_evenly
from texgen.train.analysis.planes import GRAINS
from texgen.train.analysis.spectrum import find_grain, grain_stretch
from texgen.train.backbones.resnet import Trunk
from texgen.train.fitting.options import Options
from texgen.train.runtime.workers import side_by_side
from texgen.train.structures.blueprint import Blueprint, Stock, in_texels
from texgen.train.structures.motifs import Motifs
from texgen.train.structures.sketches import Sketcher

NOISE_MISFIT = 0.97  # a structure has to beat this, and noise is 1
PROMISING_MISFIT = 1.2  # above it, other sizes will not get there
HANDICAP, MILD_HANDICAP = 1.12, 1.05
CLOSE = 1.12  # a second structure within this of the first has its sizes refined too
FAINT_RINGS_HOLD = 0.4  # for a board that is more like noise than like its sketch
PERIOD_STEPS = (0.75, 1.35)
Keywords = dict[str, Any]


@dataclass(frozen=True)
class Search:
    """Of one structure's keywords. The best of `firsts` is kept; then each of `others` is tried."""

    build: Callable[..., Blueprint]
    firsts: list[Keywords]
    others: dict[str, Sequence[Any]]
    handicap: float = 1.0  # on a sketch that passes for many other things


@dataclass(frozen=True)
class Trial:
    misfit: float
    search: Search
    keywords: Keywords


def choose_blueprint(exemplar: Tensor, options: Options, stock: Stock, trunk: Trunk) -> Blueprint:
    """A material's structure is that of its albedo, though its other maps may show a pattern."""
    wanted, dims = options.structure, options.dims
    if wanted == "pattern" or (wanted, options.grain) == ("auto", "auto"):
        lattice = find_lattice(exemplar)
        if lattice and (wanted == "pattern" or not are_rings(exemplar[:3], lattice)):
            advice = " For curved or slanted surfaces, train it with --dims 2." if dims == 3 else ""
            log.info(f"Found a regular pattern.{advice}")
            return Motifs(stock, Planes(), dims).pattern(lattice)
        if wanted == "pattern":
            raise TexgenError("The photo has no regular pattern. Use another --structure.")
    blueprint = _best_blueprint(exemplar[:3], options, stock, trunk)
    source = "--structure chooses another" if wanted == "auto" else "as asked"
    cuts = f" Training on {blueprint.planes}." if dims == 3 else ""
    log.info(f"Structure: {blueprint.name} ({source}).{cuts}")
    return blueprint


def _best_blueprint(photo: Tensor, options: Options, stock: Stock, trunk: Trunk) -> Blueprint:
    wanted, given = options.structure, GRAINS[options.grain]
    planes = given or find_grain(photo, always=wanted == "wood")
    if wanted == "auto" and planes.grained and is_wood(photo, planes):
        wanted = "wood"
    motifs = Motifs(stock, planes, options.dims)
    best = motifs.noise()
    if wanted != "noise":
        sketcher = Sketcher(photo, cache(partial(grain_stretch, photo, planes)), trunk)
        searches = _searches(motifs, photo, wanted)
        trial = _fitted(searches, sketcher, must=wanted != "auto")
        if trial.misfit < NOISE_MISFIT or wanted != "auto":
            best = trial.search.build(**trial.keywords)
        if trial.misfit > NOISE_MISFIT and wanted == "wood":
            best = replace(best, hold=FAINT_RINGS_HOLD, blurred_hold=FAINT_RINGS_HOLD)
    if given or not planes.grained or wanted == "wood":
        return best
    fibrous = best.name != "bands" and is_fibrous(photo, planes)
    return best if fibrous else replace(best, planes=replace(planes, family="layers"))


def _fitted(searches: list[Search], sketcher: Sketcher, must: bool) -> Trial:
    def tried(candidate: tuple[Search, Keywords]) -> Trial:
        search, keywords = candidate
        return Trial(search.handicap * sketcher.misfit(search.build(**keywords)), search, keywords)

    def refined(best: Trial) -> Trial:
        periods = [best.keywords["period"] * step for step in PERIOD_STEPS]
        for name, values in (best.search.others | {"period": periods}).items():
            changed = [best.keywords | {name: x} for x in values if x != best.keywords[name]]
            best = min(
                [best, *side_by_side(tried, [(best.search, x) for x in changed])], key=misfit
            )
        return best

    misfit = attrgetter("misfit")
    trials = side_by_side(tried, [(search, x) for search in searches for x in search.firsts])
    bests = (min((one for one in trials if one.search is x), key=misfit) for x in searches)
    first, *rest = sorted(bests, key=misfit)
    if not must and first.misfit > PROMISING_MISFIT:
        return first
    close = [one for one in rest[:1] if one.misfit < CLOSE * first.misfit]
    return min(map(refined, [first, *close]), key=misfit)


def _searches(motifs: Motifs, photo: Tensor, wanted: str) -> list[Search]:
    def sized(*periods: float, **keywords: Any) -> list[Keywords]:
        return [{"period": period, **keywords} for period in periods]

    if wanted == "wood":
        piths = pith_places(photo, motifs.planes)
        firsts = sized(4.5, 7, 11, 17, pith=piths[0], figure=1, taper=0.05)
        others = {"figure": (0.5,), "pith": piths, "taper": (0.02, -0.05, 0.08)}
        return [Search(motifs.wood, firsts, others)]
    sign = line_contrast(photo)
    flows, swirl = ((1.5, 4), 220) if motifs.planes.grained else ((5,), 130)
    sizes = [
        p
        for p in (25, 45, 80)
        if wanted == "cells" or spread_evenly(photo, sign, in_texels(p, photo.shape[1:]))
    ]
    searches = {
        "bands": Search(
            motifs.bands,
            [one for flow in flows for one in sized(8, 20, flow=flow, swirl=swirl)],
            {"swirl": (0.6 * swirl, 1.4 * swirl), "flow": (0.5, 2.5)},
            MILD_HANDICAP,
        ),
        "veins": Search(
            motifs.veins,
            sized(200, 400, contrast=sign, rough=1, even=False)
            + sized(250, contrast=0.3 * sign, rough=1.5, even=False)
            + sized(140, 280, contrast=sign, rough=0.3, even=True),
            {"rough": (0.5, 1, 1.5), "contrast": (0.3 * sign, sign)},
            HANDICAP,
        ),
        "pebbles": Search(motifs.pebbles, sized(25, 50, 100), {}, HANDICAP),
        "chips": Search(
            motifs.chips,
            sized(35, 70, contrast=sign, size=0),
            {"size": (-1, 1.5), "contrast": (-sign,)},
            HANDICAP,
        ),
        "cells": Search(motifs.cells, sized(*sizes, contrast=sign), {}, MILD_HANDICAP),
    }
    return [one for name, one in searches.items() if one.firsts and wanted in ("auto", name)]
