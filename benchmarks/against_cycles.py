"""texview's light against Blender's Cycles, with one environment and one tone map.

python benchmarks/against_cycles.py SHEET.png [--objects]

It needs the Blender of `make test-engines`. Spheres are scored, over the pixels that they cover.
With --objects it draws the README's objects instead, to be judged by eye.
"""

import json
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from imagecodecs import rgbe_encode
from PIL import Image

import texgen
from texgen.lighting.environment import BACKGROUND, WIDTH, open_environment
from texgen.lighting.presets import PRESETS
from texgen.meshes.shapes import fitted_mesh
from texgen.viewer import view
from texgen.viewer.camera import Camera

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "tools"))
BLENDER = ROOT / "build" / "blender" / "bin" / "python"
Z_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
COLOUR = np.array([0.75, 0.5, 0.35])  # sRGB
ROUGHNESSES = (1, 0.7, 0.5, 0.3, 0.15, 0.05)


def job_for(folder, number, model, shape, side, options):
    """Draws texview's picture, and describes the same scene."""
    options = {"environment": "studio", "camera": "35,18,1", "metallic": 0} | options
    (folder / "a.glsl").write_text(
        f"vec3 a_color(vec3 p, uint seed) {{ return vec3{tuple(COLOUR.tolist())}; }}"
    )
    shown = {"model": model} if model else {"shader": folder / "a.glsl"}
    shot = {"screenshot": folder / f"{number}-own.png", "size": (side, side), "compare": False}
    view(shape, background="transparent", **shown, **shot, **options)

    mesh, light = fitted_mesh(shape), open_environment(options["environment"])
    np.savez(folder / f"{number}", positions=mesh.positions @ Z_UP.T, normals=mesh.normals @ Z_UP.T)
    # Blender's middle column looks along +x.
    turned = np.roll(light.textures["lightRadiance"][0], -WIDTH // 4, 1)
    (folder / f"{number}.hdr").write_bytes(rgbe_encode(np.float32(turned), header=True))
    camera = Camera.read(options["camera"])
    camera = Camera(camera.framing(mesh).radius, camera.yaw, camera.pitch, camera.zoom)
    pose = np.linalg.inv(camera.view)
    pose[:, :3] = pose[:, :3] @ Z_UP.T
    loaded = model and texgen.load(model).shaped(scale=options.get("scale", 1))
    return options | {
        "script": model and str(texgen.export(loaded, folder / f"{number}.py", "blender")[0]),
        "colour": (((COLOUR + 0.055) / 1.055) ** 2.4).tolist(),
        "mesh": f"{number}.npz",
        "environment": f"{number}.hdr",
        "picture": f"{number}.png",
        "camera": pose.tolist(),
        "side": side,
        "samples": 32 if model else 128,
        "ground": bool(model),
    }


def compared(cases, side):
    """Pairs of texview's picture and Cycles'."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        jobs = [
            job_for(folder, n, model, shape, side, x) for n, (model, shape, x) in enumerate(cases)
        ]
        (folder / "jobs.json").write_text(json.dumps(jobs))
        words = [BLENDER, Path(__file__).with_name("cycles_scene.py"), folder]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
        return [
            [Image.open(folder / f"{n}{end}.png").convert("RGBA") for end in ("-own", "")]
            for n in range(len(cases))
        ]


def main(path, objects=None):
    if objects:
        from make_gallery import OBJECTS

        whole = ({k: v for k, v in x.items() if "cut" not in k} for _, x in OBJECTS.values())
        cases = [(name, OBJECTS[name][0], x) for name, x in zip(OBJECTS, whole, strict=True)]
    else:
        cases = [
            (None, "sphere", {"environment": light, "metallic": metal, "roughness": rough})
            for light, metal, rough in product(PRESETS, (0, 1), ROUGHNESSES)
        ]
    side, columns = (330, len(cases)) if objects else (96, 2 * len(ROUGHNESSES))
    sheet = Image.new("RGB", (side * columns, 2 * side * len(cases) // columns), BACKGROUND)
    for number, (case, pair) in enumerate(zip(cases, compared(cases, side), strict=True)):
        for row, picture in enumerate(pair, number // columns * 2):
            sheet.paste(picture, (number % columns * side, row * side), picture)
        own, traced = (np.asarray(picture, float) for picture in pair)
        covered = np.minimum(own[..., 3], traced[..., 3]) == 255
        print(case[0] or case[2], f"{np.abs(own - traced)[covered, :3].mean():.1f}/255")
    sheet.save(path)


if __name__ == "__main__":
    main(*sys.argv[1:])
