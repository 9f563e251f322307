"""Per-pixel cost of the filtered shaders beside hand-written ones, on llvmpipe and for RDNA 2.

    python benchmarks/shader_cost.py [MODEL ...]

Without models it takes the bundled ones of the method `fast`. rdna.py says what it needs.
"""

import os
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import rdna

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.brickcache import BrickCache
from texgen.gl.context import ShaderTextures, fullscreen, headless_context, set_uniforms
from texgen.shading.parsing import parse_shader

os.environ["MESA_SHADER_CACHE_DISABLE"] = "true"

SIDE = 768
ROUNDS = 21
BUILDS = 3  # of each shader: llvmpipe runs about one build in twenty at half its speed
PHOTO_SIDE = 512
FAST = [x.name for x in texgen.bundled_models() if not (x.is_layered or "conv-small" in x.command)]
SHADERS = Path(__file__).parent / "shaders"
BASELINE, HEX_TILING = "fBm, 8 octaves", "triplanar hex-tiling"
# What is drawn. Engines call the filtered function, which a conv model lacks.
SHOWN = "vec3 shown(vec3 p, vec3 normal, uint seed, float footprint) { %s }\n"
UNFILTERED = SHOWN % "return texgen_color(p, seed);"
FILTERED = SHOWN % "return texgen_surface_filtered(p, normal, seed, footprint);"
MATERIAL = SHOWN % (
    "texgen_pbr m = texgen_material(p, normal, seed, footprint);"
    "return m.albedo * m.roughness + m.normal * m.height;"
)
CLOSE_UP = MATERIAL.replace("seed, footprint);", "seed, footprint / 16.0);")
DEEP = SHOWN % (
    "texgen_pbr m = texgen_material(p, normal, seed, footprint);"
    "return texgen_deep(m.albedo, p, normal, vec3(1.0) - p, seed, footprint, texgen_defaults());"
)
# A tilted plane, so that no coordinate is constant. Its pixels are about a texel wide.
MAIN = (
    f"const float SIDE = {SIDE}.0;"
    + """
uniform uint seed;
out vec4 color;
void main() { vec2 uv = gl_FragCoord.xy / SIDE; vec3 p = vec3(uv, 0.3 * uv.x + 0.2 * uv.y);
    color = vec4(shown(p, cross(dFdx(p), dFdy(p)), seed, 1.5 * length(dFdx(p))), 1.0); }
"""
)


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def filled_cache(context, passes):
    """With every brick that MAIN's plane touches."""
    cache, (u, v) = (
        BrickCache(context, passes),
        (np.indices((SIDE, SIDE)).reshape(2, -1) + 0.5) / SIDE,
    )
    cache.fill(np.column_stack([u, v, 0.3 * u + 0.2 * v]).astype("f4"))
    return cache


def prepare(context, source, weights=None, passes=None):
    """Return a function that draws one frame, and the time to the end of the first."""
    target, cache = context.fbo, passes and filled_cache(context, passes)
    target.use()
    start = time.perf_counter()
    shader = parse_shader(f"#version 330 core\n{source}{MAIN}", "The shader")
    shader = replace(shader, program=replace(shader.program, weights=weights))
    triangle, textures = fullscreen(context, shader), ShaderTextures(context, shader)
    set_uniforms(triangle.program, seed=7)

    def draw():
        textures.bind(triangle.program)
        if cache:
            cache.bind(triangle.program, "texgen")
        triangle.render()
        context.finish()

    draw()  # llvmpipe compiles on the first draw
    return draw, time.perf_counter() - start


def bind_photo(context):
    pixels = np.random.default_rng(0).bytes(4 * PHOTO_SIDE**2)
    photo = context.texture((PHOTO_SIDE, PHOTO_SIDE), 4, pixels)
    photo.build_mipmaps()
    photo.use()


def time_in_turns(actions, rounds=ROUNDS):
    """Interleaved, so that a change in the machine's speed touches every row alike."""
    return [{label: seconds(action) for label, action in actions.items()} for _ in range(rounds)]


def relative_cost(rounds, label):
    return statistics.median(times[label] / times[BASELINE] for times in rounds)


def costs_and_compile_times(models, side=SIDE, rounds=ROUNDS):
    """Two dictionaries with the keys of `models`."""
    with headless_context() as context:
        context.simple_framebuffer((1, 1)).use()  # so that the first draw is all compiling
        prepared = {BASELINE: prepare(context, (SHADERS / "fbm.glsl").read_text() + UNFILTERED)}
        for key, model in models.items():
            file = shader_file(model, "glsl")
            shown = FILTERED if file.program.filters else UNFILTERED
            prepared[key] = prepare(
                context, file.source + shown, file.program.weights, file.program.passes
            )
        context.simple_framebuffer((side, side)).use()
        times = time_in_turns({key: draw for key, (draw, _) in prepared.items()}, rounds)
    return {k: relative_cost(times, k) for k in models}, {k: prepared[k][1] for k in models}


def main(models):
    texts = {label: shader_file(model, "glsl").source for label, model in models.items()}
    sources = {BASELINE: (SHADERS / "fbm.glsl").read_text() + UNFILTERED}
    sources[HEX_TILING] = (SHADERS / "hex_tiling.glsl").read_text() + UNFILTERED
    for label, model in models.items():
        sources[label] = texts[label] + FILTERED
        if model.relief is not None:
            sources[f"{label}, whole"] = texts[label] + MATERIAL
        if model.shaping.finish.depth:
            sources[f"{label}, with depth"] = (
                shader_file(model.shaped(time=1), "glsl").source + DEEP
            )
            sources[f"{label}, at 16 times"] = texts[label] + CLOSE_UP
    with headless_context() as context:
        print(context.info["GL_RENDERER"])
        context.simple_framebuffer((SIDE, SIDE)).use()
        bind_photo(context)
        builds = [
            time_in_turns({label: prepare(context, x)[0] for label, x in sources.items()}, 9)
            for _ in range(BUILDS)
        ]

    print("| Shader | llvmpipe | RDNA 2 | Instructions | Inverse throughput | Registers | KB |")
    print("|---" * 7 + "|")
    baseline, rows = rdna.counts(sources[BASELINE]), {}
    for label, source in sources.items():
        cost = statistics.median(relative_cost(rounds, label) for rounds in builds)
        if label == HEX_TILING:
            print(f"| {label} | {cost:.2f} | | | | | |")
            continue
        counts, size = rdna.counts(source), len(texts.get(label, "")) / 1000
        assert not counts.spilled, label
        rows[label] = cost, counts.inverse_throughput / baseline.inverse_throughput
        cells = " | ".join([*(f"{ratio:.2f}" for ratio in rows[label]), *map(str, counts[:3])])
        print(f"| {label} | {cells} | {f'{size:.1f}' if size else ''} |")
    colours = [rows[label] for label in models]
    means = " | ".join(f"{statistics.geometric_mean(x):.2f}" for x in zip(*colours, strict=True))
    print(f"| Geometric mean of colour alone | {means} | | | | |")


if __name__ == "__main__":
    main({Path(name).stem: texgen.load(name) for name in sys.argv[1:] or FAST})
