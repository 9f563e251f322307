"""Learns a texture from a photo or a space from many, makes tiles, and scores the result."""

from texgen.models.saving import preview_path
from texgen.options.training import TrainOptions
from texgen.train.fast.distillation import Losses, distill
from texgen.train.inspecting import Inspection, inspect
from texgen.train.library import LibraryReport, train_library
from texgen.train.run import train
from texgen.train.runtime.progress import Progress
from texgen.train.scoring.evaluation import Scores, evaluate
from texgen.train.spaces.encoding import adapt, encode
from texgen.train.spaces.sampling import sample_space
from texgen.train.spaces.training import train_space
from texgen.train.tiling.run import tile

__all__ = [
    "Inspection",
    "LibraryReport",
    "Losses",
    "Progress",
    "Scores",
    "TrainOptions",
    "adapt",
    "distill",
    "encode",
    "evaluate",
    "inspect",
    "preview_path",
    "sample_space",
    "tile",
    "train",
    "train_library",
    "train_space",
]
