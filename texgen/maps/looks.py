"""What a picture's content settles where its name does not. An unreadable one shows nothing."""

import numpy as np

from texgen.base.archives import File
from texgen.base.errors import TexgenError
from texgen.images import Map, read_image, top_level
from texgen.images.arrays import thinned
from texgen.maps.normals import looks_like_normals

TINT = 0.04  # the mean difference between the channels of a grey map, after any compression


def holds_normals(picture: File) -> bool:
    return looks_like_normals(_read(picture))


def has_alpha(picture: File) -> bool:
    return _read(picture).shape[2] % 2 == 0


def has_clear_corners(picture: File) -> bool:
    """As a rendered ball has."""
    levels = _read(picture)
    return levels.shape[2] % 2 == 0 and not levels[[0, 0, -1, -1], [0, -1, 0, -1], -1].any()


def is_coloured(picture: File) -> bool:
    return not is_grey(_read(picture))


def is_grey(levels: Map) -> bool:
    if levels.shape[2] < 3:
        return True
    return bool(np.ptp(thinned(levels)[..., :3], axis=2).mean() < TINT * top_level(levels))


def _read(picture: File) -> Map:
    try:
        return read_image(picture, colour=False)
    except TexgenError:
        return np.zeros((1, 1, 1), np.uint8)
