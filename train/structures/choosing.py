"""Chooses the structures that are worth trying on a photo, and makes their specs."""

from dataclasses import replace
from functools import cache, partial

from torch import Tensor

from texgen.base.errors import TexgenError
from texgen.models.planes import Planes
from texgen.options.choices import MIXES, split_structure
from texgen.options.training import TrainOptions
from texgen.train.analysis.grain import is_fibrous
from texgen.train.analysis.lattice import find_lattice
from texgen.train.analysis.planes import GRAINS
from texgen.train.analysis.spectrum import find_grain, grain_stretch
from texgen.train.backbones.resnet import Trunk
from texgen.train.recognition.materials import Recognition
from texgen.train.structures.builder import SpecBuilder, with_knots, with_veins
from texgen.train.structures.sizing import search_for
from texgen.train.structures.sketches import SketchScorer
from texgen.train.structures.spec import NoiseBudget, StructureSpec

RIVAL_SHARE = 1 / 3  # of the likeliest structure's probability
MOST_RIVALS = 3
PLAIN_SHARE = 0.3  # of what looks like a pattern and has no lattice is as well drawn by noise
FAINT_RINGS_CORRELATION = 0.4  # for a board that is more like noise than like its sketch


def ranked_structures(seen: Recognition, exemplar: Tensor, grain: str) -> dict[str, float]:
    """Those that this photo allows, by the names that `--structure` takes, the likeliest first."""
    shares = seen.structures
    if shares["pattern"] < 0.05 or grain != "auto" or not find_lattice(exemplar):
        shares["noise"] += PLAIN_SHARE * shares.pop("pattern")
    if grain == "none" and seen.wood != "wood+burl":
        shares["noise"] += shares.pop("wood")
    ranked, total = sorted(shares.items(), key=lambda item: -item[1]), sum(shares.values())
    return {seen.wood if name == "wood" else name: share / total for name, share in ranked}


def rivals(ranked: dict[str, float]) -> dict[str, float]:
    """The likeliest, and those that are close to it. Two that combine are tried together too."""
    (first, most), *rest = ranked.items()
    close = {first: most}
    # Streaks of noise score as well as a trunk on one board, but have no end grain.
    if split_structure(first)[0] != "wood":
        close |= {name: share for name, share in rest if share >= RIVAL_SHARE * most}
    pair = list(close)[:2]
    mixes = [x for x in MIXES if sorted(x.split("+")) == sorted(pair)]
    return dict([*dict.fromkeys(mixes, most).items(), *close.items()][:MOST_RIVALS])


def spec_of(
    structure: str, exemplar: Tensor, options: TrainOptions, budget: NoiseBudget, trunk: Trunk
) -> StructureSpec:
    """A material's structure is that of its albedo, though its other maps may show a pattern."""
    if structure == "pattern":
        if not (lattice := find_lattice(exemplar)):
            raise TexgenError("The photo has no regular pattern. Use another --structure.")
        # In 2D, since a slanted cut of a solid would show stripes.
        return SpecBuilder(budget, Planes(), 2).pattern(lattice)
    photo, given, (main, extra) = exemplar[:3], GRAINS[options.grain], split_structure(structure)
    drawn = "burl" if extra == "burl" else main
    planes = given or find_grain(photo, always=drawn == "wood")
    builder = SpecBuilder(budget, planes, options.dims)
    if drawn == "noise":
        best = builder.noise()
    else:
        scorer = SketchScorer(photo, cache(partial(grain_stretch, photo, planes)), trunk)
        misfit, best = search_for(drawn, builder, photo).best(scorer)
        if drawn == "wood" and misfit > 1:
            best = replace(
                best,
                correlation=FAINT_RINGS_CORRELATION,
                blurred_correlation=FAINT_RINGS_CORRELATION,
            )
        if extra == "knots":
            best = with_knots(best)
        if extra == "veins":
            best = with_veins(best, search_for("veins", builder, photo).best(scorer)[1])
    if given or not planes.grained or main == "wood":
        return best
    fibrous = main != "bands" and is_fibrous(photo, planes)
    return best if fibrous else replace(best, planes=replace(planes, family="layers"))
