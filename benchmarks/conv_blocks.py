"""A 128^3 block of a conv model, beside a plain layer-by-layer evaluation of the same network.

Then the memory that `texgen bake` takes for 512^3.

python benchmarks/conv_blocks.py params.pytorch
"""

import resource
import statistics
import subprocess
import sys
import tempfile

import torch
from shader_cost import seconds, time_in_turns

import texgen
from texgen.train.conv.paper import PlainGenerator

SIDE = 128
ROUNDS = 5


def bake_memory(checkpoint):
    with tempfile.TemporaryDirectory() as folder:
        texgen.save(texgen.import_checkpoint(checkpoint), f"{folder}/model.pt")
        bake = [sys.executable, "-m", "texgen", "bake", "model.pt", "-o", "a.npy", "--size", "512"]
        taken = seconds(lambda: subprocess.run(bake, cwd=folder, check=True, capture_output=True))
    gigabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9
    print(f"Baking 512^3: {taken:.0f} s, {gigabytes:.2f} GB at most")


@torch.no_grad()
def block_speed(checkpoint):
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
    bake_memory(sys.argv[1])  # first, since a child counts its parent's memory at the fork
    block_speed(sys.argv[1])
