"""Learns a texture from a photo, and scores it."""

from texgen.train.evaluation import Scores, evaluate
from texgen.train.loop import Progress
from texgen.train.run import preview_path, train

__all__ = ["Progress", "Scores", "evaluate", "preview_path", "train"]
