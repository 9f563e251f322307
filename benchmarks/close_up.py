"""Detail finer than a texel: against real photos, against the far view, and as a picture.

python benchmarks/close_up.py STRIP.jpg [PHOTO ...]

Each photo is reduced four times and trained. The model is then drawn at four times, with its
detail and without, and scored against the whole photo.
"""

import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

import texgen
from texgen.base.notices import ignore
from texgen.images import to_image
from texgen.train import train
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import as_image, read_exemplar
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.sheets import sheet

STEPS, SIDE, TIMES = 300, 320, 16


def drawn(model, side, times, seed=0):
    width = 1 / (times * model.texels)
    y, x = (np.indices((side, side)).reshape(2, -1) + 0.5) * width
    return model.sample(np.column_stack([x, -y, 0 * x]), seed, footprint=width).reshape(side, -1, 3)


def without_detail(model):
    return replace(model, traits=replace(model.traits, detail=None))


def ratio(path, folder):
    photo, small = read_exemplar(path), folder / "small.png"
    as_image(photo).reduce(4).save(small)
    options = {"method": "fast", "crop": 1, "flatten": False, "force": True, "on_notice": ignore}
    model = train(small, folder / "a.pt", steps=STEPS, **options)
    distance = FrechetDistance(load_trunk(RESNET50, None), photo)
    before, after = (
        distance.pooled(torch.tensor(drawn(one, photo.shape[2], 4)).permute(2, 0, 1)[None])
        for one in (without_detail(model), model)
    )
    return after / before


def main(strip, *photos):
    rows = [[], []]
    for name in ("granite", "red_oak", "marble_veined"):
        model = texgen.load(name)
        blobs, near = (drawn(x, SIDE, TIMES) for x in (without_detail(model), model))
        rows[0].append((f"{name}, without", to_image(blobs)))
        rows[1].append(("with detail", to_image(near)))
        for texels in (1, 4, 10):
            side, pixels = SIDE // TIMES // texels, TIMES * texels
            gap = np.abs((near - blobs).reshape(side, pixels, side, pixels, 3).mean((1, 3))).mean()
            print(f"{name}, reduced to {texels} texels a pixel: it moves by {gap * 255:.1f}/255")
    sheet(rows).save(strip, quality=88)
    with tempfile.TemporaryDirectory() as folder:
        found = {Path(path).stem: round(ratio(Path(path), Path(folder)), 2) for path in photos}
    if found:
        print(found, f"Geometric mean: {statistics.geometric_mean(found.values()):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
