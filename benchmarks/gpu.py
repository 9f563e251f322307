"""Everything that needs a real GPU, in under ten minutes and with no network.

    python benchmarks/gpu.py FOLDER [PART ...] [--vgg16 FILE]

Each part leaves a table and its pictures in FOLDER. It has a process of its own, so that a driver
that fails in one spares the rest. Without a GPU it all runs too, more slowly.
"""

import argparse
import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shader_cost as cost
import torch
from training_time import timed

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import headless_context
from texgen.meshes.shapes import fitted_mesh
from texgen.train import train
from texgen.train.runtime import capture
from texgen.train.scoring.sheets import sheet
from texgen.viewer.desktop.pacing import Pacing
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.options import ViewOptions

ROOT = Path(__file__).resolve().parents[1]
PHOTO = ROOT / "assets" / "exemplars" / "gravel.png"
FIXTURES = "v2-blend v2-conv v2-conv-small v2-gramgan v2-henzler v3-tile v7-surface v11-layered"
KINDS = ["granite", "redwood", "pebbles_pbr", "brick"]
KINDS += [ROOT / "tests" / "fixtures" / f"{name}.pt" for name in FIXTURES.split()]
SCREENS = {"1080p": (1920, 1080), "4K": (3840, 2160)}
FRAMES = 20
GRAPH_STEPS = 200
GPU_SIDE = 4096  # or waiting for the frame would take longer than drawing it
CORES = (1, 2, 4, 8, 16)


def table(*heads):
    row(*heads)
    row(*["---"] * len(heads))


def row(*cells):
    texts = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def parity(options):
    table("Model", "Driver", "Within a level", "Largest error", "Passed")
    pictures, passed = [], True
    for name in KINDS:
        model, label = texgen.load(name), Path(name).stem
        found = texgen.verify(model)
        row(label, found.renderer, found.share_within_one_level, found.max_error, found.passed)
        pictures.append((label, texgen.render(model, "sphere", size=(160, 160))))
        passed &= found.passed
    sheet([pictures[:6], pictures[6:]]).save(options.folder / "parity.png")
    assert passed


def shaders(options):
    files = {cost.BASELINE: "fbm.glsl", "triplanar fetch": "triplanar.glsl"}
    sources = {x: (cost.SHADERS / file).read_text() + cost.UNFILTERED for x, file in files.items()}
    for name in options.models:
        file = shader_file(texgen.load(name), "glsl")
        sources[name] = file.source + cost.FILTERED
        if "material" in file.program.entries:
            sources[f"{name}, whole"] = file.source + cost.MATERIAL
    with headless_context() as context:
        print(driver := context.info["GL_RENDERER"], end="\n\n")
        side = cost.SIDE if "llvmpipe" in driver else GPU_SIDE
        context.simple_framebuffer((side, side)).use()
        cost.bind_photo(context)
        rounds = cost.time_in_turns({x: cost.prepare(context, y)[0] for x, y in sources.items()}, 7)
    table("Shader", "Nanoseconds a pixel", "Over fBm")
    for label in sources:
        seconds = statistics.median(times[label] for times in rounds)
        row(label, seconds / side**2 * 1e9, cost.relative_cost(rounds, label))


def window(options):
    """What the window draws as the mesh turns, but for its panel. It needs no display."""
    table("Driver", "Screen", "Milliseconds a frame")
    shader, mesh = shader_file(texgen.load("redwood")), fitted_mesh("shader_ball", "y")
    start = ViewOptions(compare=False).state(shader, mesh, {})

    def frame(pacing, target, number):
        state = replace(start, camera=start.camera.orbited(number / 100, 0))
        pacing.refine(renderer, target.size, state, False)
        renderer.present(target, target.size, state)
        context.finish()

    with headless_context() as context, closing(Renderer(context, mesh, shader, None)) as renderer:
        for label, size in SCREENS.items():
            draw = partial(frame, Pacing(), context.simple_framebuffer(size))
            times = [cost.seconds(partial(draw, number)) for number in range(FRAMES)]
            row(context.info["GL_RENDERER"], label, 1000 * statistics.median(times))


