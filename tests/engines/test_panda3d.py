import numpy as np
import pytest
from direct.showbase.ShowBase import ShowBase
from panda3d.core import CardMaker, OrthographicLens, Shader, loadPrcFileData
from scene import OFFSET, SCALE, SEED, SIDE, assert_matches, square_colours

from texgen.exporting.exporter import shader_file

# As in docs/engines.md.
VERTEX = """#version 330
uniform mat4 p3d_ModelViewProjectionMatrix;
in vec4 p3d_Vertex;
out vec3 position;
void main() {
    position = vec3(p3d_Vertex.x, p3d_Vertex.z, -p3d_Vertex.y);
    gl_Position = p3d_ModelViewProjectionMatrix * p3d_Vertex;
}"""
MAIN = """
uniform float scale;
uniform vec3 offset;
uniform int seed;
in vec3 position;
out vec4 color;
void main() { color = vec4(texgen_color(position * scale + offset, uint(seed)), 1.0); }"""


@pytest.fixture(scope="module")
def base():
    settings = ["load-display p3headlessgl", "window-type offscreen", f"win-size {SIDE} {SIDE}"]
    loadPrcFileData("", "\n".join([*settings, "audio-library-name null", "color-bits 8 8 8"]))
    base = ShowBase()
    lens = OrthographicLens()
    lens.setFilmSize(1, 1)
    base.cam.node().setLens(lens)
    base.cam.setY(-5)
    yield base
    base.destroy()


def test_glsl_matches_pytorch(base, model):
    card = CardMaker("square")
    card.setFrame(-0.5, 0.5, -0.5, 0.5)
    square = base.render.attachNewNode(card.generate())
    fragment = f"#version 330\n{shader_file(model, 'glsl').source}{MAIN}"
    square.setShader(Shader.make(Shader.SL_GLSL, VERTEX, fragment))
    square.setShaderInputs(scale=SCALE, offset=OFFSET, seed=SEED)
    base.graphicsEngine.renderFrame()
    base.graphicsEngine.renderFrame()
    pixels = np.frombuffer(base.win.getScreenshot().getRamImageAs("RGB"), np.uint8)
    square.removeNode()
    assert_matches(pixels.reshape(SIDE, SIDE, 3)[::-1], square_colours(model))
