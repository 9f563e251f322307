"""Reads and adapts a GLSL file, which a user may have written or edited."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from texgen.base.errors import DAMAGE, TexgenError, brief
from texgen.base.files import PathLike, existing_file, read_code
from texgen.controls.shaping import Shaping
from texgen.images import read_image
from texgen.shading.manifest import read_passes
from texgen.shading.shaderfile import SHADED_MAPS, ShaderFile

MAX_BYTES = 2**26


def read_shader(path: PathLike) -> ShaderFile:
    """With the weights, passes or maps that its header names."""
    path = existing_file(path, "shader", MAX_BYTES)
    text = read_code(path)
    if "\0" in text:
        raise TexgenError(f"{path} is not a text file. Make a shader with `texgen export --glsl`.")
    shader = parse_shader(text, str(path))

    def beside(key: str) -> Path | None:
        name = _quoted(text, key)
        return path.parent / Path(name).name if name else None

    if folder := beside("passes"):
        return replace(shader, passes=read_passes(folder, shader.digest, shader.label))
    if files := {role: file for role in SHADED_MAPS if (file := beside(role))}:
        maps = {r: read_image(file, f"shader's {r} map", colour=False) for r, file in files.items()}
        return replace(shader, maps=maps, map_files=files)
    weights = beside("weights")
    return replace(shader, weights=_read_weights(weights, shader)) if weights else shader


def parse_shader(source: str, label: str) -> ShaderFile:
    find = partial(_find, source)
    blends = find(r"^vec3 (\w+)_blend\(vec3 p, uint seed, float amount")
    width, height = (find(r'^// weights: ".*" (\d+x\d+)') or "0x0").split("x")
    return ShaderFile(
        source,
        label,
        prefix=find(r"^\s*vec3\s+(\w+)_color\s*\(\s*vec3"),
        dims=2 if find(r"^vec3 (\w+)_surface\(") else 3,
        mix=float(find(r"^// mix: (\d+\.\d+(?:e-\d+)?)") or 0.5) if blends else None,
        filters=bool(find(r"^vec3 (\w+)_surface_filtered\(")),
        has_material=bool(find(r"^\w+_pbr (\w+)_material\(")),
        is_complete=bool(find(r"^\s*void\s+(main)\s*\(")),
        output=find(r"^[^/\n]*\bout\s+vec4\s+(\w+)\s*;"),
        digest=find(r"^// digest: (\w+)"),
        model_name=_quoted(source, "model"),
        weights_size=(int(width), int(height)),
        shaping=_shaping(find(r"^// controls: (.*)"), label),
    )


def _shaping(text: str | None, label: str) -> Shaping | None:
    try:
        return None if text is None else Shaping.read(text)
    except (TexgenError, *DAMAGE) as error:
        raise TexgenError(
            f"The line `// controls:` of {label} is damaged ({brief(error)}). Export it again."
        ) from error


def with_version(bare_source: str) -> str:
    """Make a bare function compilable, keeping its line numbers."""
    if re.search(r"^\s*#\s*version", bare_source, re.MULTILINE):
        return bare_source
    return f"#version 330 core\n#line 1\n{bare_source}"


def without_main(source: str) -> str:
    """Rename `main` to `texgen_inner_main`, to make way for another."""
    return re.sub(r"\bvoid\s+main\b", "void texgen_inner_main", source)


def _quoted(source: str, key: str) -> str | None:
    with suppress(ValueError):
        return json.loads(_find(source, rf'^// {key}: (".*")') or "null") or None
    return None


def _find(source: str, pattern: str) -> str | None:
    match = re.search(pattern, source, re.MULTILINE)
    return match[1] if match else None


def _read_weights(path: Path, shader: ShaderFile) -> bytes:
    width, height = shader.weights_size
    try:
        if 0 < path.stat().st_size == 16 * width * height:
            return path.read_bytes()
        cause = f"it is not {width}x{height} RGBA32F"
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    raise TexgenError(
        f"Cannot read the weights {str(path)!r} of {shader.label}: {cause}. "
        "Keep the two files together, or export again."
    )
