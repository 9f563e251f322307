"""Frames a second in texview's real window at 1280x720, with no reference, while the mesh turns.

xvfb-run -s "-screen 0 1280x720x24" python benchmarks/viewer_speed.py MESH [MODEL]
"""

import math
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import glfw

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.brickcache import BRICK_BYTES
from texgen.meshes import read_mesh
from texgen.shading.parsing import parse_shader
from texgen.viewer.camera import Camera
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.scene import Scene
from texgen.viewer.desktop.window import Window, open_window
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.state import ViewState
from texgen.viewer.subject import Subject

FRAMES = 120


def make_bricks(window, views):
    """A conv model's first turn fills its cache."""
    renderer, start = window.scene.renderer, time.perf_counter()
    renderer.brick_seconds = math.inf
    for window.scene.state in views:
        window.draw_frame()
    count, seconds = len(renderer.bricks.cache), time.perf_counter() - start
    print(f"The first turn: {count} bricks, {count * BRICK_BYTES / 1e6:.0f} MB, {seconds:.0f} s")


def main(mesh_path, model="granite"):
    mesh = read_mesh(mesh_path).fitted()
    shaders = {
        "fBm": parse_shader((Path(__file__).parent / "shaders" / "fbm.glsl").read_text(), "fBm"),
        model: shader_file(texgen.load(model)),
    }
    state = ViewState(Camera()).around(mesh)
    with open_window((1280, 720)) as (handle, context):
        glfw.show_window(handle)
        renderers = {label: Renderer(context, mesh, one, None) for label, one in shaders.items()}
        scene = Scene(renderers[model], state, mesh_path, Subject(None, model))
        window = Window(handle, Controller(scene))
        views = [
            replace(state, camera=state.camera.orbited(2 * frame / FRAMES, 0))
            for frame in range(FRAMES)
        ]
        if scene.renderer.bricks:
            make_bricks(window, views)
        times = {label: [] for label in renderers}
        for view in views:
            for label, renderer in renderers.items():
                scene.renderer, scene.state = renderer, view
                start = time.perf_counter()
                window.draw_frame()
                times[label].append(time.perf_counter() - start)
        print(context.info["GL_RENDERER"])
    for label, seconds in times.items():
        median, slow = statistics.median(seconds), statistics.quantiles(seconds, n=10)[-1]
        ratio = median / statistics.median(times["fBm"])
        print(f"{label}: {1 / median:.0f} fps, slowest tenth {1 / slow:.0f} fps, {ratio:.2f} x fBm")


if __name__ == "__main__":
    main(*sys.argv[1:])
