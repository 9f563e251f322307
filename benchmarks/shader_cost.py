"""Per-pixel cost of exported shaders beside hand-written ones and PyTorch, in one run.

python benchmarks/shader_cost.py [MODEL ...]
"""

import os
import statistics
import sys
import time
from pathlib import Path

import numpy as np

import texgen
from texgen.exporter import shader_source
from texgen.gl import fullscreen, headless_context, set_uniforms
from texgen.shaderfile import ShaderFile

SIDE = 768
ROUNDS = 21
PHOTO_SIDE = 512
SHADERS = Path(__file__).parent / "shaders"
BASELINE = "fBm, 8 octaves"
# A tilted plane, so that no coordinate is constant.
MAIN = """
in vec2 v_uv;
uniform uint seed;
out vec4 color;
void main() { color = vec4(texgen_color(vec3(v_uv, 0.3 * v_uv.x + 0.2 * v_uv.y), seed), 1.0); }
"""


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def prepare(context, label, source):
    """Return a function that draws one frame, and the time to the end of the first."""
    start = time.perf_counter()
    triangle = fullscreen(context, ShaderFile(f"#version 330 core\n{source}{MAIN}", label))
    set_uniforms(triangle.program, seed=7)

    def draw():
        triangle.render()
        context.finish()

    draw()  # llvmpipe compiles on the first draw
    return draw, time.perf_counter() - start


def main(names):
    os.environ["MESA_SHADER_CACHE_DISABLE"] = "true"
    models = {Path(name).stem: texgen.load(name) for name in names}
    sources = {
        BASELINE: (SHADERS / "fbm.glsl").read_text(),
        "triplanar hex-tiling": (SHADERS / "hex_tiling.glsl").read_text(),
        **{label: shader_source(model, "glsl") for label, model in models.items()},
    }
    random = np.random.default_rng(0)
    with headless_context() as context:
        print(context.info["GL_RENDERER"])
        context.simple_framebuffer((SIDE, SIDE)).use()
        photo = context.texture((PHOTO_SIDE, PHOTO_SIDE), 4, random.bytes(4 * PHOTO_SIDE**2))
        photo.build_mipmaps()
        photo.use()
        prepared = {label: prepare(context, label, source) for label, source in sources.items()}
        actions = {label: draw for label, (draw, _) in prepared.items()}
        first, points = next(iter(models)), random.random((SIDE**2, 3), np.float32)
        actions[f"{first} in PyTorch"] = lambda: models[first].sample(points)
        # Interleaved, so that a change in the machine's speed touches every row alike.
        rounds = [{label: seconds(act) for label, act in actions.items()} for _ in range(ROUNDS)]

    print("| Shader | Mpx/s | Cost, fBm = 1 | Compile, s | Source, KB |\n|---|---|---|---|---|")
    for label in actions:
        speed = SIDE**2 / statistics.median(times[label] for times in rounds) / 1e6
        ratio = statistics.median(times[label] / times[BASELINE] for times in rounds)
        build = " | "
        if label in sources:
            build = f"{prepared[label][1]:.2f} | {len(sources[label]) / 1000:.0f}"
        print(f"| {label} | {speed:.1f} | {ratio:.2f} | {build} |")
    megabytes = 4 * PHOTO_SIDE**2 * 4 / 3 / 1e6
    print(f"Hex-tiling needs {megabytes:.1f} MB for a {PHOTO_SIDE} px RGBA8 photo with mipmaps.")


if __name__ == "__main__":
    main(sys.argv[1:] or [model.name for model in texgen.bundled_models()])
