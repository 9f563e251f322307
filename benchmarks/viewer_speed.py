"""Frames a second in texview's real window at 1280x720, shader pane alone, while the mesh turns.

xvfb-run -s "-screen 0 1280x720x24" python benchmarks/viewer_speed.py MESH [MODEL]
"""

import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import glfw

import texgen
from texgen.exporter import shader_source
from texgen.meshes import read_mesh
from texgen.shaderfile import ShaderFile
from texgen.viewer.camera import Camera
from texgen.viewer.renderer import Renderer
from texgen.viewer.state import ViewState
from texgen.viewer.window import Window, open_window

FRAMES = 120


def main(mesh_path, model="granite"):
    mesh = read_mesh(mesh_path).fitted()
    sources = {
        "fBm": (Path(__file__).parent / "shaders" / "fbm.glsl").read_text(),
        model: shader_source(texgen.load(model)),
    }
    state = ViewState(Camera.framing(mesh))
    with open_window((1280, 720)) as (handle, context):
        glfw.show_window(handle)
        windows = {
            label: Window(handle, Renderer(context, mesh, ShaderFile(source, label), None), state)
            for label, source in sources.items()
        }
        times = {label: [] for label in windows}
        for frame in range(FRAMES):
            for label, window in windows.items():
                window.state = replace(state, camera=state.camera.orbited(2 * frame / FRAMES, 0))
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
