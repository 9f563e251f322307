"""Scores `--method surface` beside hex-tiling, and looks for repeats in a wide slice.

    python benchmarks/surfaces.py PHOTO_FOLDER

Models and their slices, four photos wide, go to out/surfaces.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean

import torch
from torch.nn import functional

import texgen
from texgen.base.notices import ignore, notices_to
from texgen.images import to_image
from texgen.train import tile, train
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.scoring.evaluation import hex_tilings, structure_cuts
from texgen.train.scoring.frechet import FrechetDistance

PHOTOS_WIDE = 4
NEAREST_REPEAT = 0.25  # of the photo's width
BLUR = 17  # texels. Larger features match by chance, or along a grain


def repetition(picture):
    """The highest autocorrelation of its detail at any distant shift: 1 if it repeats."""
    grey, side = torch.from_numpy(picture).mean(2)[None], len(picture)
    detail = (grey - functional.avg_pool2d(grey, BLUR, 1, BLUR // 2, count_include_pad=False))[0]
    sums, counts = (
        torch.fft.irfft2(torch.fft.rfft2(x, (2 * side, 2 * side)).abs().square())
        for x in (detail, torch.ones_like(detail))
    )
    shifts = (torch.fft.fftfreq(2 * side) * 2 * PHOTOS_WIDE).abs()
    far = torch.maximum(shifts[:, None], shifts)
    means = (sums / counts)[(far >= NEAREST_REPEAT) & (far <= PHOTOS_WIDE / 2)]
    return float(means.max() / detail.square().mean())


def compare(file, folder, trunk):
    model = train(file, folder / f"{file.stem}.pt", method="surface", on_notice=ignore)
    (tiled,) = tile(file, folder / file.stem, on_notice=ignore)
    with notices_to(ignore):
        photo = read_exemplar(file)
    distance = FrechetDistance(trunk, photo).pooled
    slices = [m.slice(PHOTOS_WIDE * m.texels) for m in (model, texgen.load(tiled / "tile.pt"))]
    to_image(slices[0]).save(folder / f"{file.stem}.jpg", quality=90)
    cuts = structure_cuts(model, photo.shape[1:])[0], hex_tilings(photo)
    return [*map(distance, cuts), *map(repetition, slices)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of NAME.png")
    parser.add_argument("--out", type=Path, default=Path("out/surfaces"))
    options = parser.parse_args()
    files = sorted(options.photos.glob("*.png"))
    print("| Photo | surface | Hex-tiling | Repetition | That of a tile |\n" + "|---" * 5 + "|")
    trunk, rows = load_trunk(RESNET50), []
    for file in files:
        rows.append(compare(file, options.out, trunk))
        print("| {} | {:.3f} | {:.3f} | {:.2f} | {:.2f} |".format(file.stem, *rows[-1]), flush=True)
    means = map(geometric_mean, zip(*rows, strict=True))
    print("| Geometric mean | {:.3f} | {:.3f} | {:.2f} | {:.2f} |".format(*means))


if __name__ == "__main__":
    main()
