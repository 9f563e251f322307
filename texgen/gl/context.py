"""OpenGL without a window: contexts, programs and their inputs."""

import re
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import moderngl
import numpy as np

from texgen.base.errors import TexgenError
from texgen.images import Map, as_rgb, top_level
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render

FIRST_SHADER_UNIT = 2
GL_ADVICE = {
    "win32": "Install the graphics card's driver. With no GPU, use Mesa's opengl32.dll.",
    "darwin": "Run it in a desktop session, and not in a virtual machine without graphics.",
}.get(sys.platform, "Update the graphics driver, or install Mesa (libegl1 libgl1 libgl1-mesa-dri).")


@contextmanager
def headless_context() -> Iterator[moderngl.Context]:
    context = _create_context()
    try:
        yield context
    finally:
        context.release()


def _create_context() -> moderngl.Context:
    causes = []
    backends: list[dict[str, Any]] = [{"backend": "egl"}, {}] if sys.platform == "linux" else [{}]
    for options in backends:
        try:
            return moderngl.create_context(require=330, standalone=True, **options)
        except Exception as error:  # glcontext raises the base class
            causes.append(" ".join(str(error).split()))
    raise TexgenError(f"No OpenGL 3.3 context is available ({causes[0]}).\n{GL_ADVICE}")


def compile_program(context: moderngl.Context, vertex: str, shader: ShaderFile) -> moderngl.Program:
    """On failure, the error has the driver's message and the line that it names."""
    try:
        return context.program(vertex_shader=vertex, fragment_shader=shader.source)
    except moderngl.Error as error:
        raise TexgenError(_explain(str(error), shader)) from error


def _explain(log: str, shader: ShaderFile) -> str:
    log = log.replace("texgen_inner_main", "main")
    errors = [line.strip() for line in log.splitlines() if re.search("error", line, re.IGNORECASE)]
    message = errors[0] if errors else " ".join(log.split())
    # Mesa writes 0:12(5), NVIDIA 0(12), AMD and Apple 0:12.
    place = re.search(r"\b\d+[:(](\d+)", message)
    source = shader.source.split("\n")
    if "#line 1" in source:
        source = source[source.index("#line 1") + 1 :]
    if not place or not 0 < int(place[1]) <= len(source):
        return f"{shader.label} does not compile: {message}"
    line = source[int(place[1]) - 1].strip().replace("texgen_inner_main", "main")
    return f"{shader.label} does not compile: {message}\n  line {place[1]}: {line[:160]}"


def set_uniforms(program: moderngl.Program, **values: object) -> None:
    """Skips the uniforms that the compiler removed."""
    for name, value in values.items():
        if not isinstance(uniform := program.get(name, None), moderngl.Uniform):
            continue
        try:
            if isinstance(value, np.ndarray):
                uniform.write(value.astype("i4" if value.dtype.kind == "i" else "f4").tobytes())
            else:
                uniform.value = value
        except (moderngl.Error, TypeError, struct.error) as error:
            raise TexgenError(
                f"The shader's uniform {name} has another type than texgen gives it. "
                "Rename it, or export the shader again."
            ) from error


def release(*resources: moderngl.Texture | moderngl.Framebuffer | moderngl.Renderbuffer) -> None:
    for resource in resources:
        resource.release()


@contextmanager
def depth_test(context: moderngl.Context, passes_if: str) -> Iterator[None]:
    context.enable(moderngl.DEPTH_TEST)
    context.depth_func = passes_if
    yield
    context.disable(moderngl.DEPTH_TEST)


@contextmanager
def adding(context: moderngl.Context) -> Iterator[None]:
    context.enable(moderngl.BLEND)
    context.blend_func = (moderngl.ONE, moderngl.ONE)
    yield
    context.disable(moderngl.BLEND)


def fullscreen(context: moderngl.Context, shader: ShaderFile) -> moderngl.VertexArray:
    """One triangle that covers the viewport."""
    triangle = context.vertex_array(compile_program(context, render("gl/fullscreen"), shader), [])
    triangle.vertices = 3
    return triangle


def float_texture(
    context: moderngl.Context, size: tuple[int, int], data: bytes | None = None
) -> moderngl.Texture:
    texture = context.texture(size, 4, data, dtype="f4")
    texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
    return texture


class ShaderTextures:
    """What an exported shader reads: a large network's weights, or a tile's or a surface's maps."""

    def __init__(self, context: moderngl.Context, shader: ShaderFile) -> None:
        program = shader.program
        self._textures = {
            f"{shader.name}_{role}_map": _map_texture(context, levels, program.filters)
            for role, levels in program.maps.items()
        }
        if program.weights:
            self._textures[f"{shader.name}_weights"] = float_texture(context, *program.weights)

    def bind(self, program: moderngl.Program) -> None:
        for unit, (name, texture) in enumerate(self._textures.items(), FIRST_SHADER_UNIT):
            texture.use(unit)
            set_uniforms(program, **{name: unit})


def _map_texture(context: moderngl.Context, levels: Map, mipmapped: bool) -> moderngl.Texture:
    """At 16 bits, since drivers may filter an 8-bit texture with 8-bit weights. It repeats."""
    wide = as_rgb(levels).astype(np.uint16) * np.uint16(65535 // top_level(levels))
    texture = context.texture(levels.shape[1::-1], 3, wide.tobytes(), dtype="nu2")
    texture.filter = (moderngl.LINEAR, moderngl.LINEAR)
    if mipmapped:
        texture.build_mipmaps()
    return texture
