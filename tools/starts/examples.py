"""Trains the models that the starts are learned from, each from its structure's plain start."""

import math
from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

import torch
from torch import Generator, Tensor

from texgen.options.training import TrainOptions
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.presets import PRESETS
from texgen.train.fast.recipe import FastRecipe
from texgen.train.fast.trainable import Trainable
from texgen.train.recognition.materials import MATERIALS
from texgen.train.spaces.variants import variant_of
from texgen.train.structures.choosing import spec_of
from tools.recogniser.photos import Photo
from tools.starts.fitting import rows_of

STEPS = 160
LEAST_EACH, MOST_EACH = 20, 36  # of a structure. One with few photos gets variants of them
PATCH = 128


class Example(NamedTuple):
    source: str  # the photo, of which this may be a variant
    photo: Tensor
    model: Trainable


class Task(NamedTuple):
    structure: str
    photo: Photo
    variant: int  # 0 is the photo itself

    @property
    def name(self):
        path = self.photo.path
        return f"{self.structure}-{path.parent.name}-{path.stem}-{self.variant}"

    def rows(self, folder):
        torch.set_num_threads(1)
        if not (file := folder / f"{self.name}.pt").exists():
            torch.save(self.example(), file)
        return rows_of(torch.load(file, weights_only=False))

    def example(self):
        photo = self.photo.read()
        if self.variant:
            photo = variant_of(photo, PATCH, Generator().manual_seed(self.variant))
        options, trunk = TrainOptions(device="cpu"), load_trunk(RESNET18)
        spec = spec_of(self.structure, photo, options, PRESETS["default"], trunk)
        recipe = FastRecipe(photo, spec, PRESETS["default"], trunk, options)
        for index in range(STEPS):
            recipe.step(index, index / STEPS)
        return Example(str(self.photo.path), photo, recipe.model)


def tasks(photos):
    """The structures take turns, so that any first part of them is a fair sample."""
    groups = defaultdict(list)
    for photo in photos:
        if photo.use == "train" and (name := MATERIALS[photo.material].structure) != "pattern":
            groups[name].append(photo)
    columns = []
    for name, own in groups.items():
        count = min(max(len(own), LEAST_EACH), MOST_EACH, 8 * len(own))
        spread = [own[math.floor(n * len(own) / count)] for n in range(count)]
        own = spread if count < len(own) else own
        columns.append([Task(name, own[n % len(own)], n * (n >= len(own))) for n in range(count)])
    return [task for row in zip_longest(*columns) for task in row if task]
