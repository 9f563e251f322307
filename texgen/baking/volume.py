"""Bakes a block of the solid into slices, an atlas or a volume file, a few rows at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import png
from numpy.typing import NDArray

from texgen.baking.placement import Levels, Placement
from texgen.base.checks import check_range
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, names_folder
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.models.model import Model
from texgen.options.baking import FOR_MESHES, BakeOptions
from texgen.outputs import PICTURE, VOLUME, Output, Unnamed, check_room
from texgen.samplers.kind import CHUNK
from texgen.voxels.network import TILE

USUAL_SIZE = 128
MAX_SIDE = 16384  # also the largest picture that engines import
MAX_VOXELS = 2**33
SLAB_VOXELS = 2**26
SLAB_DEPTH = 64


@relays_notices
def bake_volume(
    model: Model, path: PathLike, *, on_notice: Listener = notify, **keywords: Any
) -> Path:
    """Write size x size x depth voxels: to .npy, .nrrd, a .png atlas, or a folder of slices.

    The keywords are the fields of `BakeOptions`. By default a voxel is one texel of the photo.
    """
    options, folder, path = BakeOptions(**keywords), names_folder(path), Path(path)
    if any(getattr(options, name) != getattr(BakeOptions, name) for name in FOR_MESHES):
        raise TexgenError("The options for UVs, normals, filtering and --up need a --mesh.")
    size = USUAL_SIZE if options.size is None else options.size
    depth = size if options.depth is None else options.depth
    check_range("size", size, 1, MAX_SIDE)
    check_range("depth", depth, 1, MAX_SIDE)
    if size**2 * depth > MAX_VOXELS:
        raise TexgenError(
            f"{size} x {size} x {depth} voxels are over the limit of {MAX_VOXELS:,}, or 2048 each "
            "way. Lower --size or --depth, and bake in parts with --offset."
        )
    if model.dims == 2:
        raise TexgenError(
            "A surface, a tile or a 2D model has no volume. Use --mesh, or `texgen sample`. "
            "`texgen train --method fast` makes a solid."
        )
    scale = size / model.texels if options.scale is None else options.scale
    placement, force = Placement(model, scale, options.offset, options.seed), options.force
    block = _Block(placement, size, depth, options.on_progress)
    suffix = "" if folder else path.suffix.lower()
    output_at = partial(Output, inputs=model.files, photos=model.photo_files, force=force)
    match suffix:
        case "":
            digits = max(4, len(str(depth - 1)))
            paths = [path / f"slice_{z:0{digits}}.png" for z in range(depth)]
            _write_slices(block, paths, output_at(Unnamed(path / "slice_0000.png"), PICTURE))
        case ".png":
            columns, rows = _atlas_grid(block)
            grid = [range(z, z + columns) for z in range(0, depth, columns)]
            (output := output_at(path, PICTURE)).check()
            output.write({path: partial(_write_picture, block, grid)})
            log.info(f"Import {path} as a 3D texture of {columns} columns and {rows} rows.")
        case ".npy" | ".nrrd":
            (output := output_at(path, VOLUME)).check()
            check_room(path, 3 * size**2 * depth)
            output.write({path: partial(_write_npy if suffix == ".npy" else _write_nrrd, block)})
        case _:
            raise TexgenError(
                f"Cannot tell what to bake from the name {path}. "
                "Use .png, .npy, .nrrd, or a folder's name without a suffix."
            )
    return path


@dataclass
class _Block:
    placement: Placement
    size: int
    depth: int
    on_progress: Callable[[float], None]
    voxels_done: int = 0
    held: range = range(0)  # the slices in the slab
    slab: Levels = field(init=False)

    def rows(self, slices: range, downwards: bool) -> Iterator[Levels]:
        """Each row of these slices, laid side by side."""
        if self.placement.model.sampler.has_voxels:
            slab = self._slab(slices)[:, :: -1 if downwards else 1]
            yield from (slab[:, y].ravel() for y in range(self.size))
            return
        x, z = np.tile(np.arange(self.size), len(slices)), np.repeat(slices, self.size)
        heights: NDArray = np.arange(self.size)[:: -1 if downwards else 1, None]
        band = max(1, 4 * CHUNK // len(x))
        for start in range(0, self.size, band):
            voxels = np.stack(np.broadcast_arrays(x, heights[start : start + band], z), axis=-1)
            levels = self.placement.levels((voxels + 0.5) / self.size)
            self._count(levels)
            yield from levels.reshape(len(levels), -1)

    def volume_rows(self) -> Iterator[bytes]:
        for z in range(self.depth):
            yield from (row.tobytes() for row in self.rows(range(z, z + 1), downwards=False))

    def _slab(self, slices: range) -> Levels:
        """A conv model's voxels share their work, so the next few slices are made with these."""
        if slices[-1] not in self.held:
            count = len(slices) * max(
                min(SLAB_VOXELS // self.size**2, SLAB_DEPTH) // len(slices), 1
            )
            self.held = range(slices.start, min(slices.start + count, self.depth))
            self.slab = np.empty((len(self.held), self.size, self.size, 3), np.uint8)
            for y, x in product(range(0, self.size, TILE), repeat=2):
                tile = self.slab[:, y : y + TILE, x : x + TILE]
                tile[:] = self.placement.box((x, y, slices.start), tile.shape[2::-1], self.size)
                self._count(tile)
        return self.slab[slices.start - self.held.start :][: len(slices)]

    def _count(self, levels: Levels) -> None:
        self.voxels_done += levels.size // 3
        self.on_progress(self.voxels_done / (self.size**2 * self.depth))


def _write_picture(block: _Block, grid: list[range], file: BinaryIO) -> None:
    # Pillow needs the whole picture in memory; pypng takes it row by row.
    writer = png.Writer(block.size * len(grid[0]), block.size * len(grid), greyscale=False)
    rows = (row.tobytes() for slices in grid for row in block.rows(slices, downwards=True))
    writer.write_packed(file, rows)


def _write_slices(block: _Block, paths: list[Path], output: Output) -> None:
    if others := set(output.path.parent.glob("slice_*.png")) - {*paths, *output.members()}:
        raise TexgenError(
            f"{min(others)} is from a deeper bake, and would be mixed with this one. "
            "Remove the old slices, or choose another folder."
        )
    output.check(*paths)
    output.write(
        {path: partial(_write_picture, block, [range(z, z + 1)]) for z, path in enumerate(paths)}
    )


def _atlas_grid(block: _Block) -> tuple[int, int]:
    # Engines make a slice of every cell, so none may be left empty.
    rows = max(n for n in range(1, math.isqrt(block.depth) + 1) if block.depth % n == 0)
    columns = block.depth // rows
    if columns * block.size > MAX_SIDE:
        raise TexgenError(
            f"An atlas of {columns} x {rows} slices would be over {MAX_SIDE} px wide. "
            "Use a smaller --size, or a --depth that is a square or a power of two."
        )
    return columns, rows


def _write_npy(block: _Block, file: BinaryIO) -> None:
    shape = (block.depth, block.size, block.size, 3)
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    file.writelines(block.volume_rows())


def _write_nrrd(block: _Block, file: BinaryIO) -> None:
    step = block.placement.scale / block.size
    origin = ",".join(str(start + step / 2) for start in block.placement.offset)
    header = [
        "NRRD0004",
        "type: uint8",
        "dimension: 4",
        f"sizes: 3 {block.size} {block.size} {block.depth}",
        "kinds: RGB-color domain domain domain",
        "space dimension: 3",
        f"space directions: none ({step},0,0) (0,{step},0) (0,0,{step})",
        f"space origin: ({origin})",
        "encoding: raw",
    ]
    file.write("\n".join([*header, "", ""]).encode())
    file.writelines(block.volume_rows())
