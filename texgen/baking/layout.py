"""Settles which UVs a bake uses and which textures they need, and warns of their faults."""

import numpy as np
from numpy.typing import NDArray

from texgen.baking.raster import Raster
from texgen.baking.scene import Scene
from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.meshes.mesh import Array, Indices

FIRST_UDIM, UDIM_COLUMNS = 1001, 10
MAX_TILES = 100
TILE_SLACK = 1e-3
LEAST_COVER = 0.1  # of the texture: UVs that cover less were quantized, and need their transform
FLATTEST = 1e-6  # a face's area over its longest side squared, below which it has none
Mask = NDArray[np.bool_]


def lacking_uvs(scene: Scene) -> str | None:
    """What is wrong, if the mesh's own cannot be used at all."""
    uvs = scene.uvs
    missing = int(np.isnan(uvs).any((1, 2)).sum())
    if 0 < missing < len(uvs):
        return f"has no UVs on {missing:,} of its {len(uvs):,} faces"
    return "has no UVs" if missing or not (_fullness(uvs) > FLATTEST).any() else None


def without_tiling(scene: Scene, raster: Raster) -> Scene:
    """A transform that repeats the source's texture would only make good UVs overlap."""
    stored = scene.stored_uvs
    if np.allclose(stored, scene.uvs, equal_nan=True):
        return scene
    area, before = (np.abs(_signed_areas(uvs)).sum() for uvs in (scene.uvs, stored))
    if area <= 1 + TILE_SLACK or before < LEAST_COVER or raster.overlapping(stored).any():
        return scene
    log.info(f"The texture transform of {scene.path} repeats its texture, so it is left out.")
    return scene.with_uvs(stored)


def udim_tiles(scene: Scene, raster: Raster, udim: bool | None) -> Indices:
    """Each face's UDIM number, or zeros for one texture that repeats."""
    uvs = scene.uvs
    cells, single = np.floor(uvs.mean(1)), np.zeros(len(uvs), np.int64)
    if udim is False or (udim is None and (cells == cells[0]).all()):
        return single
    crossing = int((np.abs(uvs - cells[:, None] - 0.5) > 0.5 + TILE_SLACK).any((1, 2)).sum())
    column, row = (cells - cells.min(0).clip(max=0)).astype(np.int64).T
    tiles = FIRST_UDIM + column + UDIM_COLUMNS * row
    if crossing:
        problem = f"{crossing:,} of its faces cross the edge of a tile"
    elif column.max() >= UDIM_COLUMNS or tiles.max() > 9999 or len(np.unique(tiles)) > MAX_TILES:
        problem = f"they pass the limit of {MAX_TILES} tiles in {UDIM_COLUMNS} columns"
    elif udim or _overlapping(uvs, single, raster).sum() > _overlapping(uvs, tiles, raster).sum():
        return tiles
    else:
        problem = ""
    if udim:
        raise TexgenError(f"The UVs of {scene.path} are no UDIM tiles: {problem}. Try --unwrap.")
    return single


def warn_of_faults(scene: Scene, positions: Array, tiles: Indices, raster: Raster) -> None:
    uvs = scene.uvs
    is_flat, is_seen = _fullness(uvs) <= FLATTEST, _fullness(positions) > 10 * FLATTEST
    faults = {
        "collapsed": is_flat & is_seen,
        "mirrored": ~is_flat & is_seen & (_signed_areas(uvs) < 0),
        "overlapping": ~is_flat & _overlapping(uvs, tiles, raster),
    }
    effects = {
        "collapsed": "get no texels of their own",
        "mirrored": "need an engine that reads the sign of a tangent",
        "overlapping": "share texels, so some show another's texture",
    }
    for fault, faces in faults.items():
        if count := int(faces.sum()):
            log.warning(
                f"Warning: {scene.path} has {fault} UVs on {count:,} of its {len(uvs):,} faces. "
                f"Such faces {effects[fault]}. --unwrap replaces the UVs."
            )


def _overlapping(uvs: Array, tiles: Indices, raster: Raster) -> Mask:
    shares = np.zeros(len(uvs), bool)
    for tile in np.unique(tiles):
        shares[tiles == tile] = raster.overlapping(uvs[tiles == tile])
    return shares


def _signed_areas(uvs: Array) -> Array:
    (u1, v1), (u2, v2) = np.moveaxis(uvs[:, 1:] - uvs[:, :1], 0, -1)
    return (u1 * v2 - u2 * v1) / 2


def _fullness(corners: Array) -> Array:
    first, second = (corners[:, index] - corners[:, 0] for index in (1, 2))
    longest = np.maximum(*(np.square(side).sum(1) for side in (first, second)))
    if corners.shape[2] == 2:
        areas = 2 * np.abs(_signed_areas(corners))
    else:
        areas = np.linalg.norm(np.cross(first, second), axis=1)
    return areas / longest.clip(min=1e-300)
