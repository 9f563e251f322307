"""Scores a space on photos that it did not learn: other photos' codes, encoding and adaptation.

    python benchmarks/space.py PHOTO... [--space stone]

Models and a comparison sheet go to out/space.
"""

import argparse
import statistics
import time
from pathlib import Path

from texgen.images import to_image
from texgen.train import adapt, encode, evaluate
from texgen.train.photos.exemplar import as_image, read_exemplar
from texgen.train.scoring.sheets import sheet
from texgen.train.spaces.space import load_space

COLUMNS = ("Another's code", "Another's code, own colours", "Encoded", "Adapted")


def candidates(space, options, file, photos):
    """For each column, its models. The first two have one for each other photo."""
    others = [(space.style_of(other), other) for key, other in photos.items() if key != file]
    output = options.out / f"{file.stem}.pt"
    start = time.perf_counter()
    adapted = adapt(options.space, file, output, steps=options.steps, on_notice=lambda _: None)
    seconds = time.perf_counter() - start
    return seconds, [
        [space.model(style, other) for style, other in others],
        [space.model(style, photos[file]) for style, _ in others],
        [encode(options.space, file)],
        [adapted],
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, nargs="+", help="two or more")
    parser.add_argument("--space", default="stone")
    parser.add_argument("--steps", type=int, help="of adaptation")
    parser.add_argument("--out", type=Path, default=Path("out/space"))
    options = parser.parse_args()

    space = load_space(options.space)
    photos = {file: read_exemplar(file) for file in options.photos}
    print(f"| Photo | {' | '.join(COLUMNS)} | Adapting, s |\n" + "|---" * 6 + "|")
    rows, pictures = [], []
    for file, photo in photos.items():
        seconds, columns = candidates(space, options, file, photos)
        ratios = [
            statistics.geometric_mean(
                evaluate(model, file, slices=max(8 // len(models), 2)).ratio for model in models
            )
            for models in columns
        ]
        rows.append(ratios)
        cells = " | ".join(f"{ratio:.2f}" for ratio in ratios)
        print(f"| {file.stem} | {cells} | {seconds:.0f} |", flush=True)
        slices = [to_image(models[0].slice()) for models in columns]
        pictures.append([(file.stem, as_image(photo)), *zip(COLUMNS, slices, strict=True)])
    means = (statistics.geometric_mean(column) for column in zip(*rows, strict=True))
    print(f"| Geometric mean | {' | '.join(f'{mean:.2f}' for mean in means)} | |")
    sheet(pictures).save(options.out / "sheet.png")


if __name__ == "__main__":
    main()
