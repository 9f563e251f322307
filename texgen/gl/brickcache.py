"""Keeps the most recently wanted bricks in an atlas, with the table that finds them."""

import math
import time
from collections import OrderedDict

import moderngl
import numpy as np
from numpy.typing import NDArray

from texgen.gl.brickmaker import Brick, BrickMaker
from texgen.gl.context import set_uniforms
from texgen.shading.manifest import BATCH, BRICK, STORED, TABLE_SIDE, TABLE_STEPS, Passes

BRICK_BYTES = 4 * STORED**3
DEFAULT_MEGABYTES = 256
MAX_MEGABYTES = 600  # the table is then half full
ATLAS_UNIT, TABLE_UNIT = 12, 13


class BrickCache:
    def __init__(
        self, context: moderngl.Context, passes: Passes, megabytes: float = DEFAULT_MEGABYTES
    ) -> None:
        self.texels = passes.texels
        self._maker = BrickMaker(context, passes)
        fitting, longest = int(megabytes * 1e6 / BRICK_BYTES), context.info["GL_MAX_TEXTURE_SIZE"]
        self._columns = min(math.isqrt(fitting // STORED), longest // STORED**2)
        rows = min(fitting // self._columns, longest // STORED)
        self.capacity = self._columns * rows
        self._atlas = context.texture((self._columns * STORED**2, rows * STORED), 4)
        self._table = context.texture((TABLE_SIDE, TABLE_SIDE), 4, dtype="i4")
        for texture in (self._atlas, self._table):
            texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        self._slots: OrderedDict[Brick, int] = OrderedDict()  # the least recently wanted first
        self._seed = 0
        self._write_table()

    def __len__(self) -> int:
        return len(self._slots)

    def use_seed(self, seed: int) -> None:
        if seed != self._seed:
            self._seed = seed
            self._slots.clear()
            self._write_table()

    def fill(self, points: NDArray[np.float32], seconds: float = math.inf) -> tuple[int, int]:
        """Make the bricks under (N, 3) points, for about this long.

        Returns how many are still to be made, and how many more would not fit.
        """
        deadline = time.perf_counter() + seconds
        wanted = bricks_under(points, self.texels)
        missing = [brick for brick in wanted if brick not in self._slots]
        for brick in set(wanted) - set(missing):
            self._slots.move_to_end(brick)
        excess = max(len(wanted) - self.capacity, 0)
        missing = missing[excess:]
        while missing:
            batch, missing = missing[:BATCH], missing[BATCH:]
            for brick, texels in zip(batch, self._maker.make(batch, self._seed), strict=True):
                self._store(brick, texels)
            if not missing or time.perf_counter() > deadline:
                self._write_table()
                break
        return len(missing), excess

    def bind(self, program: moderngl.Program, name: str) -> None:
        self._atlas.use(ATLAS_UNIT)
        self._table.use(TABLE_UNIT)
        set_uniforms(program, **{f"{name}_atlas": ATLAS_UNIT, f"{name}_table": TABLE_UNIT})

    def _store(self, brick: Brick, texels: bytes) -> None:
        full = len(self._slots) == self.capacity
        self._slots[brick] = self._slots.popitem(last=False)[1] if full else len(self._slots)
        row, column = divmod(self._slots[brick], self._columns)
        self._atlas.write(texels, (column * STORED**2, row * STORED, STORED**2, STORED))

    def _write_table(self) -> None:
        table = np.zeros((TABLE_SIDE**2, 4), np.uint32)
        for brick, slot in self._slots.items():
            key = [
                (x + self._seed * step) % 2**32 for x, step in zip(brick, TABLE_STEPS, strict=True)
            ]
            index = sum(a * b for a, b in zip(key, TABLE_STEPS, strict=True)) % 2**32 >> 16
            while table[index, 3]:
                index = (index + 1) % len(table)
            row, column = divmod(slot, self._columns)
            table[index] = (*key, 256 * row + column + 1)
        self._table.write(table)


def bricks_under(points: NDArray[np.float32], texels: int) -> list[Brick]:
    """A driver may or may not fuse the multiply and the subtraction, so both roundings count."""
    scaled = points.astype(np.float64) * texels
    roundings = np.concatenate([scaled.astype(np.float32) - 0.5, (scaled - 0.5).astype(np.float32)])
    bricks = np.floor(roundings.clip(-(2**30), 2**30) / BRICK).astype(np.int32)
    differs = np.diff(bricks, axis=0, prepend=bricks[:1] + 1).any(1)  # neighbouring pixels agree
    return sorted(set(map(tuple, bricks[differs].tolist())))
