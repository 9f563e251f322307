"""Renders the pictures of the README and of the controls, through the models' exported shaders.

python tools/make_gallery.py PHOTO_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

import texgen
from texgen.train.scoring.sheets import sheet

DOCS = Path(__file__).parent.parent / "docs"
SIDE, LARGE_SIDE, SAW_SIDE = 230, 330, 260
COLUMNS = 7
SAW_FRAMES = 10
SAWN = {"cut": 0.22, "cut_axis": "corner"}
OBJECTS = {
    "redwood": ("log", {"camera": "35,24,0.95"}),
    "marble_veined": ("shader_ball", {"camera": "35,18,0.95"}),
    "marble_swirl": ("bowl", {"camera": "35,32,0.95", "cut": 0.25}),
    "pebbles_loose": ("broken_block", {"camera": "20,22,0.95", **SAWN}),
}
SETTINGS = {
    "redwood": {},
    "turn 0, 0, 90": {"turn": (0, 0, 90)},
    "stretch 0.3": {"stretch": 0.3},
    "finish varnished": {"finish": "varnished"},
    "contrast 2, saturation 0.3": {"contrast": 2, "saturation": 0.3},
    "recolour 1=#303a40,3=#d8c8a0": {"recolour": "1=#303a40,3=#d8c8a0"},
}


STACKS = {
    "mossy_rock": ("boulder", "35,20,1", "35,30,4,0,0.2,0.2"),
    "oak_log": ("log", "35,28,1", "35,28,4,0.16,0.2,0.24"),
    "weathered_block": ("broken_block", "30,22,1", "30,22,4,0.05,0.25,0.3"),
}


def portrait(model, shape, side=LARGE_SIDE, **options):
    return texgen.render(model, shape, size=(side, side), **options)


def photos_and_objects(folder):
    photos = (Image.open(folder / f"{name}.png").convert("RGB") for name in OBJECTS)
    above = [("photo", x.resize((LARGE_SIDE,) * 2, Image.Resampling.LANCZOS)) for x in photos]
    below = [(name, portrait(name, shape, **options)) for name, (shape, options) in OBJECTS.items()]
    sheet([above, below]).save(DOCS / "cut.jpg", quality=90)


def saw():
    frames = []
    for cut in 0.3 - 0.3 * np.cos(np.linspace(0, np.pi, SAW_FRAMES)):
        pictures = [
            portrait(name, shape, SAW_SIDE, **options | {"cut": cut, "cut_axis": "z"})
            for name, (shape, options) in OBJECTS.items()
        ]
        frames.append(Image.fromarray(np.hstack(pictures)))
    first, *rest = frames + frames[-2:0:-1]
    first.save(DOCS / "saw.webp", save_all=True, append_images=rest, duration=170, quality=65)


def bundled():
    names = [model.name for model in texgen.bundled_models() if not model.is_layered]
    whole = [(x, portrait(x, "shader_ball", SIDE, scale=0.7)) for x in names]
    rows = [whole[start : start + COLUMNS] for start in range(0, len(whole), COLUMNS)]
    sheet(rows).save(DOCS / "gallery.jpg", quality=90)


def layers():
    rows = [[(x, portrait(x, own[0], camera=own[n])) for x, own in STACKS.items()] for n in (1, 2)]
    sheet(rows).save(DOCS / "layers.jpg", quality=88)


def controls():
    shaped = [
        (label, portrait(texgen.load("redwood").shaped(**changes), "notched_cube", scale=0.8))
        for label, changes in SETTINGS.items()
    ]
    sheet([shaped[:3], shaped[3:]]).save(DOCS / "controls.jpg", quality=90)


if __name__ == "__main__":
    photos_and_objects(Path(sys.argv[1]))
    saw()
    bundled()
    layers()
    controls()
