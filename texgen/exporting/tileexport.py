"""Writes a tile model as a triplanar shader and the maps that it reads."""

from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.images import Map, png_bytes
from texgen.models.model import Model
from texgen.pointwise import triplanar
from texgen.samplers import tiled
from texgen.shading.shaderfile import SHADED_MAPS
from texgen.shading.syntax import LANGUAGES
from texgen.shading.templates import render

TEMPLATES = {
    "fragment": "tiles/fragment",
    "glsl": "tiles/function",
    "godot": "tiles/godot",
    "threejs": "tiles/threejs",
}


def shaded_maps(sampler: tiled.TileSampler) -> dict[str, Map]:
    return {role: levels for role, levels in sampler.stack.maps.items() if role in SHADED_MAPS}


def tile_files(
    model: Model, sampler: tiled.TileSampler, path: Path, target: str, name: str
) -> dict[Path, bytes]:
    if target not in TEMPLATES:
        raise TexgenError(
            f"A tile model exports with --glsl, or as glsl, godot or threejs, not as {target}. "
            "Elsewhere, use the maps that `texgen tile` wrote as ordinary textures."
        )
    maps = {role: _map_path(path, role).name for role in shaded_maps(sampler)}
    context = {"name": name, "model": model, "tile": sampler, "maps": maps}
    context |= {"tiled": tiled, "triplanar": triplanar, "shader_name": path.name}
    context |= {"s": LANGUAGES["glsl"]}
    context |= {"dims": model.dims, "digest": model.digest, "mix": None}
    context |= {"filters": False, "has_material": False}
    files = {path: render(TEMPLATES[target], **context).encode()}
    if target == "godot":
        if path.suffix != ".gdshader":
            raise TexgenError(f"Godot would not load {path} as a shader. End it in .gdshader.")
        files[path.with_suffix(".tres")] = render("tiles/godot_material", **context).encode()
    return files


def encoded_maps(sampler: tiled.TileSampler, path: Path) -> dict[Path, bytes]:
    """Apart from the shader's text, since large maps take seconds to encode."""
    return {_map_path(path, role): png_bytes(x) for role, x in shaded_maps(sampler).items()}


def _map_path(path: Path, role: str) -> Path:
    return path.with_name(f"{path.name}.{role}.png")
