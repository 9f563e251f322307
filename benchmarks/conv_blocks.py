"""A 128^3 block of a conv model, beside a plain layer-by-layer evaluation of the same network.

python benchmarks/conv_blocks.py params.pytorch
"""

import statistics
import sys

import torch
from shader_cost import time_in_turns

import texgen
from texgen.train.convpaper import PlainGenerator

SIDE = 128
ROUNDS = 5


@torch.no_grad()
def main(checkpoint):
    model, plain = texgen.import_checkpoint(checkpoint), PlainGenerator().eval()
    plain.load_state_dict(torch.load(checkpoint, map_location="cpu", weights_only=True))
    origin = torch.zeros(3, dtype=torch.long)
    boxes = plain.noise_boxes(origin, [SIDE] * 3)
    noises = [torch.rand(1, 3, *(last - first + 1)) for first, last in boxes]
    actions = {
        "plain, given its noise": lambda: plain(noises, origin),
        "texgen": lambda: model.block((0, 0, 0), (SIDE,) * 3),
    }
    rounds = time_in_turns(actions, ROUNDS)
    for label in actions:
        speed = SIDE**3 / statistics.median(times[label] for times in rounds) / 1e6
        ratio = statistics.median(t["plain, given its noise"] / t[label] for t in rounds)
        print(f"{label}: {speed:.2f} Mvoxel/s, {ratio:.2f} times as fast")


if __name__ == "__main__":
    main(*sys.argv[1:])
