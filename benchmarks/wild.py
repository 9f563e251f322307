"""Default training on real photos of three collections, a third of which are kept unopened.

    python -m benchmarks.wild PHOTO_FOLDER [--set opened|unopened] [--against PROGRAM]

It trains the models that --out lacks, and draws them all in its wild.jpg. PROGRAM is another
release's `texgen`, whose models of the solids are then scored in the same run.
"""

import argparse
import subprocess
import time
from pathlib import Path
from statistics import geometric_mean

import torch

import texgen
from texgen.base.notices import ignore
from texgen.train import train
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import as_image
from texgen.train.scoring.evaluation import STRUCTURE_CUTS, at_model_scale, structure_cuts
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.metrics import classical_noise
from texgen.train.scoring.sheets import cut_cube, sheet
from tools.recogniser.fitting import outcome, print_confusion
from tools.recogniser.photos import labelled

COLLECTIONS = ("Pixar", "ambientCG", "Sweet Home 3D")
OPENED_STEP = 4  # every fourth of the photos that the recogniser learned from
SIDE, PER_ROW = 200, 3


def chosen(photos, unopened):
    own = [x for x in photos if x.collection in COLLECTIONS and (x.use == "unopened") == unopened]
    return own if unopened else own[1::OPENED_STEP]


def trained(photo, options):
    name = f"{photo.path.parent.name}-{photo.path.stem}"
    path, earlier = (options.out / f"{name}{end}.pt" for end in ("", "-earlier"))
    if not path.exists():
        start = time.perf_counter()
        train(photo.path, path, on_notice=ignore)
        print(f"Trained {name} in {time.perf_counter() - start:.0f} s", flush=True)
    if not options.against or outcome(photo.material) == "surface":
        return texgen.load(path), None
    if not earlier.exists():
        words = [options.against, "train", photo.path, "-o", earlier]
        subprocess.run(words, check=True, capture_output=True)
    return texgen.load(path), texgen.load(earlier)


def compare(photo, model, earlier, trunk):
    """The scores, and three pictures."""
    seen, generator = at_model_scale(photo.path, model), torch.Generator().manual_seed(0)
    distance, (front, oblique) = (
        FrechetDistance(trunk, seen).pooled,
        structure_cuts(model, seen.shape[1:]),
    )
    noise = torch.stack([classical_noise(seen, generator) for _ in range(STRUCTURE_CUTS)])
    scores = {"texgen": distance(front), "noise": distance(noise)}
    if oblique is not None:
        scores["oblique"] = distance(oblique)
    if earlier:
        whole = at_model_scale(photo.path, earlier)
        cuts = structure_cuts(earlier, whole.shape[1:])[0]
        scores["earlier"] = FrechetDistance(trunk, whole).pooled(cuts)
    side = min(seen.shape[1:])
    pictures = [as_image(x[:, :side, :side]) for x in (seen, front[0])] + [cut_cube(model, 512)]
    captions = photo.path.stem, drawn_as(model), "cut cube"
    return scores, [
        (text, x.resize((SIDE, SIDE))) for text, x in zip(captions, pictures, strict=True)
    ]


def drawn_as(model):
    info = model.info()
    return "+".join(filter(None, map(info.get, ("structure", "mixed_with")))) or info["method"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="as for tools/recogniser")
    parser.add_argument("--set", choices=("opened", "unopened"), default="opened")
    parser.add_argument("--out", type=Path, default=Path("out/wild"))
    parser.add_argument("--against", type=Path, metavar="PROGRAM")
    options, trunk = parser.parse_args(), load_trunk(RESNET50)
    photos = chosen(labelled(options.photos), options.set == "unopened")
    models = [trained(photo, options) for photo in photos]

    columns, cells, outcomes, ratios = ("texgen", "oblique", "noise", "earlier"), [], [], []
    print(f"| Photo | Is | Drawn as | {' | '.join(columns)} |\n{'|---' * 7}|")
    for photo, (model, earlier) in zip(photos, models, strict=True):
        scores, pictures = compare(photo, model, earlier, trunk)
        numbers = " | ".join(f"{scores[x]:.3f}" if x in scores else "" for x in columns)
        print(f"| {photo.path.stem} | {photo.material} | {drawn_as(model)} | {numbers} |")
        cells += pictures
        outcomes.append((outcome(photo.material), drawn_as(model).split("+")[0]))
        ratios += [scores["texgen"] / scores["earlier"]] if earlier else []
    if ratios:
        print(f"\nSolids, against the earlier release: {geometric_mean(ratios):.2f}\n")
    print_confusion(outcomes)
    rows = [cells[start : start + 3 * PER_ROW] for start in range(0, len(cells), 3 * PER_ROW)]
    sheet(rows).save(options.out / "wild.jpg", quality=82)


if __name__ == "__main__":
    main()
