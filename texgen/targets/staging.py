"""What shaders/pages/stage.j2 needs to light a mesh: shaders, the environment and meshes."""

import base64
import zlib
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor

from texgen.base.errors import TexgenError
from texgen.lighting import environment
from texgen.meshes import Mesh
from texgen.meshes.shapes import fitted_mesh
from texgen.shading.templates import render

MAX_TRIANGLES = 500_000
SHAPES = {"cube": "cube", "ball": "sphere", "shader ball": "shader_ball"}
_SHADERS = (
    *("light/caster", "light/kept", "light/ground"),
    *("pages/backdrop", "viewer/mesh", "gl/fullscreen"),
)
_HEAD = "#version 300 es\nprecision highp float;\nprecision highp int;\n"


def stage(meshes: Mapping[str, Mesh]) -> dict[str, Any]:
    """The user's meshes come before the built-in ones."""
    own = [[name, *_packed_mesh(name, mesh)] for name, mesh in meshes.items()]
    return _common() | {"meshes": own + [x for x in _common()["meshes"] if x[0] not in meshes]}


@cache
def _common() -> dict[str, Any]:
    context = environment.FOR_SHADERS | {"version": ""}
    textures = environment.open_environment().textures
    return {
        "shaders": {x.partition("/")[2]: _HEAD + render(x, **context) for x in _SHADERS},
        "textures": {
            name: [[level.shape[1::-1], _packed_halves(level)] for level in levels]
            for name, levels in textures.items()
        },
        "meshes": [[name, *_packed_mesh(name, fitted_mesh(x))] for name, x in SHAPES.items()],
        "background": [*(x / 255 for x in ImageColor.getrgb(environment.BACKGROUND)), 1],
        "slots": [environment.GROUPS, environment.GROUP_SIZE],
        "shadowSide": environment.SHADOW_SIDE,
        "groundSide": environment.GROUND_SIDE,
        "shadowRadii": environment.SHADOW_RADII,
        "groundRadii": environment.GROUND_RADII,
    }


def _packed_mesh(name: str, mesh: Mesh) -> tuple[str, str, list[float]]:
    """Vertices of six 16-bit numbers, their indices, and how they were fitted."""
    if len(mesh.positions) > MAX_TRIANGLES:
        raise TexgenError(f"{name} has over {MAX_TRIANGLES:,} triangles, too many for a page.")
    rows = np.dstack([mesh.positions * 65534, (mesh.normals * 511).round() * 64]).round()
    vertices, indices = np.unique(rows.astype("<i2").reshape(-1, 6), axis=0, return_inverse=True)
    return _packed(vertices), _packed(indices.astype("<u4")), [*mesh.centre, mesh.unit]


def _packed_halves(values: NDArray) -> str:
    """The last three bits do not show, and would not compress."""
    return _packed((values.astype("<f2").view("<u2") + 4) & 0xFFF8)


def _packed(values: NDArray) -> str:
    return base64.b64encode(zlib.compress(values.tobytes(), 9)).decode()
