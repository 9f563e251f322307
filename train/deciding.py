"""Decides, from the photo, the options that the user left open."""

from dataclasses import replace

import numpy as np
from torch import Tensor

from texgen.base.notices import ignore, notices_to
from texgen.images import Map, read_image
from texgen.images.light import flattened
from texgen.maps.sources import Sources, check_photo, read_stack
from texgen.options.training import TrainOptions
from texgen.train.photos.exemplar import as_image, reduced, resized
from texgen.train.photos.framing import DEFAULT_RESOLUTION, MIN_SIDE, Framing
from texgen.train.recognition.materials import MATERIALS, Recognition
from texgen.train.recognition.recogniser import recognise
from texgen.train.surfaces.plan import is_tile


def decided(asked: TrainOptions, sources: Sources) -> tuple[str, Framing, Recognition | None]:
    """The method, the framing, and what was seen if that chose the method."""
    if is_tile(sources["albedo"].file):
        return asked.method.replace("auto", "surface"), Framing.of(asked), None
    framing, photo = framed(Framing.of(asked), sources)
    if asked.method != "auto":
        return asked.method, framing, None
    seen = recognise(as_recognised(photo, framing, sources))
    return method_for(seen), framing, seen


def framed(asked: Framing, sources: Sources) -> tuple[Framing, Map]:
    """And the whole photo. Several maps come from a scanner or a program, and are left alone."""
    with notices_to(ignore):  # training gives them, as it reads the photo again
        if len(sources) > 1:
            albedo = read_stack({"albedo": sources["albedo"]}).maps["albedo"]
            return replace(asked, flatten=bool(asked.flatten)), albedo
        photo = read_image(file := sources["albedo"].file)
    check_photo(photo, file)
    return asked.found_in(photo, str(file)), photo


def as_recognised(photo: Map, framing: Framing, sources: Sources) -> Tensor:
    """At the size that the recogniser knows. It is reduced before it is flattened, for speed."""
    with notices_to(ignore):
        path, unflattened = str(sources["albedo"].file), replace(framing, flatten=False)
        kept = unflattened.applied({"albedo": photo}, path, MIN_SIDE)["albedo"]
        small = reduced(kept, DEFAULT_RESOLUTION)
    if not framing.flatten:
        return small
    return resized(flattened(np.array(as_image(small))), (small.shape[2], small.shape[1]))


def method_for(seen: Recognition) -> str:
    return "surface" if seen.is_skin else "fast"


def verdict(seen: Recognition) -> str:
    what = f"This looks like {MATERIALS[seen.material].description}"
    if seen.is_skin:
        return (
            f"{what}, a skin ({seen.skin:.0%} sure), so it gets --method surface. "
            "--method fast makes a solid that needs no textures."
        )
    return (
        f"{what}, a solid ({1 - seen.skin:.0%} sure), so it gets --method fast. "
        "--method surface keeps the photo's own texels."
    )
