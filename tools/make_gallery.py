"""Renders the manual's pictures of bundled models on meshes, through their exported shaders.

python tools/make_gallery.py PHOTO_FOLDER
"""

import sys
from pathlib import Path

from PIL import Image

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import headless_context
from texgen.meshes.shapes import fitted_mesh
from texgen.train.scoring.sheets import sheet
from texgen.viewer.camera import Camera
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.drawing.screenshot import capture
from texgen.viewer.state import ViewState

DOCS = Path(__file__).parent.parent / "docs"
SIDE, CUT_SIDE = 230, 330
COLUMNS = 7
OVERSAMPLING = 2
SCALE, CUT_SCALE = 0.6, 0.8
CUTS = ("redwood", "marble_veined", "marble_swirl", "pebbles_loose")
SETTINGS = {
    "redwood": {},
    "turn 0, 0, 90": {"turn": (0, 0, 90)},
    "stretch 0.3": {"stretch": 0.3},
    "shift 0, 0, 0.3": {"shift": (0, 0, 0.3)},
    "contrast 2, saturation 0.3": {"contrast": 2, "saturation": 0.3},
    "bumps 3, roughen -0.4": {"bumps": 3, "roughen": -0.4},
}


def portrait(name, shape, side, scale=SCALE, **controls):
    mesh, model = fitted_mesh(shape), texgen.load(name).shaped(**controls)
    state = ViewState(Camera(), scale=scale, controls=model.controls).around(mesh)
    with headless_context() as context:
        renderer = Renderer(context, mesh, shader_file(model), None)
        picture = capture(renderer, (side * OVERSAMPLING,) * 2, state, labels=False)
    return name, picture.resize((side, side), Image.Resampling.LANCZOS)


def shape_for(name):
    return "knot" if texgen.load(name).planes.family == "any" else "notched_cube"


if __name__ == "__main__":
    names = [model.name for model in texgen.bundled_models()]
    whole = [portrait(name, shape_for(name), SIDE) for name in names]
    photos = [Image.open(Path(sys.argv[1], f"{name}.png")).convert("RGB") for name in CUTS]
    photos = [("photo", x.resize((CUT_SIDE,) * 2, Image.Resampling.LANCZOS)) for x in photos]
    cuts = [portrait(name, "notched_cube", CUT_SIDE, CUT_SCALE) for name in CUTS]
    rows = [whole[start : start + COLUMNS] for start in range(0, len(whole), COLUMNS)]
    sheet(rows).save(DOCS / "gallery.jpg", quality=90)
    sheet([photos, cuts]).save(DOCS / "cut.jpg", quality=90)
    shaped = [
        (label, portrait("redwood", "notched_cube", CUT_SIDE, CUT_SCALE, **controls)[1])
        for label, controls in SETTINGS.items()
    ]
    sheet([shaped[:3], shaped[3:]]).save(DOCS / "controls.jpg", quality=90)
