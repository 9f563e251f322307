"""The four papers' key figures at our scale: interpolation, zoom, oblique cuts and ablations.

    python benchmarks/papers.py PHOTO_FOLDER [--jobs N]

The runs of one ablation have equal steps. It trains the models that --out lacks, prints the scores,
and draws papers.jpg.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from PIL import Image

import texgen
from texgen.base.notices import ignore, notices_to
from texgen.images import to_image
from texgen.train import encode, evaluate, sample_space, tile, train
from texgen.train.analysis.slicing import oblique_frames
from texgen.train.photos.exemplar import as_image, read_exemplar
from texgen.train.scoring.sheets import cut_at, cut_cube, sheet
from texgen.train.tiling import presets

SIDE = 200
ZOOMS = (0.25, 1, 4, 16, 64)
# For each: its photo, its steps, and the options of each run. The whole method comes last.
ABLATIONS = {
    "henzler": (
        "redwood",
        500,
        {name: {"preset": name} for name in ("perlin", "perlin-transformed", "no-transform")},
    ),
    "gramgan": (
        "granite_red",
        600,
        {"critic alone": {"alpha": 1, "beta": 0}, "Gram alone": {"alpha": 0}},
    ),
    "conv": ("granite_red", 200, {"one axis": {"axes": "z"}, "two axes": {"axes": "yz"}}),
    "seamlessgan": (
        "snakeskin",
        1000,
        {
            "adversarial alone": {"l1_weight": 0, "style_weight": 0},
            "no adversarial": {"adversarial_weight": 0},
            "no style": {"style_weight": 0},
        },
    ),
}
SMALL = presets.PRESETS["small"]


def train_one(method, photo, path, steps, options):
    torch.set_num_threads(1)
    if method == "seamlessgan":
        presets.PRESETS["small"] = replace(SMALL, **options)
        tile(photo, path.parent, preset="small", steps=steps, on_notice=ignore)
    else:
        train(photo, path, method=method, steps=steps, on_notice=ignore, **options)


def trained(options):
    """For each method, its runs' models by name."""
    paths = {method: {} for method in ABLATIONS}
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        runs = []
        for method, (name, steps, variants) in ABLATIONS.items():
            for label, own in (variants | {"whole": {}}).items():
                file = "tile.pt" if method == "seamlessgan" else "model.pt"
                path = paths[method][label] = options.out / method / label / file
                if not path.exists():
                    photo = options.photos / f"{name}.png"
                    runs.append(pool.submit(train_one, method, photo, path, steps, own))
        for run in runs:
            run.result()
    return {m: {label: texgen.load(x) for label, x in own.items()} for m, own in paths.items()}


def photo_of(file, texels):
    photo = as_image(read_exemplar(file))
    return photo.resize((texels, texels), Image.Resampling.LANCZOS).crop((0, 0, SIDE, SIDE))


def ablation_row(method, models, file):
    row = [(f"{method}: photo", photo_of(file, models["whole"].texels))]
    for label, model in models.items():
        print(f"| {method} | {label} | {evaluate(model, file, slices=3).ratio:.2f} |", flush=True)
        picture = cut_cube(model, SIDE) if method == "conv" else to_image(model.slice(SIDE))
        row.append((label, picture))
    return row


def zoom_row(model):
    down, right = (np.indices((SIDE, SIDE)).reshape(2, -1) - SIDE / 2) / model.texels
    points, row = np.column_stack([right, -down, 0 * down]), []
    for zoom in ZOOMS:
        colours = model.sample(points / zoom, footprint=1 / zoom / model.texels)
        row.append((f"henzler: zoom {zoom:g}", to_image(colours.reshape(SIDE, SIDE, 3))))
    return row


def oblique_row(models):
    row = []
    for method in ("henzler", "gramgan", "conv"):
        model = models[method]["whole"]
        cut = cut_at(model, oblique_frames(model.planes)[0], (SIDE, SIDE), 0, torch.zeros(3))
        row.append((f"{method}: oblique cut", as_image(cut)))
    cubes = [(f"{m}: cut open", cut_cube(models[m]["whole"], SIDE)) for m in ("henzler", "gramgan")]
    return row + cubes


def space_rows(photos):
    ends = [encode("stone", photos / f"{name}.png") for name in ("granite_red", "marble_swirl")]
    between = {f"interpolation {x:g}": texgen.blend(*ends, x) for x in np.linspace(0, 1, 5)}
    drawn = {f"random code {seed}": sample_space("stone", seed=seed) for seed in range(5)}
    return [
        [(text, to_image(m.slice(SIDE))) for text, m in row.items()] for row in (between, drawn)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of NAME.png")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path("out/papers"))
    options = parser.parse_args()
    models = trained(options)
    print("| Method | Run | Ratio |\n|---|---|---|")
    with notices_to(ignore):
        rows = [*space_rows(options.photos), zoom_row(models["henzler"]["whole"])]
        rows.append(oblique_row(models))
        for method, (name, *_) in ABLATIONS.items():
            rows.append(ablation_row(method, models[method], options.photos / f"{name}.png"))
    sheet(rows).save(options.out / "papers.jpg", quality=80)


if __name__ == "__main__":
    main()
