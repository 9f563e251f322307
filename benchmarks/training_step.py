"""Where the time of one training step goes.

python benchmarks/training_step.py PHOTO [PRESET]
"""

import statistics
import sys
import time

import torch

from texgen.train.fast.plan import FastPlan
from texgen.train.fitting.options import Options
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.runtime.devices import feature_dtype

STEPS = 60


def timed_step(recipe, index):
    marks = [time.perf_counter()]
    slices, _ = recipe.slices(index)
    marks.append(time.perf_counter())
    pictures = {scale: x.detach().requires_grad_() for scale, x in slices.items()}
    loss = recipe.loss(pictures)
    marks.append(time.perf_counter())
    loss.backward()
    marks.append(time.perf_counter())
    torch.autograd.backward(list(slices.values()), [x.grad for x in pictures.values()])
    marks.append(time.perf_counter())
    recipe.optimiser.step()
    recipe.optimiser.zero_grad()
    marks.append(time.perf_counter())
    return torch.tensor(marks, dtype=torch.float64).diff().tolist()


def main(photo, preset="default"):
    plan = FastPlan(Options.of(preset=preset, device="cpu"))
    recipe = plan.set_up(read_exemplar(photo), None).recipe
    steps = [timed_step(recipe, index) for index in range(STEPS)]
    medians = [statistics.median(part) for part in zip(*steps, strict=True)]
    dtype = feature_dtype(recipe.device)
    print(f"{sum(medians) * 1000:.0f} ms, {torch.get_num_threads()} threads, {dtype}")
    names = ("sampler forward", "loss forward", "loss backward", "sampler backward", "optimiser")
    for name, seconds in zip(names, medians, strict=True):
        print(f"{name:17} {seconds / sum(medians):4.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
