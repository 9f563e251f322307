"""Learns a texture from a photo or a space from many, and scores the result."""

from texgen.train.distillation import Losses, distill
from texgen.train.encoding import adapt, encode
from texgen.train.evaluation import Scores, evaluate
from texgen.train.loop import Progress, preview_path
from texgen.train.run import train
from texgen.train.spacetraining import train_space

__all__ = [
    "Losses",
    "Progress",
    "Scores",
    "adapt",
    "distill",
    "encode",
    "evaluate",
    "preview_path",
    "train",
    "train_space",
]
