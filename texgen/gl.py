"""OpenGL without a window: contexts, compiling, and running a shader at given points."""

import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from texgen.errors import TexgenError
from texgen.shaderfile import ShaderFile
from texgen.templates import render

Rows = NDArray[np.float32]
WEIGHTS_UNIT = 13
GL_ADVICE = "Update the graphics driver, or on Linux install Mesa (libegl1 libgl1 libgl1-mesa-dri)."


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
    errors = [line.strip() for line in log.splitlines() if re.search("error", line, re.IGNORECASE)]
    message = errors[0] if errors else " ".join(log.split())
    # Mesa writes 0:12(5), NVIDIA 0(12), AMD and Apple 0:12.
    place = re.search(r"\b\d+[:(](\d+)", message)
    source = shader.source.split("\n")
    if "#line 1" in source:
        source = source[source.index("#line 1") + 1 :]
    if not place or not 0 < int(place[1]) <= len(source):
        return f"{shader.label} does not compile: {message}"
    line = source[int(place[1]) - 1].strip()
    return f"{shader.label} does not compile: {message}\n  line {place[1]}: {line[:160]}"


def with_version(bare_source: str) -> str:
    """Make a bare function compilable, keeping its line numbers."""
    if re.search(r"^\s*#\s*version", bare_source, re.MULTILINE):
        return bare_source
    return f"#version 330 core\n#line 1\n{bare_source}"


def without_main(source: str) -> str:
    """Rename `main` to `texgen_inner_main`, to make way for another."""
    return re.sub(r"\bvoid\s+main\b", "void texgen_inner_main", source)


def set_uniforms(program: moderngl.Program, **values: object) -> None:
    """Skips the uniforms that the compiler removed."""
    for name, value in values.items():
        if not isinstance(uniform := program.get(name, None), moderngl.Uniform):
            continue
        if isinstance(value, np.ndarray):
            uniform.write(value.astype(np.float32).tobytes())
        else:
            uniform.value = value


def release(*resources: moderngl.Texture | moderngl.Framebuffer | moderngl.Renderbuffer) -> None:
    for resource in resources:
        resource.release()


def fullscreen(context: moderngl.Context, shader: ShaderFile) -> moderngl.VertexArray:
    """One triangle that covers the viewport."""
    triangle = context.vertex_array(compile_program(context, render("fullscreen"), shader), [])
    triangle.vertices = 3
    return triangle


def upload_weights(context: moderngl.Context, shader: ShaderFile) -> moderngl.Texture | None:
    if shader.weights is None:
        return None
    texture = context.texture(shader.weights_size, 4, shader.weights, dtype="f4")
    texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
    return texture


def bind_weights(
    program: moderngl.Program, shader: ShaderFile, weights: moderngl.Texture | None
) -> None:
    if weights is not None:
        weights.use(WEIGHTS_UNIT)
        set_uniforms(program, **{f"{shader.name}_weights": WEIGHTS_UNIT})


class ShaderProbe:
    """Calls a shader's colour function at any points, one for each pixel."""

    def __init__(self, context: moderngl.Context, shader: ShaderFile) -> None:
        self.context, self.shader = context, shader
        self._weights = upload_weights(context, shader)
        self._triangles: dict[tuple[int, bool], moderngl.VertexArray] = {}

    def __call__(
        self, points: Rows, seed: int, normals: Rows | None = None, mix: Rows | None = None
    ) -> Rows:
        projects = normals is not None and self.shader.dims == 2
        triangle = self._triangle(2 if projects else 3, mix is not None)
        side = 2 * math.ceil(math.sqrt(len(points)) / 2)
        inputs = np.column_stack([points, points[:, 0] if mix is None else mix])
        textures = [
            self.context.texture(
                (side, side), rows.shape[1], np.resize(rows, (side**2, rows.shape[1])), dtype="f4"
            )
            for rows in (inputs, points if normals is None else normals)
        ]
        for unit, texture in enumerate(textures):
            texture.use(unit)
        bind_weights(triangle.program, self.shader, self._weights)
        colours = self.context.renderbuffer((side, side), 4, dtype="f4")
        target = self.context.framebuffer(colours)
        target.use()
        set_uniforms(triangle.program, probe_points=0, probe_normals=1, probe_seed=seed)
        triangle.render()
        result = np.frombuffer(target.read(components=3, dtype="f4"), np.float32)
        release(*textures, target, colours)
        return result.reshape(-1, 3)[: len(points)]

    def _triangle(self, dims: int, mixes: bool) -> moderngl.VertexArray:
        """A program for each of the shader's functions, since each inlines the whole network."""
        if (dims, mixes) not in self._triangles:
            shader = self.shader
            source = render(
                "probe",
                body=without_main(with_version(shader.source)),
                shader=shader,
                name=shader.name,
                dims=dims,
                mix=shader.mix if mixes else None,
            )
            self._triangles[dims, mixes] = fullscreen(self.context, replace(shader, source=source))
        return self._triangles[dims, mixes]
