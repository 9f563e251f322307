"""Renders the README's pictures: bundled models on meshes, through their exported shaders."""

from pathlib import Path

from PIL import Image

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import headless_context
from texgen.train.scoring.sheets import sheet
from texgen.viewer.camera import Camera
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.drawing.screenshot import capture
from texgen.viewer.shapes import fitted_mesh
from texgen.viewer.state import ViewState

DOCS = Path(__file__).parent.parent / "docs"
SIDE, CUT_SIDE = 260, 420
COLUMNS = 6
OVERSAMPLING = 2
SCALE = 0.6
CUTS = {
    "terrazzo": ("torus", {"cut": 0.45}),
    "wood": ("knot", {"cut": 0.3}),
    "pebbles_pbr": ("sphere", {"cut": 0.35, "cut_axis": "y"}),
}


def portrait(name, shape, side, **options):
    mesh = fitted_mesh(shape)
    state = ViewState(Camera(), scale=SCALE, **options).around(mesh)
    with headless_context() as context:
        renderer = Renderer(context, mesh, shader_file(texgen.load(name)), None)
        picture = capture(renderer, (side * OVERSAMPLING,) * 2, state, labels=False)
    return name, picture.resize((side, side), Image.Resampling.LANCZOS)


def shape_for(name):
    return "knot" if texgen.load(name).planes.family == "any" else "notched_cube"


if __name__ == "__main__":
    names = [model.name for model in texgen.bundled_models()]
    whole = [portrait(name, shape_for(name), SIDE) for name in names]
    cuts = [portrait(name, shape, CUT_SIDE, **cut) for name, (shape, cut) in CUTS.items()]
    rows = [whole[start : start + COLUMNS] for start in range(0, len(whole), COLUMNS)]
    sheet(rows).save(DOCS / "gallery.jpg", quality=90)
    sheet([cuts]).save(DOCS / "cut.jpg", quality=90)
