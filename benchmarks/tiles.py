"""Scores `texgen tile` beside plain repetition and img2texture.

    pip install ".[benchmarks]"
    python benchmarks/tiles.py STACK_FOLDER [NAME ...] [--small]

Each NAME is a folder of maps. Tiles and comparison sheets go to out/tiles.
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np
import torch
from img2texture import image_to_seamless
from PIL import Image
from skimage.metrics import structural_similarity

from texgen.images import as_rgb, eight_bit
from texgen.maps.finding import map_files
from texgen.maps.sources import read_stack
from texgen.train import tile
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import as_tensor
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.sheets import sheet

SEAMLESS = 1.1
PHASES = ((0, 0), (1, 5), (2, 2), (3, 7), (4, 4), (5, 1), (6, 6), (7, 3))


class Unaligned:
    """A trunk that pools every phase of its stride of 8, and leaves out the padded border.

    Otherwise the photo itself, moved by three pixels, scores worse than a blur of it.
    """

    def __init__(self, trunk):
        self.trunk = trunk

    def __call__(self, images, stages):
        height, width = (side - 8 for side in images.shape[2:])
        moved = [self.trunk(images[..., y : y + height, x : x + width], stages) for y, x in PHASES]
        inner = [[stage[-1][..., 3:-3, 3:-3] for stage in one] for one in moved]
        return [[torch.cat(stage, 2)] for stage in zip(*inner, strict=True)]


def steps_over_usual(picture):
    """For rows and for columns: each step, the wrap's last, over the inner ones' 95th centile."""
    values = np.asarray(picture, float)
    for image in (values, values.swapaxes(0, 1)):
        steps = np.abs(np.roll(image, -1, 0) - image).mean((1, 2))
        yield steps / max(np.percentile(steps[:-1], 95), 1e-9)


def repeated(picture, size):
    (width, height), values = size, np.asarray(picture)
    rows, columns = np.arange(height) % picture.height, np.arange(width) % picture.width
    return Image.fromarray(values[rows][:, columns])


def pictures_in(folder):
    stack = read_stack(map_files(folder, {}))
    return {name: Image.fromarray(as_rgb(eight_bit(levels))) for name, levels in stack.maps.items()}


def scores(source, tiles, trunk):
    """For each method: two seam figures of its worst map, and three means over its maps."""
    rows = {method: [] for method in tiles}
    for name, photo in source.items():
        distances = [FrechetDistance(t, as_tensor(photo)).each for t in (trunk, Unaligned(trunk))]
        for method, maps in tiles.items():
            steps, filled = list(steps_over_usual(maps[name])), repeated(maps[name], photo.size)
            ssim = structural_similarity(np.asarray(photo), np.asarray(filled), channel_axis=2)
            frechets = [distance(as_tensor(filled)[None]) for distance in distances]
            rows[method].append([max(s[-1] for s in steps), max(map(max, steps)), ssim, *frechets])
    return {m: [*np.max(r, 0)[:2], *np.mean(r, 0)[2:]] for m, r in rows.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stacks", type=Path, help="a folder of folders")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--out", type=Path, default=Path("out/tiles"))
    parser.add_argument("--small", action="store_true", help="train that preset, if --out lacks it")
    options = parser.parse_intermixed_args()
    names = options.names or sorted(path.name for path in options.stacks.iterdir() if path.is_dir())

    print("| Stack | Method | Size | Seam | Worst line | SSIM | Fréchet | Unaligned Fréchet |")
    print("|---" * 8 + "|")
    trunk, wins, runs = load_trunk(RESNET50), Counter(), []
    for name in names:
        source, folder = pictures_in(options.stacks / name), options.out / name
        start = time.perf_counter()
        tile(options.stacks / name, folder)
        runs.append(f"{name}: {time.perf_counter() - start:.1f} s")
        small = options.out / "small" / name
        if options.small and not small.exists():
            tile(options.stacks / name, small, preset="small")
        tiles = {
            "repetition": source,
            "img2texture": {key: image_to_seamless(x).convert("RGB") for key, x in source.items()},
            "texgen": pictures_in(folder),
        }
        table = scores(source, tiles, trunk)
        if small.exists():
            halved = {key: picture.reduce(2) for key, picture in source.items()}
            tiles["small, at half size"] = pictures_in(small)
            table |= scores(halved, {"small, at half size": pictures_in(small)}, trunk)
        for method, (seam, line, ssim, frechet, unaligned) in table.items():
            print(
                "| {} | {} | {}x{} ".format(name, method, *tiles[method]["albedo"].size)
                + f"| {seam:.2f} | {line:.2f} | {ssim:.2f} | {frechet:z.1f} | {unaligned:z.1f} |",
                flush=True,
            )
        rivals = ("repetition", "img2texture", "texgen")
        seamless = [method for method in rivals if table[method][0] <= SEAMLESS]
        for measure, column in (("Fréchet", 3), ("unaligned Fréchet", 4)):
            wins[measure, min(seamless, key=lambda m, c=column: table[m][c], default="none")] += 1
        rows = [
            [(f"{method}: {key}", repeated(tiles[method][key], (768, 768))) for method in rivals]
            for key in source
        ]
        sheet(rows).save(options.out / f"{name}.png")
    for (measure, method), count in sorted(wins.items()):
        print(f"Best {measure} among the seamless: {method} on {count} of {len(names)}")
    print(*runs, sep="\n")


if __name__ == "__main__":
    main()
