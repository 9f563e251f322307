"""Bakes a texture into a mesh's UVs, and writes the mesh with it as glTF."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from pathlib import Path

import moderngl
import numpy as np
import trimesh
from numpy.typing import NDArray
from PIL import Image

from texgen.baking.placement import Levels, Placement
from texgen.base.checks import check_range
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, check_output, names_folder, write_files
from texgen.base.notices import Listener, ignore, log, notify, relays_notices
from texgen.gl.context import headless_context, set_uniforms
from texgen.images import image_bytes
from texgen.maps.stacks import PLAIN_SURFACE
from texgen.meshes import Mesh, read_mesh
from texgen.meshes.normals import row_keys
from texgen.models.model import Model
from texgen.shading.templates import render

MAX_SIZE = 8192
MAX_PADDING = 64
TILE = 512
OVERLAP_NOTICE = 1.05  # the triangles' area over the area that they cover
FAR = 100  # times its own size
FARTHEST_POINT = 10_000  # in photo widths: there a float resolves half a texel
Mask = NDArray[np.bool_]


@relays_notices
def bake_mesh(  # noqa: PLR0913
    model: Model,
    mesh: PathLike,
    path: PathLike,
    *,
    size: int = 1024,
    scale: float = 1.0,
    offset: Sequence[float] = (0, 0, 0),
    seed: int = 0,
    fit: bool = True,
    padding: int = 8,
    on_progress: Callable[[float], None] = ignore,
    on_notice: Listener = notify,
) -> list[Path]:
    """Write `path` as a .png and as a .glb, and return both.

    `scale` is photo widths along the mesh's longest side, or without `fit` in one of its units.
    """
    check_range("size", size, 1, MAX_SIZE)
    check_range("padding", padding, 0, MAX_PADDING)
    placement = Placement(model, scale, offset, seed)
    picture_path, scene_path = _outputs(path, Path(mesh), model)
    source = read_mesh(mesh)
    uvs = source.uvs
    if uvs is None or not np.isfinite(uvs).all() or not (area := _uv_area(uvs)):
        raise TexgenError(
            f"{mesh} has no usable UVs on all its faces. Unwrap it, or use the shader, "
            "which needs none."
        )

    if not fit and np.abs(source.positions).max() * scale > FARTHEST_POINT:
        log.warning(
            f"Warning: {mesh} is too far from the origin for --no-fit, and will look blocky. "
            "Move it, or lower --scale."
        )

    levels, covered = np.zeros((size, size, 3), np.uint8), np.zeros((size, size), bool)
    tiles = _unwrap(source.fitted() if fit else source, uvs, size)
    for done, (tile, hit, positions, normals) in enumerate(tiles, 1):
        covered[tile] = hit
        levels[tile][hit] = placement.levels(positions, normals)
        on_progress(done / len(range(0, size, TILE)) ** 2)
    if area > OVERLAP_NOTICE * covered.mean():
        log.warning(f"Warning: the UVs of {mesh} overlap or repeat, so some faces share colours.")
    _pad(levels, covered, padding)

    picture = Image.fromarray(levels[::-1])
    scene = _glb(source, uvs, picture)
    write_files({picture_path: image_bytes(picture_path, picture), scene_path: scene})
    return [picture_path, scene_path]


def _outputs(place: PathLike, mesh: Path, model: Model) -> list[Path]:
    path = Path(place, f"{mesh.stem}-baked.png") if names_folder(place) else Path(place)
    if path.suffix.lower() not in ("", ".png", ".glb"):
        raise TexgenError(f"A mesh bakes to a .png and a .glb, not to {path}. Use either suffix.")
    paths = [path.with_suffix(suffix) for suffix in (".png", ".glb")]
    for output in paths:
        check_output(output, mesh, model.source)
    return paths


def _uv_area(uvs: NDArray) -> float:
    return float(np.abs(np.linalg.det(uvs[:, 1:] - uvs[:, :1])).sum() / 2)


def _unwrap(
    mesh: Mesh, uvs: NDArray, size: int
) -> Iterator[tuple[tuple[slice, slice], Mask, NDArray, NDArray]]:
    """For each tile of the texture: its covered texels, and the surface under them."""
    wrapped = uvs - np.floor(uvs.min(1, keepdims=True))
    corners = np.concatenate([wrapped, mesh.positions, mesh.normals], axis=2).astype(np.float32)
    with headless_context() as context:
        program = context.program(render("gl/unwrap"), render("viewer/surface", name="texgen"))
        triangles = context.vertex_array(
            program, context.buffer(corners), "uv", "position", "normal"
        )
        layers = [context.texture((TILE, TILE), 4, dtype="f4") for _ in range(2)]
        target = context.framebuffer(layers)
        target.use()
        for bottom, left in product(range(0, size, TILE), repeat=2):
            set_uniforms(program, u_corner=(left / size, bottom / size), u_span=TILE / size)
            target.clear()
            # Corners and edges first: a sliver may miss the centre of every texel.
            triangles.render(moderngl.POINTS, instances=4)
            for context.wireframe in (True, False):
                triangles.render(moderngl.TRIANGLES, instances=4)
            stored = np.stack([np.frombuffer(layer.read(), np.float32) for layer in layers])
            positions, normals = stored.reshape(2, TILE, TILE, 4)[:, : size - bottom, : size - left]
            hit = positions[..., 3] > 0
            tile = np.s_[bottom : bottom + TILE, left : left + TILE]
            yield tile, hit, positions[hit, :3], normals[hit, :3]


def _pad(levels: Levels, covered: Mask, texels: int) -> None:
    """Extend the islands and fill the rest with their mean, so that filtering shows no seam."""
    mean = levels.sum((0, 1), dtype=np.int64) / max(int(covered.sum()), 1)
    for _, axis in product(range(texels), (0, 1)):
        before = covered.copy()
        for step in (1, -1):
            fresh = np.nonzero(np.roll(before, step, axis) & ~covered)
            neighbours = list(fresh)
            neighbours[axis] = (fresh[axis] - step) % len(covered)
            levels[fresh], covered[fresh] = levels[tuple(neighbours)], True
    np.copyto(levels, mean.round().astype(np.uint8), where=~covered[..., None])


def _glb(mesh: Mesh, uvs: NDArray, picture: Image.Image) -> bytes:
    centre, side = mesh.bounds
    # The file's 32-bit vertices cannot lie far from the origin, but its node can.
    shift = centre if np.abs(centre).max() > FAR * side else np.zeros(3)
    # A face of no area has no normal, and glTF allows only unit ones.
    normals = np.where(mesh.normals.any(2, keepdims=True), mesh.normals, (0, 0, 1))
    corners = np.concatenate([mesh.positions - shift, normals, uvs], axis=2).reshape(-1, 8)
    _, firsts, faces = np.unique(row_keys(corners), return_index=True, return_inverse=True)
    vertices = corners[firsts]
    material = trimesh.visual.material.PBRMaterial(
        baseColorTexture=picture, metallicFactor=0.0, roughnessFactor=PLAIN_SURFACE["roughness"]
    )
    textured = trimesh.Trimesh(
        vertices[:, :3],
        faces.reshape(-1, 3),
        vertex_normals=vertices[:, 3:6],
        visual=trimesh.visual.TextureVisuals(vertices[:, 6:], material),
        process=False,
    )
    scene = trimesh.Scene()
    scene.add_geometry(textured, transform=trimesh.transformations.translation_matrix(shift))
    return trimesh.exchange.gltf.export_glb(scene, include_normals=True)
