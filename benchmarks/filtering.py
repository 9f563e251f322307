"""The filtered shader against supersampled pixels.

python benchmarks/filtering.py [MODEL ...]
"""

import sys
from dataclasses import replace

import numpy as np
import torch

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import headless_context
from texgen.gl.probe import ShaderProbe
from texgen.images.encodings import from_linear, to_linear
from texgen.train.analysis.slicing import random_frames

MODELS = ("granite", "gravel", "wood", "terrazzo")
TEXELS = (4, 16)
PIXELS = 16384
SAMPLES_A_SIDE = 32
SEED = 11


def pixel_means(probe, centres, sides, random):
    """Of squares, in linear light, from one jittered sample in each stratum."""
    total = np.zeros((len(centres), 3))
    for stratum in np.ndindex(SAMPLES_A_SIDE, SAMPLES_A_SIDE):
        offsets = (stratum + random.random((len(centres), 1, 2))) / SAMPLES_A_SIDE - 0.5
        total += to_linear(probe(centres + (offsets @ sides)[:, 0], SEED))
    return from_linear(total / SAMPLES_A_SIDE**2)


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
        wholes = [from_linear(to_linear(means + error).mean(0)) for error in (0, *errors[:2])]
        drift = np.abs(np.subtract(wholes[1:], wholes[0])).max() * 255
        print(f"| {name} | {texels} | {psnr(point):.1f} | {gains} | {drift:.2f} |", flush=True)


def psnr(error):
    return -10 * np.log10(np.square(error).mean())


def main(names):
    models = {name: texgen.load(name) for name in names}
    with headless_context() as context:
        print(context.info["GL_RENDERER"])
        print("| Model | Texels | Point, dB | surface_filtered | color_filtered | Plain | Drift |")
        for name, model in models.items():
            print_errors(context, name, model)


if __name__ == "__main__":
    main(sys.argv[1:] or MODELS)
