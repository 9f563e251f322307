"""The maps that texgen estimates from a stack's colour alone, against its true ones.

python benchmarks/relief.py STACK_FOLDER

Each baseline gets the one setting that is best for all these stacks together.
"""

import sys
from itertools import product
from pathlib import Path

import torch
from PIL import Image
from torch.nn.functional import normalize

from texgen.train.appearance.priors import prior_for
from texgen.train.appearance.relief import Estimate, blurred, estimated
from texgen.train.photos.exemplar import as_tensor
from texgen.train.recognition.recogniser import recognise


def errors(made, normal, roughness):
    """In degrees, and in roughness."""
    cosines = (made.normals * normalize(normal * 2 - 1, dim=0)).sum(0).clamp(-1, 1)
    return [cosines.acos().rad2deg().mean(), (made.roughness - roughness[0]).abs().mean()]


def best(stacks, method, settings):
    """Normals and roughness each take their own best setting."""
    tables = torch.tensor(
        [[errors(method(albedo, *x), *maps) for albedo, *maps in stacks] for x in settings]
    )
    return torch.stack([tables[tables[..., n].mean(1).argmin(), :, n] for n in (0, 1)], 1)


def from_brightness(albedo, blur, relief, level, gain):
    height = blurred(albedo.mean(0), blur)
    return Estimate(height, relief, level + gain * (height - height.mean()))


def main(folder):
    folders = sorted(Path(folder).iterdir())
    names = ("albedo", "normal", "roughness")
    stacks = [
        [as_tensor(Image.open(one / f"{x}.png").convert("RGB")) for x in names] for one in folders
    ]
    levels = [0.5, 0.55, 0.6, 0.65, 0.7]
    bumpy = [(*x, 0.6, 0) for x in product((0.5, 1, 2, 4), (-1, 0.25, 0.5, 1, 2, 4))]
    rough = [(1, 0, *x) for x in product(levels, (-0.5, -0.2, 0.2, 0.5))]
    rows = {
        "flat and constant": best(stacks, from_brightness, [(1, 0, x, 0) for x in levels]),
        "blurred brightness": best(stacks, from_brightness, bumpy + rough),
        "texgen": best(stacks, lambda x: estimated(x, prior_for(recognise(x))), [()]),
    }
    print(" " * 20, *(f"{one.name:>12}" for one in folders), f"{'mean':>12}")
    for label, table in rows.items():
        print(f"{label:20}", *(f"{a:5.1f}° {b:.3f}" for a, b in [*table, table.mean(0)]))


if __name__ == "__main__":
    main(*sys.argv[1:])
