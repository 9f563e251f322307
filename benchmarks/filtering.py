"""The filtered shader against supersampled pixels, and its cost beside the unfiltered one.

python benchmarks/filtering.py [MODEL ...]
"""

import statistics
import sys
from dataclasses import replace

import numpy as np
import torch
from shader_cost import SIDE, prepare, time_in_turns

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import headless_context
from texgen.gl.probe import ShaderProbe
from texgen.train.analysis.slicing import random_frames

MODELS = ("granite", "gravel", "wood", "terrazzo")
TEXELS = (4, 16)
PIXELS = 16384
SAMPLES_A_SIDE = 32
SEED = 11
# The footprint and the normal vary, so that the compiler can fold neither.
ARGUMENTS = "p, vec3(-0.3, -0.2, 1.0) + 0.01 * p, seed, 0.008 + 0.001 * p.x"
CALLS = {
    "color": "texgen_color(p, seed)",
    "color_filtered": "texgen_color_filtered(p, seed, 0.008 + 0.001 * p.x)",
    "surface_filtered": f"texgen_surface_filtered({ARGUMENTS})",
    "material": f"all_of(texgen_material({ARGUMENTS}))",
}
ALL_OF = "vec3 all_of(texgen_pbr m) { return m.albedo * m.roughness + m.normal * m.height; }\n"


def pixel_means(probe, centres, sides, random):
    """Of squares, from one jittered sample in each stratum."""
    total = np.zeros((len(centres), 3))
    for stratum in np.ndindex(SAMPLES_A_SIDE, SAMPLES_A_SIDE):
        offsets = (stratum + random.random((len(centres), 1, 2))) / SAMPLES_A_SIDE - 0.5
        total += probe(centres + (offsets @ sides)[:, 0], SEED)
    return total / SAMPLES_A_SIDE**2


def print_errors(context, name, model):
    random = np.random.default_rng(0)
    probe = ShaderProbe(context, shader_file(model))
    plain = ShaderProbe(context, shader_file(replace(model, fitted_filter=None)))
    frames = random_frames(model.planes, 3, PIXELS, torch.Generator().manual_seed(1)).numpy()
    centres, normals = random.uniform(-2, 2, (PIXELS, 3)), np.cross(frames[:, 0], frames[:, 1])
    for texels in TEXELS:
        widths = np.full(PIXELS, texels / model.texels)
        means = pixel_means(probe, centres, frames * widths[0], random)
        point, *errors = (
            colours - means
            for colours in (
                probe(centres, SEED),
                probe(centres, SEED, normals, footprints=widths),
                probe(centres, SEED, footprints=widths),
                plain(centres, SEED, footprints=widths),
            )
        )
        gains = " | ".join(f"{psnr(error) - psnr(point):.1f}" for error in errors)
        drift = max(np.abs(error.mean(0)).max() for error in errors[:2]) * 255
        print(f"| {name} | {texels} | {psnr(point):.1f} | {gains} | {drift:.2f} |", flush=True)


def psnr(error):
    return -10 * np.log10(np.square(error).mean())


def print_costs(context, name, model):
    context.simple_framebuffer((SIDE, SIDE)).use()
    is_material = model.relief is not None
    source = shader_file(model, "glsl").source + ALL_OF * is_material
    calls = {label: call for label, call in CALLS.items() if is_material or label != "material"}
    rounds = time_in_turns({k: prepare(context, source, call=c)[0] for k, c in calls.items()})
    costs = [statistics.median(t[label] / t["color"] for t in rounds) for label in list(calls)[1:]]
    print(f"| {name} | {' | '.join(f'{cost:.2f}' for cost in costs)} |", flush=True)


def main(names):
    models = {name: texgen.load(name) for name in names}
    with headless_context() as context:
        print(context.info["GL_RENDERER"])
        print("| Model | Texels | Point, dB | surface_filtered | color_filtered | Plain | Drift |")
        for name, model in models.items():
            print_errors(context, name, model)
        print(f"| Model | {' | '.join(list(CALLS)[1:])} |")
        for name, model in models.items():
            print_costs(context, name, model)


if __name__ == "__main__":
    main(sys.argv[1:] or MODELS)
