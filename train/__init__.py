"""Learns a texture from a photo or a space from many, makes tiles, and scores the result."""

from texgen.train.distillation import Losses, distill
from texgen.train.encoding import adapt, encode
from texgen.train.evaluation import Scores, evaluate
from texgen.train.library import LibraryReport, train_library
from texgen.train.loop import Progress, preview_path
from texgen.train.run import train
from texgen.train.spacetraining import train_space
from texgen.train.tiling.run import tile

__all__ = [
    "LibraryReport",
    "Losses",
    "Progress",
    "Scores",
    "adapt",
    "distill",
    "encode",
    "evaluate",
    "preview_path",
    "tile",
    "train",
    "train_library",
    "train_space",
]
