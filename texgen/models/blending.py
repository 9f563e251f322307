"""Makes a blend of two models, and the picture that shows it from end to end."""

import numpy as np

from texgen.base.checks import check_range
from texgen.base.errors import TexgenError
from texgen.images import Pixels
from texgen.models.model import PHOTO_FILES, Model
from texgen.samplers.blended import BlendSampler, share_network
from texgen.samplers.styled import StyledSampler

STRIP_HEIGHT = 256
STRIP_PANELS = 6


def blend(first: Model, second: Model, mix: float = 0.5, *, fixed: bool = False) -> Model:
    """A model between two from one texture space. Its shader takes a mix for each pixel.

    With `fixed` it holds this mix alone, at the cost of one texture.
    """
    check_range("mix", mix, 0, 1)
    ends = _end(first, "first"), _end(second, "second")
    if not share_network(*ends):
        raise TexgenError(
            "The two models are not from the same texture space. "
            "Make both with `texgen space encode` or `adapt`, from one space."
        )
    sampler = BlendSampler(ends, float(mix))
    record = {"method": "blend", "ends": [first.digest, second.digest]}
    record[PHOTO_FILES] = first.photo_files + second.photo_files
    nearer = first if mix <= 0.5 else second
    made = Model(sampler.fixed() if fixed else sampler, nearer.planes, nearer.texels, record)
    return made.shaped(nearer.controls)


def blend_strip(first: Model, second: Model, *, fixed: bool = False, seed: int = 0) -> Pixels:
    """A picture from one model on the left to the other: smooth, or in steps with `fixed`."""
    width = STRIP_PANELS * STRIP_HEIGHT
    x, y = np.meshgrid(np.arange(width) + 0.5, np.arange(STRIP_HEIGHT)[::-1] + 0.5)
    points = np.stack([x, y, 0 * x], axis=-1) / first.texels
    if fixed:
        panels = [
            blend(first, second, mix, fixed=True).sample(part.reshape(-1, 3), seed)
            for mix, part in zip(
                np.linspace(0, 1, STRIP_PANELS), np.hsplit(points, STRIP_PANELS), strict=True
            )
        ]
        return np.hstack([panel.reshape(STRIP_HEIGHT, -1, 3) for panel in panels])
    mixes = (x.ravel() - STRIP_HEIGHT / 2) / (width - STRIP_HEIGHT)
    colours = blend(first, second).sample(points.reshape(-1, 3), seed, mix=mixes)
    return colours.reshape(points.shape)


def _end(model: Model, which: str) -> StyledSampler:
    if not isinstance(model.sampler, StyledSampler):
        raise TexgenError(
            f"The {which} model is not a point of a texture space. Make one with "
            "`texgen space encode`, `adapt` or `blend --fixed`."
        )
    return model.sampler
