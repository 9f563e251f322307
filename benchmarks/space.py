"""Scores spaces on photos that they did not learn, by the `ratio` of `texgen eval`.

    python benchmarks/space.py PHOTO... [--spaces materials stone] [--adapt]

Adapted models and a comparison sheet go to out/space.
"""

import argparse
import statistics
import time
from pathlib import Path

import torch

from texgen.train import adapt, encode
from texgen.train.analysis.slicing import random_frames
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import as_image, read_exemplar
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.metrics import classical_noise
from texgen.train.scoring.sheets import cut, sheet

SLICES = 3


def cuts(model, photo):
    generator = torch.Generator().manual_seed(0)
    frames = enumerate(random_frames(model.planes, model.dims, SLICES, generator))
    return torch.stack([cut(model, x, photo.shape[1:], seed, generator) for seed, x in frames])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, nargs="+")
    parser.add_argument("--spaces", nargs="+", default=["materials", "stone"])
    parser.add_argument("--adapt", action="store_true", help="with the first space too")
    parser.add_argument("--out", type=Path, default=Path("out/space"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)

    columns = [*options.spaces, *["adapted"] * options.adapt]
    print(f"| Photo | {' | '.join(columns)} | Encoding, s |\n" + "|---" * (len(columns) + 2) + "|")
    trunk, rows, pictures = load_trunk(RESNET50), [], []
    for file in options.photos:
        start = time.perf_counter()
        models = [encode(space, file) for space in options.spaces]
        seconds = (time.perf_counter() - start) / len(models)
        if options.adapt:
            models.append(adapt(options.spaces[0], file, options.out / f"{file.stem}.pt"))
        photo, generator = read_exemplar(file), torch.Generator().manual_seed(0)
        drawn = [torch.stack([classical_noise(photo, generator) for _ in range(SLICES)])]
        drawn += [cuts(model, photo) for model in models]
        classical, *ours = map(FrechetDistance(trunk, photo).each, drawn)
        rows.append([*(distance / classical for distance in ours), seconds])
        print(f"| {file.stem} | {' | '.join(f'{x:.2f}' for x in rows[-1])} |", flush=True)
        images = map(as_image, (photo, *(x[0] for x in drawn)))
        pictures.append(list(zip((file.stem, "classical noise", *columns), images, strict=True)))
    means = (statistics.geometric_mean(column) for column in zip(*rows, strict=True))
    print(f"| Geometric mean | {' | '.join(f'{mean:.2f}' for mean in means)} |")
    sheet(pictures).save(options.out / "sheet.png")


if __name__ == "__main__":
    main()
