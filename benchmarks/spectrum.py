"""How much of a model's `ratio` is due to its spectrum, and how much to its shapes.

    python benchmarks/spectrum.py PHOTO MODEL...

A front cut is scored as it is, with the photo's spectrum, and with random phases.
"""

import sys

import torch

import texgen
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.metrics import classical_noise, with_levels
from texgen.train.scoring.sheets import cut_at


def with_spectrum(cut, photo):
    """Classical noise whose phases are the cut's."""
    spectra = torch.fft.rfft2(photo - photo.mean((1, 2), keepdim=True))
    turn = torch.fft.rfft2(cut.mean(0)).sgn() * spectra.mean(0).sgn().conj()
    gaussian = torch.fft.irfft2(spectra * turn, s=photo.shape[1:])
    return with_levels(gaussian, photo.flatten(1).sort().values)


def main(file, *models):
    photo, generator = read_exemplar(file), torch.Generator().manual_seed(0)
    distance = FrechetDistance(load_trunk(RESNET50), photo).each
    classical = distance(torch.stack([classical_noise(photo, generator) for _ in range(4)]))
    print("| Model | Ratio | With the photo's spectrum | With random phases |\n" + "|---" * 4 + "|")
    for name in models:
        cut = cut_at(texgen.load(name), torch.eye(3)[:2], photo.shape[1:], 0, torch.zeros(3))
        pictures = cut, with_spectrum(cut, photo), classical_noise(cut, generator)
        cells = " | ".join(f"{distance(x[None]) / classical:.2f}" for x in pictures)
        print(f"| {name} | {cells} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
