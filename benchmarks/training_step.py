"""Where the time of one training step goes.

python benchmarks/training_step.py PHOTO [PRESET]
"""

import statistics
import sys
import time

import torch

from texgen.train.analysis.spectrum import find_grain
from texgen.train.analysis.structure import Structure
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.presets import PRESETS
from texgen.train.fast.recipe import FastRecipe
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.runtime.devices import feature_dtype
from texgen.train.runtime.options import RunOptions

STEPS = 60


def timed_step(recipe, index):
    marks = [time.perf_counter()]
    slices = recipe.slices(index)
    marks.append(time.perf_counter())
    pictures = slices.detach().requires_grad_()
    loss = recipe.loss(pictures)
    marks.append(time.perf_counter())
    loss.backward()
    marks.append(time.perf_counter())
    slices.backward(pictures.grad)
    marks.append(time.perf_counter())
    recipe.optimiser.step()
    recipe.optimiser.zero_grad()
    marks.append(time.perf_counter())
    return torch.tensor(marks, dtype=torch.float64).diff().tolist()


def main(photo, preset="default"):
    exemplar, run = read_exemplar(photo), RunOptions(device="cpu")
    trunk = load_trunk(RESNET18)
    recipe = FastRecipe(exemplar, Structure(find_grain(exemplar)), PRESETS[preset], trunk, run)
    steps = [timed_step(recipe, index) for index in range(STEPS)]
    medians = [statistics.median(part) for part in zip(*steps, strict=True)]
    dtype = feature_dtype(recipe.device)
    print(f"{sum(medians) * 1000:.0f} ms, {torch.get_num_threads()} threads, {dtype}")
    names = ("sampler forward", "loss forward", "loss backward", "sampler backward", "optimiser")
    for name, seconds in zip(names, medians, strict=True):
        print(f"{name:17} {seconds / sum(medians):4.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