def training(options):
    runs = {f"cpu-{n}": ("cpu", n) for n in CORES if n <= torch.get_num_threads()}
    if torch.cuda.is_available():
        print(torch.cuda.get_device_name(), end="\n\n")
        runs = {"cuda": ("cuda", torch.get_num_threads()), **runs}
    table("Device and cores", "Seconds", "Memory, GB")
    for label, (device, cores) in runs.items():
        words = ["train", PHOTO, "-o", options.folder / f"{label}.pt", "--device", device]
        row(label, *timed([*words, *options.length, "--force"], cores))


def graphs(options):
    """The same steps without and with CUDA's graphs, which should give the same texture."""
    table("Steps", "Milliseconds each", "Largest difference from eager steps, in levels")
    points, colours = torch.rand(4096, 3).numpy(), {}
    for label, devices in (("eager", set()), ("captured", capture.CAPTURING)):
        capture.CAPTURING, seen = devices, []
        settings = {"steps": int(options.steps or GRAPH_STEPS), "on_progress": seen.append}
        model = train(PHOTO, options.folder / f"{label}.pt", force=True, **settings)
        colours[label] = 255 * model.sample(points)
        times = np.diff([0, *(x.seconds for x in seen)])
        row(
            label,
            1000 * times[len(times) // 2 :].mean(),
            abs(colours[label] - colours["eager"]).max(),
        )


def papers(options):
    """Two at a time on a GPU, to keep to the ten minutes."""
    features = ["--features", "resnet18"]
    features = ["--features", "vgg16", "--weights", options.vgg16] if options.vgg16 else features
    small = ["--resolution", "64"] if options.steps else []  # or a step takes a CPU minutes
    runs = {
        "henzler": ["train", "--method", "henzler", *features],
        "gramgan": ["train", "--method", "gramgan"],
        "gutierrez": ["train", "--method", "conv", *features, *small],
        "seamlessgan": ["tile", *features],
    }

    def run(name):
        is_tile, length = runs[name][0] == "tile", options.length or ["--time", "60"]
        output = options.folder / (name if is_tile else f"{name}.pt")
        words = [*runs[name], PHOTO, "-o", output, "--preset", "paper", "--force", *length]
        seconds, memory = timed(words, min(torch.get_num_threads(), 4))
        model = texgen.load(output / "tile.pt" if is_tile else output)
        row(name, model.training["steps"], seconds, memory)

    print(f"The features are {features[1]}'s.\n")
    table("Paper", "Steps", "Seconds", "Memory, GB")
    with ThreadPoolExecutor(1 + torch.cuda.is_available()) as pool:
        list(pool.map(run, runs))


PARTS = {part.__name__: part for part in (parity, shaders, window, training, graphs, papers)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--vgg16", type=Path, help="its weights, for the papers")
    parser.add_argument("--models", nargs="+", default=cost.FAST, help="whose shaders are timed")
    parser.add_argument("--steps", help="cuts every training short, to try this script")
    parser.add_argument("--inside", help=argparse.SUPPRESS)
    options = parser.parse_args()
    options.length = ["--steps", options.steps] if options.steps else []
    if options.inside:
        return PARTS[options.inside](options)

    options.folder.mkdir(parents=True, exist_ok=True)
    failed = []
    for name in options.parts or PARTS:
        report, log = (options.folder / f"{name}.{ending}" for ending in ("md", "log"))
        with report.open("w") as output, log.open("w") as errors:
            words = [sys.executable, *sys.argv, "--inside", name]
            offline = os.environ | {"HF_HUB_OFFLINE": "1"}
            status = subprocess.run(words, stdout=output, stderr=errors, env=offline).returncode
        failed += [str(log)] * bool(status)
        print(f"## {name}\n\n{report.read_text()}", flush=True)
    sys.exit(f"Some parts failed. See {', '.join(failed)}." if failed else 0)


if __name__ == "__main__":
    main()
