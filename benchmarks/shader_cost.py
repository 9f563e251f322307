"""Per-pixel cost of exported shaders beside hand-written ones and PyTorch, in one run.

python benchmarks/shader_cost.py [MODEL ...]
"""

import os
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.brickcache import BrickCache
from texgen.gl.context import ShaderTextures, fullscreen, headless_context, set_uniforms
from texgen.shading.parsing import parse_shader

os.environ["MESA_SHADER_CACHE_DISABLE"] = "true"

SIDE = 768
ROUNDS = 21
PHOTO_SIDE = 512
SHADERS = Path(__file__).parent / "shaders"
BASELINE = "fBm, 8 octaves"
# What engines call.
FILTERED = "texgen_surface_filtered(p, cross(dFdx(p), dFdy(p)), seed, length(dFdx(p)))"
# A tilted plane, so that no coordinate is constant.
MAIN = """
in vec2 v_uv;
uniform uint seed;
out vec4 color;
void main() { vec3 p = vec3(v_uv, 0.3 * v_uv.x + 0.2 * v_uv.y); color = vec4(%s, 1.0); }
"""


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


def prepare(context, source, weights=None, passes=None, call="texgen_color(p, seed)"):
    """Return a function that draws one frame, and the time to the end of the first."""
    target, cache = context.fbo, passes and filled_cache(context, passes)
    target.use()
    start = time.perf_counter()
    shader = replace(
        parse_shader(f"#version 330 core\n{source}{MAIN % call}", "The shader"), weights=weights
    )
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


def time_in_turns(actions, rounds=ROUNDS):
    """Interleaved, so that a change in the machine's speed touches every row alike."""
    return [{label: seconds(action) for label, action in actions.items()} for _ in range(rounds)]


def relative_cost(rounds, label):
    return statistics.median(times[label] / times[BASELINE] for times in rounds)


def costs_and_compile_times(models, side=SIDE, rounds=ROUNDS):
    """Two dictionaries with the keys of `models`."""
    with headless_context() as context:
        context.simple_framebuffer((1, 1)).use()  # so that the first draw is all compiling
        prepared = {BASELINE: prepare(context, (SHADERS / "fbm.glsl").read_text())}
        for key, model in models.items():
            file = shader_file(model, "glsl")
            prepared[key] = prepare(context, file.source, file.weights, file.passes)
        context.simple_framebuffer((side, side)).use()
        times = time_in_turns({key: draw for key, (draw, _) in prepared.items()}, rounds)
    return {k: relative_cost(times, k) for k in models}, {k: prepared[k][1] for k in models}


def main(names):
    models = {Path(name).stem: texgen.load(name) for name in names}
    sources = {
        BASELINE: (SHADERS / "fbm.glsl").read_text(),
        "triplanar hex-tiling": (SHADERS / "hex_tiling.glsl").read_text(),
        **{label: shader_file(model, "glsl").source for label, model in models.items()},
    }
    random = np.random.default_rng(0)
    with headless_context() as context:
        print(context.info["GL_RENDERER"])
        context.simple_framebuffer((SIDE, SIDE)).use()
        photo = context.texture((PHOTO_SIDE, PHOTO_SIDE), 4, random.bytes(4 * PHOTO_SIDE**2))
        photo.build_mipmaps()
        photo.use()
        prepared = {label: prepare(context, source) for label, source in sources.items()}
        for label in models:
            prepared[f"{label}, filtered"] = prepare(context, sources[label], call=FILTERED)
        actions = {label: draw for label, (draw, _) in prepared.items()}
        first, points = next(iter(models)), random.random((SIDE**2, 3), np.float32)
        actions[f"{first} in PyTorch"] = lambda: models[first].sample(points)
        rounds = time_in_turns(actions)

    print("| Shader | Mpx/s | Cost, fBm = 1 | Compile, s | Source, KB |\n|---|---|---|---|---|")
    for label in actions:
        speed = SIDE**2 / statistics.median(times[label] for times in rounds) / 1e6
        ratio = relative_cost(rounds, label)
        build = " | "
        if label in sources:
            build = f"{prepared[label][1]:.2f} | {len(sources[label]) / 1000:.0f}"
        print(f"| {label} | {speed:.1f} | {ratio:.2f} | {build} |")
    megabytes = 4 * PHOTO_SIDE**2 * 4 / 3 / 1e6
    print(f"Hex-tiling needs {megabytes:.1f} MB for a {PHOTO_SIDE} px RGBA8 photo with mipmaps.")


if __name__ == "__main__":
    main(sys.argv[1:] or [model.name for model in texgen.bundled_models()])
