"""Trains each photo with the default settings, and scores it against classical noise.

    python benchmarks/quality.py PHOTO_FOLDER [--set tuned|held-out|patterns] [NAME ...]

Models, previews and comparison sheets go to out/quality.
"""

import argparse
import resource
import statistics
import time
from pathlib import Path

import texgen
from texgen.train import evaluate, train

SETS = {
    "tuned": "granite marble_dark wood rust gravel terrazzo cork lava bark concrete",
    "held-out": "granite_brown marble pebbles wood_dark",
    "patterns": "brick fabric tiles",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of NAME.png")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--set", choices=SETS, default="tuned")
    parser.add_argument("--out", type=Path, default=Path("out/quality"))
    parser.add_argument("--reuse", action="store_true", help="score the models already in --out")
    options = parser.parse_intermixed_args()

    print("| Photo | Ratio | Fréchet | Spectrum, dB | Colour | Diversity | Steps | Seconds |")
    print("|---" * 8 + "|")
    ratios = []
    for name in options.names or SETS[options.set].split():
        photo, path = options.photos / f"{name}.png", options.out / f"{name}.pt"
        start = time.perf_counter()
        model = (
            texgen.load(path)
            if options.reuse
            else train(photo, path, method="fast", on_notice=lambda _: None)
        )
        seconds = "" if options.reuse else f"{time.perf_counter() - start:.0f}"
        scores = evaluate(model, photo, sheet=path.with_suffix(".eval.png"))
        ratios.append(scores.ratio)
        print(
            f"| {name} | {scores.ratio:.2f} | {scores.frechet:.1f} "
            f"| {scores.spectrum_error_db:.1f} | {scores.colour_error:.1f} "
            f"| {scores.diversity:.2f} | {model.info()['steps']} | {seconds} |",
            flush=True,
        )
    print(f"Geometric mean {statistics.geometric_mean(ratios):.3f}, worst {max(ratios):.2f}")
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB on Linux")


if __name__ == "__main__":
    main()
