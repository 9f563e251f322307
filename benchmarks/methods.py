"""Every method and baseline at equal training time: quality, diversity and shader cost.

    python benchmarks/methods.py PHOTO_FOLDER [NAME ...] [--seconds 120] [--row ROW ...] [--reuse]

Each run has one core to itself. Models and a comparison sheet go to out/methods.
"""

import argparse
import os
import statistics
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context
from pathlib import Path

import torch
from shader_cost import costs_and_compile_times

import texgen
from texgen.images import to_image
from texgen.train import evaluate, train
from texgen.train.analysis.slicing import random_crops, random_frames
from texgen.train.backbones.features import FEATURE_NETWORKS, load_features
from texgen.train.losses.gram import squared_gram_error
from texgen.train.photos.exemplar import as_image, read_exemplar
from texgen.train.scoring.sheets import cut, sheet

ROWS = {
    "fast": {"method": "fast"},
    "henzler": {"method": "henzler"},
    "henzler-vgg16": {"method": "henzler", "features": "vgg16"},
    "gramgan": {"method": "gramgan"},
    "conv": {"method": "conv"},
    "conv-small": {"method": "conv-small"},
    "no-transform": {"method": "henzler", "preset": "no-transform"},
    "perlin-transformed": {"method": "henzler", "preset": "perlin-transformed"},
    "perlin": {"method": "henzler", "preset": "perlin"},
}
PATCH = 128
SEEDS = 16
SHEET_SIDE = 320


def train_one(photo, output, row, seconds):
    torch.set_num_threads(1)
    train(photo, output, seconds=seconds, on_notice=lambda _: None, **ROWS[row])


def feature_diversity(features):
    """The mean over pairs of images, one cut under several seeds, of their features' distance."""
    pairs = list(combinations(range(len(features[0])), 2))
    distances = ((x[a].float() - x[b].float()).square().mean() for x in features for a, b in pairs)
    return float(sum(distances)) / len(pairs)


def success(style_errors, diversities):
    """For each of the methods compared: diversity times its lead over the worst style error."""
    pairs = zip(style_errors, diversities, strict=True)
    return [diversity * (max(style_errors) - error) for error, diversity in pairs]


def henzler_measures(model, photo, features):
    """The style error against patches of the photo, and the diversity of one cut's seeds."""
    generator = torch.Generator().manual_seed(0)
    real = features(random_crops(photo, PATCH, 1, SEEDS, generator))
    frame = random_frames(model.planes, model.dims, 1, generator)[0]
    cuts = [
        cut(model, frame, (PATCH, PATCH), seed, torch.Generator().manual_seed(0))
        for seed in range(SEEDS)
    ]
    ours = features(torch.stack(cuts))
    return float(squared_gram_error(real, ours)), feature_diversity(ours)


def score_photo(file, models, features):
    """For each model: the ratio, the diversity, and Henzler et al.'s three, scaled to the best."""
    photo = read_exemplar(file)
    scores = [evaluate(model, file, slices=4) for model in models]
    errors, diversities = zip(*(henzler_measures(m, photo, features) for m in models), strict=True)
    successes = success(errors, diversities)
    return [
        (s.ratio, s.diversity, e / min(errors), d / max(diversities), w / max(successes))
        for s, e, d, w in zip(scores, errors, diversities, successes, strict=True)
    ]


def pictures(file, rows, models):
    photo = read_exemplar(file)[:, :SHEET_SIDE, :SHEET_SIDE]
    slices = [to_image(model.slice(SHEET_SIDE)) for model in models]
    return [(file.stem, as_image(photo)), *zip(rows, slices, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of NAME.png")
    parser.add_argument("names", nargs="*", default=["granite", "wood", "gravel"])
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--features", choices=FEATURE_NETWORKS, default="resnet18")
    parser.add_argument("--out", type=Path, default=Path("out/methods"))
    parser.add_argument("--reuse", action="store_true", help="keep the models already in --out")
    parser.add_argument("--row", choices=ROWS, action="append", help="only these, and fast")
    options = parser.parse_intermixed_args()
    rows = list(dict.fromkeys(["fast", *(options.row or ROWS)]))
    files = {name: options.photos / f"{name}.png" for name in options.names}
    paths = {(name, row): options.out / f"{name}-{row}.pt" for name in files for row in rows}

    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn")) as pool:
        runs = [
            pool.submit(train_one, files[name], path, row, options.seconds)
            for (name, row), path in paths.items()
            if not (options.reuse and path.exists())
        ]
        for run in runs:
            run.result()

    models = {key: texgen.load(path) for key, path in paths.items()}
    costs, _ = costs_and_compile_times(models)
    features = load_features(options.features, None, torch.device("cpu"), "henzler")
    by_photo = {name: [models[name, row] for row in rows] for name in files}
    scores = [score_photo(files[name], by_photo[name], features) for name in files]
    sheet([pictures(files[x], rows, by_photo[x]) for x in files]).save(options.out / "sheet.png")

    means = ("Diversity", "Style error", "Feature diversity", "Success", "Cost, fast = 1", "Steps")
    print(f"| Method | {' | '.join((*files, *means))} |\n" + "|---" * (7 + len(files)) + "|")
    for row, *own in zip(rows, *scores, strict=True):
        ratios, *others = zip(*own, strict=True)
        others.append([costs[name, row] / costs[name, "fast"] for name in files])
        cells = " | ".join(f"{value:.2f}" for value in (*ratios, *map(statistics.mean, others)))
        steps = statistics.mean(models[name, row].training["steps"] for name in files)
        print(f"| {row} | {cells} | {steps:.0f} |")


if __name__ == "__main__":
    main()
