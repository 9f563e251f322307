"""Renders the README's picture: the bundled models on a mesh, through their exported shaders."""

from pathlib import Path

from PIL import Image

import texgen
from texgen.exporter import shader_file
from texgen.gl import headless_context
from texgen.meshes import read_mesh
from texgen.train.sheets import sheet
from texgen.viewer.camera import Camera
from texgen.viewer.renderer import Renderer
from texgen.viewer.screenshot import capture
from texgen.viewer.state import ViewState

ROOT = Path(__file__).parent.parent
SIDE = 300
COLUMNS = 4
OVERSAMPLING = 3
SCALE = 0.6


def portrait(context, name):
    model = texgen.load(name)
    shape = "notched_cube" if model.planes.family != "any" else "knot"
    mesh = read_mesh(ROOT / "assets" / "meshes" / f"{shape}.obj").fitted()
    renderer = Renderer(context, mesh, shader_file(model), None)
    state = ViewState(Camera.framing(mesh), scale=SCALE)
    picture = capture(renderer, (SIDE * OVERSAMPLING,) * 2, state, labels=False)
    return name, picture.resize((SIDE, SIDE), Image.Resampling.LANCZOS)


if __name__ == "__main__":
    with headless_context() as context:
        portraits = [portrait(context, model.name) for model in texgen.bundled_models()]
    rows = [portraits[start : start + COLUMNS] for start in range(0, len(portraits), COLUMNS)]
    sheet(rows).save(ROOT / "docs" / "gallery.jpg", quality=90)
