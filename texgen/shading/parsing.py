"""Reads and adapts a GLSL file, which a user may have written or edited."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from texgen.base.errors import DAMAGE, TexgenError, brief
from texgen.base.files import PathLike, existing_file, read_code
from texgen.controls.masks import GEOMETRY
from texgen.controls.shaping import Shaping
from texgen.images import read_image
from texgen.shading.manifest import read_passes
from texgen.shading.printer import Printer
from texgen.shading.program import ENTRIES, MAP_ROLES, OUTPUTS, FloatTexture, ShaderProgram
from texgen.shading.shaderfile import ShaderFile

MAX_BYTES = 2**26
VERSION_LINE = "#version 330 core\n"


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

    roles = re.findall(rf"^// ((?:{'|'.join(MAP_ROLES)})\d*): ", text, re.MULTILINE)
    program, files = shader.program, {role: x for role in roles if (x := beside(role))}
    maps = {r: read_image(file, f"shader's {r} map", colour=False) for r, file in files.items()}
    if folder := beside("passes"):
        program = replace(program, passes=read_passes(folder, program.digest, shader.label))
    if weights := beside("weights"):
        program = replace(program, weights=_read_weights(weights, shader))
    return replace(shader, program=replace(program, maps=maps), map_files=files)


def parse_shader(source: str, label: str) -> ShaderFile:
    find = partial(_find, source)
    prefix = find(r"^\s*vec3\s+(\w+)_color\s*\(\s*vec3")
    entries = {x: one for x, one in ENTRIES.items() if find(rf"^\s*\w+\s+({prefix}_{x})\s*\(")}
    outputs = {role for role in OUTPUTS if _quoted(source, role)}
    if "material" in entries:
        outputs |= {"roughness"} if outputs else {"normal", "roughness", "height"}
    if shaping := _shaping(find(r"^// controls: (.*)"), label):
        outputs |= {*shaping.added_outputs(outputs)}
    mix = float(find(r"^// mix: (\d+\.\d+(?:e-\d+)?)") or 0.5)
    listed = (find(r"^// layered: (.*)") or "").split()
    blends = "amount" in listed or find(r"^vec3 (\w+)_blend\(vec3 p, uint seed, float amount")
    program = ShaderProgram(
        entries,
        {"pbr": []},
        tuple(role for role in OUTPUTS if role in {"albedo", *outputs, *listed}),
        {"amount": mix} if blends else {},
        tuple(name for name in GEOMETRY if name in listed),
        shaping=shaping,
        model_name=_quoted(source, "model"),
        digest=find(r"^// digest: (\w+)"),
    )
    has_main = bool(find(r"^\s*void\s+(main)\s*\("))
    output = find(r"^[^/\n]*\bout\s+vec4\s+(\w+)\s*;")
    return ShaderFile(source, label, program, prefix, True, has_main, output)


def _shaping(text: str | None, label: str) -> Shaping | None:
    try:
        return None if text is None else Shaping.read(text)
    except (TexgenError, *DAMAGE) as error:
        raise TexgenError(
            f"The line `// controls:` of {label} is damaged ({brief(error)}). Export it again."
        ) from error


def library(shader: ShaderFile) -> str:
    """GLSL 330 that makes way for another `main`. A user's file keeps its line numbers."""
    if not shader.is_read:
        return VERSION_LINE + Printer(shader.program, prefix=shader.name).source()
    source = re.sub(r"\bvoid\s+main\b", "void texgen_inner_main", shader.source)
    has_version = re.search(r"^\s*#\s*version", source, re.MULTILINE)
    return source if has_version else f"{VERSION_LINE}#line 1\n{source}"


def _quoted(source: str, key: str) -> str | None:
    with suppress(ValueError):
        return json.loads(_find(source, rf'^// {key}: (".*")') or "null") or None
    return None


def _find(source: str, pattern: str) -> str | None:
    match = re.search(pattern, source, re.MULTILINE)
    return match[1] if match else None


def _read_weights(path: Path, shader: ShaderFile) -> FloatTexture:
    size = _find(shader.source, r'^// weights: ".*" (\d+x\d+)') or "0x0"
    width, height = map(int, size.split("x"))
    try:
        if 0 < path.stat().st_size == 16 * width * height:
            return FloatTexture((width, height), path.read_bytes())
        cause = f"it is not {width}x{height} RGBA32F"
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    raise TexgenError(
        f"Cannot read the weights {str(path)!r} of {shader.label}: {cause}. "
        "Keep the two files together, or export again."
    )
