"""What the predicted start gains over the plain one, on solids that it did not learn from.

    python -m benchmarks.starts PHOTO_FOLDER [--steps 0 200]

It prints the structure score after runs of each length, and draws their cuts in out/starts.png.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

import torch

from texgen.models.model import Model
from texgen.options.training import TrainOptions
from texgen.train.backbones.resnet import RESNET18, RESNET50, load_trunk
from texgen.train.fast.presets import PRESETS
from texgen.train.fast.recipe import FastRecipe
from texgen.train.photos.exemplar import as_image
from texgen.train.recognition.materials import MATERIALS
from texgen.train.recognition.recogniser import recognise
from texgen.train.scoring.evaluation import structure_cuts
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.sheets import sheet
from texgen.train.structures.choosing import ranked_structures, spec_of
from tools.recogniser.photos import labelled

SIDE = 256


def compare(lengths, source):
    """The scores and the pictures, by their captions."""
    torch.set_num_threads(1)
    photo, options, trunk = source.read(), TrainOptions(device="cpu"), load_trunk(RESNET18)
    seen, distance = recognise(photo), FrechetDistance(load_trunk(RESNET50), photo)
    structure = next(iter(ranked_structures(seen, photo, "auto")))
    spec = spec_of(structure, photo, options, PRESETS["default"], trunk)
    scores, pictures = {}, {source.path.stem: photo}
    for steps in lengths:
        for start, known in (("plain", None), ("predicted", seen)):
            recipe = FastRecipe(photo, spec, PRESETS["default"], trunk, options, seen=known)
            for index in range(steps):
                recipe.step(index, index / steps)
            model = Model(recipe.sampler(finished=False), spec.planes, photo.shape[2])
            front, _ = structure_cuts(model, photo.shape[1:])
            caption = f"{start}, {steps}"
            scores[caption], pictures[caption] = distance.pooled(front), front[0]
    print(source.path.stem, structure, *(f"{x:.3f}" for x in scores.values()), flush=True)
    return scores, [(text, as_image(x[:, :SIDE, :SIDE])) for text, x in pictures.items()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the folder that labels.tsv names as `data`")
    parser.add_argument("--steps", type=int, nargs="+", default=[0, 200])
    options = parser.parse_args()
    unopened = (x for x in labelled(options.photos) if x.use == "unopened")
    solids = [x for x in unopened if not MATERIALS[x.material].is_skin]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        scores, rows = zip(*pool.map(partial(compare, options.steps), solids), strict=True)
    print(f"| Start and steps | Geometric mean of {len(solids)} |\n|---|---|")
    for caption in scores[0]:
        print(f"| {caption} | {geometric_mean(x[caption] for x in scores):.3f} |")
    sheet(rows).save("out/starts.png")


if __name__ == "__main__":
    main()
