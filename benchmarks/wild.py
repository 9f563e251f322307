"""Default training on real photos of three collections, a third of which are kept unopened.

    python -m benchmarks.wild PHOTO_FOLDER [--set opened|unopened]

It trains the models that --out lacks, scores them, and draws them all in its wild.jpg.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean

import torch

import texgen
from texgen.base.notices import ignore
from texgen.train import train
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import as_image
from texgen.train.scoring.evaluation import (
    STRUCTURE_CUTS,
    at_model_scale,
    hex_tilings,
    structure_cuts,
)
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.metrics import classical_noise
from texgen.train.scoring.sheets import cut_cube, sheet
from tools.recogniser.fitting import outcome, print_confusion
from tools.recogniser.photos import labelled

COLLECTIONS = ("Pixar", "ambientCG", "Sweet Home 3D")
OPENED_STEP = 4  # every fourth of the photos that the recogniser learned from
COLUMNS = ("texgen", "Oblique", "Classical noise", "Hex-tiling")
SIDE, PER_ROW = 200, 3


def chosen(photos, unopened):
    own = [x for x in photos if x.collection in COLLECTIONS and (x.use == "unopened") == unopened]
    return own if unopened else own[1::OPENED_STEP]


def trained(photo, folder):
    path = folder / f"{photo.path.parent.name}-{photo.path.stem}.pt"
    return texgen.load(path) if path.exists() else train(photo.path, path, on_notice=ignore)


def compare(photo, model, trunk):
    """The scores, and three pictures."""
    seen, generator = at_model_scale(photo.path, model), torch.Generator().manual_seed(0)
    front, oblique = structure_cuts(model, seen.shape[1:])
    noise = torch.stack([classical_noise(seen, generator) for _ in range(STRUCTURE_CUTS)])
    cuts = dict(zip(COLUMNS, (front, oblique, noise, hex_tilings(seen)), strict=True))
    distance = FrechetDistance(trunk, seen)
    scores = {name: distance.pooled(x) for name, x in cuts.items() if x is not None}
    side = min(seen.shape[1:])
    pictures = [as_image(x[:, :side, :side]) for x in (seen, front[0])] + [cut_cube(model, 512)]
    captions = photo.path.stem, drawn_as(model), "cut cube"
    return scores, [
        (text, x.resize((SIDE, SIDE))) for text, x in zip(captions, pictures, strict=True)
    ]


def drawn_as(model):
    info = model.info()
    return "+".join(filter(None, map(info.get, ("structure", "mixed_with")))) or info["method"]


def print_row(start, scores):
    print(f"| {start} | {' | '.join(f'{scores[x]:.3f}' if x in scores else '' for x in COLUMNS)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="as for tools/recogniser")
    parser.add_argument("--set", choices=("opened", "unopened"), default="opened")
    parser.add_argument("--out", type=Path, default=Path("out/wild"))
    options, trunk = parser.parse_args(), load_trunk(RESNET50)
    photos = chosen(labelled(options.photos), options.set == "unopened")
    cells, outcomes, groups = [], [], {}
    print(f"| Photo | Drawn as | {' | '.join(COLUMNS)} |\n{'|---' * 6}|")
    for photo in photos:
        model = trained(photo, options.out)
        scores, pictures = compare(photo, model, trunk)
        print_row(f"{photo.path.stem} | {drawn_as(model)}", scores)
        cells += pictures
        outcomes.append((outcome(photo.material), drawn := drawn_as(model).split("+")[0]))
        groups.setdefault(drawn if drawn in ("wood", "surface") else "other", []).append(scores)
    for name, rows in groups.items():
        means = {x: geometric_mean(row[x] for row in rows) for x in COLUMNS if x in rows[0]}
        print_row(f"Mean of {len(rows)} | {name}", means)
    print_confusion(outcomes)
    rows = [cells[start : start + 3 * PER_ROW] for start in range(0, len(cells), 3 * PER_ROW)]
    sheet(rows).save(options.out / "wild.jpg", quality=82)


if __name__ == "__main__":
    main()
