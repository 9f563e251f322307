"""Finds which triangles lie under the texels of a texture that repeats."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import moderngl
import numpy as np
from numpy.typing import NDArray

from texgen.gl.context import float_texture
from texgen.meshes.mesh import Array, Indices
from texgen.shading.templates import render

PATCH = 512  # texels along the side of what is drawn at once
OVERLAP_SIDE = 1024
EXACT_FLOATS = 2**24


@dataclass(frozen=True)
class Patch:
    """Rows run upwards. `faces` and `weights` have a row for each covered texel."""

    place: tuple[slice, slice]
    covered: NDArray[np.bool_]
    faces: Indices
    weights: Array  # of the face's three corners


class Raster:
    def __init__(self, context: moderngl.Context) -> None:
        self._context = context
        self._locating, self._counting = (
            context.program(render("gl/uv_vertex"), render("gl/uv_fragment", counting=counting))
            for counting in (False, True)
        )
        self._texture = float_texture(context, (PATCH, PATCH))
        self._target = context.framebuffer([self._texture])

    def patches(self, uvs: Array, size: int) -> Iterator[Patch]:
        # Corners and edges first: a sliver may miss the centre of every texel.
        modes = (moderngl.POINTS, False), (moderngl.TRIANGLES, True), (moderngl.TRIANGLES, False)
        for (bottom, left), faces, places in _in_patches(uvs, size):
            found = self._draw(self._locating, places, *modes)[: size - bottom, : size - left]
            covered = found[..., 0] > 0
            numbers, second, third = found[covered, :3].astype(np.float64).T
            weights = np.column_stack([1 - second - third, second, third])
            place = np.s_[bottom : bottom + PATCH, left : left + PATCH]
            yield Patch(place, covered, faces[numbers.astype(np.int64) - 1], weights)

    def overlapping(self, uvs: Array) -> NDArray[np.bool_]:
        """Whether each face shares a texel's centre with another, or with itself by repeating."""
        shares, context = np.zeros(len(uvs), bool), self._context
        context.blend_func = moderngl.ONE, moderngl.ONE
        context.blend_equation = moderngl.MAX, moderngl.FUNC_ADD
        context.enable(moderngl.BLEND)
        for _, faces, places in _in_patches(uvs, OVERLAP_SIDE):
            found = self._draw(self._counting, places, (moderngl.TRIANGLES, False))
            crowded = found[..., 3] > 1.5
            last, first = found[crowded, :2].astype(np.int64).T
            shares[faces[np.append(last, EXACT_FLOATS - first) - 1]] = True
            # Those between the first and the last, and those too small to cover a centre.
            x, y = np.floor(places.mean(1) * PATCH).astype(np.int64).T
            inside = (np.minimum(x, y) >= 0) & (np.maximum(x, y) < PATCH)
            shares[faces[inside][crowded[y[inside], x[inside]]]] = True
        context.disable(moderngl.BLEND)
        return shares

    def _draw(self, program: moderngl.Program, places: Array, *modes: tuple[int, bool]) -> NDArray:
        self._target.use()
        self._target.clear()
        if len(places):
            buffer = self._context.buffer(places.astype(np.float32))
            triangles = self._context.vertex_array(program, buffer, "place")
            for mode, self._context.wireframe in modes:
                triangles.render(mode)
            triangles.release()
            buffer.release()
        return np.frombuffer(self._texture.read(), np.float32).reshape(PATCH, PATCH, 4)


def _in_patches(uvs: Array, size: int) -> Iterator[tuple[tuple[int, int], Indices, Array]]:
    """Each patch's lowest texel, the faces that reach it, and their corners in it from 0 to 1."""
    wrapped = uvs - np.floor(uvs.min(1, keepdims=True))
    # A face that overhangs one edge is drawn again at the opposite one.
    shifts, reach = np.array([*product((0, 1), repeat=2)]), wrapped.max(1)
    faces, chosen = np.nonzero(((reach[:, None] > 1) | (shifts == 0)).all(2))
    texels = (wrapped[faces] - shifts[chosen, None]) * size
    (low_x, low_y), (high_x, high_y) = texels.min(1).T - 1, texels.max(1).T + 1
    for bottom in range(0, size, PATCH):
        band = np.flatnonzero((high_y > bottom) & (low_y < bottom + PATCH))
        for left in range(0, size, PATCH):
            near = band[(high_x[band] > left) & (low_x[band] < left + PATCH)]
            yield (bottom, left), faces[near], (texels[near] - (left, bottom)) / PATCH
