"""Bakes a material into a mesh's UVs, and writes the mesh with it as glTF."""

from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from texgen.baking import layout
from texgen.baking.placement import Placement
from texgen.baking.raster import PATCH, Raster
from texgen.baking.rewriting import BakedScene
from texgen.baking.scene import open_scene
from texgen.baking.texels import Surface, TexelBaker, map_names
from texgen.baking.unwrapping import unwrapped
from texgen.base.checks import check_choice, check_range
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, names_folder
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.controls.masks import CHANNELS
from texgen.controls.shaping import BUMP_RELIEF
from texgen.gl.context import headless_context
from texgen.images import png_bytes
from texgen.maps.stacks import PLAIN_SURFACE
from texgen.meshes.mesh import UP_AXES, Array, unpainted
from texgen.meshes.reading import naming_damage
from texgen.meshes.references import referenced_files
from texgen.models.model import Model
from texgen.options.baking import BakeOptions
from texgen.outputs import MESH, PICTURE, Output, Unnamed

USUAL_SIZE, MAX_SIZE = 1024, 8192
MAX_PADDING = 64
PLAIN_LEVEL = round(255 * PLAIN_SURFACE["roughness"])
MAX_UV_SET = 255
FARTHEST_POINT = 10_000  # in photo widths: there a float resolves half a texel
COARSEST_TEXEL = 1 / 64  # in photo widths: a wider one averages most of a material away
LEAST_DOUBTED_SIDE = 10  # in photo widths, so that a thumbnail's bake passes


@relays_notices
def bake_mesh(
    model: Model, mesh: PathLike, path: PathLike, *, on_notice: Listener = notify, **keywords: Any
) -> list[Path]:
    """Write `path` as a .png of the colour and as a .glb, and return those two.

    A material's other maps go beside them, as NAME_normal.png, NAME_roughness.png and so
    on. With UDIM tiles each name ends as in NAME.1001.png, and the first is returned.
    The keywords are the fields of `BakeOptions`.
    """
    options = BakeOptions(**keywords)
    if options.depth is not None:
        raise TexgenError("A mesh has no --depth. Leave out one of --mesh and --depth.")
    size = USUAL_SIZE if options.size is None else options.size
    scale, unwrap = 1 if options.scale is None else options.scale, options.unwrap
    fit = not model.controls.metres if options.fit is None else options.fit
    scale = scale if fit else scale / (model.controls.metres or 1)
    check_range("size", size, 1, MAX_SIZE)
    check_range("padding", options.padding, 0, MAX_PADDING)
    check_range("UV set", options.uv_set or 0, 0, MAX_UV_SET)
    check_choice("convention for normals", options.normals, ("opengl", "directx"))
    check_choice("up axis", options.up, UP_AXES)
    placement = Placement(model, scale, options.offset, options.seed)
    output = _output(path, Path(mesh), model, options.force)
    output.check()
    scene_path = output.path
    scene = open_scene(Path(mesh), options.uv_set, options.up, unwrap)
    seen, (centre, side) = scene.seen(), scene.bounds if fit else (0, 1)
    if seen.colours is None and {*model.sampler.geometry} & {*CHANNELS}:
        raise unpainted(mesh)
    if "zoom" in model.sampler.geometry:  # an outer shape lies where the file has it
        centre = 0
    positions = (seen.positions - centre) / side
    widths = scale * model.controls.scale  # of the photo, in one unit
    if not fit:
        _check_units(mesh, positions, widths, size)
    if np.abs(positions).max() * widths > FARTHEST_POINT and not fit:
        log.warning(
            f"Warning: {mesh} is too far from the origin for --no-fit, and will look blocky. "
            "Move it, or lower --scale."
        )

    with headless_context() as context:
        raster = Raster(context)
        if not unwrap and (lack := layout.lacking_uvs(scene)):
            log.info(f"{mesh} {lack}, so it is unwrapped. The maps fit only {scene_path}.")
            unwrap = True
        if unwrap:
            scene = scene.with_uvs(unwrapped(positions, size, options.padding))
        tiles = layout.udim_tiles(scene, raster, options.udim)
        if not unwrap:
            scene = scene if tiles.any() else layout.without_tiling(scene, raster)
            layout.warn_of_faults(scene, positions, tiles, raster)
        paths = _map_paths(scene_path, np.unique(tiles).tolist(), model)
        output.check(*(file for names in paths.values() for file in names.values()))

        bumps = "normal" in (names := map_names(model))
        with naming_damage(scene.path):
            own = (
                [part.tangents() for part in scene.parts]
                if bumps or "anisotropy" in names
                else None
            )
            baked = BakedScene(scene, tiles, own)
        tangents = scene.seen_tangents(own) if own else None
        surface = Surface(positions, seen.normals, scene.uvs, tangents, seen, side)
        baker = TexelBaker(placement, surface, size, options.padding, options.filtered)
        files: dict[Path, bytes] = {}
        done, total = count(1), len(paths) * len(range(0, size, PATCH)) ** 2
        for tile, places in paths.items():
            faces = np.flatnonzero(tiles == tile)
            patches = raster.patches(surface.uvs[faces], size)
            maps = baker.maps(faces, patches, lambda: options.on_progress(next(done) / total))
            pngs = {name: png_bytes(levels) for name, levels in maps.items()}
            embedded = dict(pngs)
            if "metalness" in maps:  # glTF has it in the blue of the roughness
                rough = maps.get("roughness", np.full_like(maps["metalness"], PLAIN_LEVEL))
                embedded["roughness"] = png_bytes(np.dstack([rough, rough, maps["metalness"]]))
            baked.add_maps(tile, embedded, model.shaping.finish)
            if bumps and options.normals == "directx":
                pngs["normal"] = png_bytes(maps["normal"] ^ np.array([0, 255, 0], np.uint8))
            files |= {places[name]: png for name, png in pngs.items()}

    output.write(files | {scene_path: baked.encoded()})
    first, *others = files
    if others:
        log.info(f"Also wrote {', '.join(map(str, others))}")
    from_brightness = not (model.traits.heights or "height" in model.sampler.surface_maps)
    if relief := BUMP_RELIEF * abs(model.controls.bumps) if from_brightness else model.relief:
        log.info(f"The height from black to white is {relief * side / widths:.4g} mesh units.")
    return [first, scene_path]


