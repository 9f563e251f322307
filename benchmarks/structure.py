"""Scores photos with structure: texgen beside hex-tiling and an earlier release's models.

    python benchmarks/structure.py PHOTO_FOLDER [--set tuned|held-out|all] [--earlier MODEL_FOLDER]

It trains the models that --out lacks, and draws them all in its structure.jpg.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean

import texgen
from texgen.base.notices import ignore, notices_to
from texgen.train import train
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import as_image, read_exemplar
from texgen.train.scoring.evaluation import hex_tilings, structure_cuts
from texgen.train.scoring.frechet import FrechetDistance, own_crops
from texgen.train.scoring.sheets import cut_cube, sheet

SETS = {
    "tuned": "redwood rosewood burl_walnut marble_veined marble_swirl pebbles_loose mud_cracked "
    "snakeskin",
    "held-out": "red_oak burl_mappa granite_red shale",
}
SETS["all"] = " ".join(SETS.values())
SIDE = 300


def compare(name, options, trunk):
    """The structure that was chosen, the scores, and a row of pictures."""
    file, path = options.photos / f"{name}.png", options.out / f"{name}.pt"
    if not path.exists():
        train(file, path, method="fast", steps=options.steps, on_notice=ignore)
    with notices_to(ignore):
        model, photo = texgen.load(path), read_exemplar(file)
    cuts = dict(zip(("texgen", "oblique"), structure_cuts(model, photo.shape[1:]), strict=True))
    if options.earlier:
        earlier = texgen.load(options.earlier / path.name)
        cuts["earlier"] = structure_cuts(earlier, photo.shape[1:])[0]
    cuts |= {"hex-tiling": hex_tilings(photo), "photo": own_crops(photo)}
    distance = FrechetDistance(trunk, photo).pooled
    row = [(name, as_image(photo)), ("texgen", as_image(cuts["texgen"][0]))]
    row += [("texgen, cut open", cut_cube(model, 512))]
    row += [(key, as_image(cuts[key][0])) for key in ("earlier", "hex-tiling") if key in cuts]
    scores = {key: distance(pictures) for key, pictures in cuts.items()}
    return model.info()["structure"], scores, [(text, x.resize((SIDE, SIDE))) for text, x in row]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of NAME.png")
    parser.add_argument("--set", choices=SETS, default="tuned")
    parser.add_argument("--out", type=Path, default=Path("out/structure"))
    parser.add_argument("--earlier", type=Path, help="a folder of NAME.pt")
    parser.add_argument("--steps", type=int)
    options, trunk = parser.parse_args(), load_trunk(RESNET50)

    table, rows = [], []
    for name in SETS[options.set].split():
        structure, scores, row = compare(name, options, trunk)
        if not table:
            print(f"| Photo | Structure | {' | '.join(scores)} |\n{'|---' * (len(scores) + 2)}|")
        cells = " | ".join(f"{score:.3f}" for score in scores.values())
        print(f"| {name} | {structure} | {cells} |", flush=True)
        table.append(scores)
        rows.append(row)
    means = {key: geometric_mean(scores[key] for scores in table) for key in table[0]}
    print(f"| Geometric mean | | {' | '.join(f'{mean:.3f}' for mean in means.values())} |")
    for key in list(means)[1:]:
        print(f"texgen / {key}: {means['texgen'] / means[key]:.2f}")
    sheet(rows).save(options.out / "structure.jpg", quality=85)


if __name__ == "__main__":
    main()
