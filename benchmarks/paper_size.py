"""The papers' networks as shaders: compile time, parity and cost, before and after distilling.

    python benchmarks/paper_size.py PHOTO [--steps N]

Models and previews go to out/paper_size. Henzler's is trained on ResNet-18's features.
"""

import argparse
from pathlib import Path

from shader_cost import costs_and_compile_times

import texgen
from texgen.train import distill, train

METHODS = {"henzler": {"features": "resnet18"}, "gramgan": {}}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path)
    parser.add_argument("--steps", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("out/paper_size"))
    options = parser.parse_args()

    models, notes = {}, {}
    for method, extra in METHODS.items():
        big, small = options.out / f"{method}.pt", options.out / f"{method}-small.pt"
        models[method] = train(
            options.photo, big, method=method, preset="paper", steps=options.steps, **extra
        )
        losses = distill(models[method], small)
        models[f"{method}, distilled"] = texgen.load(small)
        notes[f"{method}, distilled"] = f"{losses.variance_explained:.0%}"

    costs, compile_times = costs_and_compile_times(models, side=256, rounds=5)
    print("| Model | Multiply-adds | Compile, s | Within 1/255 | Cost, fBm = 1 | Variance kept |")
    print("|---" * 6 + "|")
    for label, model in models.items():
        print(
            f"| {label} | {model.sampler.freeze().multiply_adds:,} | {compile_times[label]:.1f} "
            f"| {texgen.verify(model).share_within_one_level:.2%} | {costs[label]:.1f} "
            f"| {notes.get(label, '')} |"
        )


if __name__ == "__main__":
    main()