def _check_units(mesh: PathLike, positions: Array, widths: float, size: int) -> None:
    """A file does not say whether it counts metres or millimetres. A flat result gives it away."""
    side = float(np.ptp(positions, axis=(0, 1)).max())
    if side * widths > max(size * COARSEST_TEXEL, LEAST_DOUBTED_SIDE):
        problem = (
            f"{mesh} is {side:.4g} units long, so with --no-fit its {size} texels would cover "
            f"{side * widths:.4g} photo widths, and show little but the mean colour."
        )
        if widths == 1:
            raise TexgenError(f"{problem} If it is in millimetres, add --scale 0.001.")
        log.warning(f"Warning: {problem} Lower --scale, or raise --size.")


def _output(place: PathLike, mesh: Path, model: Model, force: bool) -> Output:
    path = Path(place, f"{mesh.stem}-baked.png") if names_folder(place) else Path(place)
    if path.suffix.lower() not in ("", ".png", ".glb"):
        raise TexgenError(f"A mesh bakes to a .png and a .glb, not to {path}. Use either suffix.")
    # The mesh's own textures are spared even by name, unless an earlier bake wrote them.
    is_named = path == Path(place) and path.suffix and path.resolve() not in referenced_files(mesh)
    is_picture = path.suffix.lower() == ".png"
    return Output(
        path.with_suffix(".glb"),
        PICTURE if is_picture else MESH,
        inputs=[mesh, *model.files],
        photos=model.photo_files,
        force=force,
        named=path.with_suffix(path.suffix.lower()) if is_named else Unnamed(path),
    )


def _map_paths(glb: Path, tiles: list[int], model: Model) -> dict[int, dict[str, Path]]:
    endings = {name: f"_{name}" for name in map_names(model)} | {"albedo": ""}
    return {
        tile: {
            name: glb.with_name(f"{glb.stem}{ending}{f'.{tile}' * bool(tile)}.png")
            for name, ending in endings.items()
        }
        for tile in tiles
    }
