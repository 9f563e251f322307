import numpy as np
import pytest
from direct.showbase.ShowBase import ShowBase
from helpers import ROOT, as_trained, code_blocks
from panda3d import core
from panda3d.core import CardMaker, Geom, OrthographicLens, Shader, loadPrcFileData
from poses import POSES, Z_UP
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
    assert_matches(draw(base, square, model, VERTEX), square_colours(model))


def test_a_solid_sticks_to_every_kind_of_object(base):
    model = as_trained("redwood")
    pinned = VERTEX.replace("out vec3", "in vec4 rest_position; out vec3")
    pinned = pinned.replace("p3d_Vertex.", "rest_position.")
    for pose in POSES:
        moves = pose.kind in ("batched", "skinned", "morphed")
        pixels = draw(base, make_object(base, pose), model, pinned if moves else VERTEX)
        assert_matches(pixels, pose.material(model, False).albedo * 255)


def make_object(base, pose):
    job, kind = pose.job(Z_UP), pose.kind
    rows = np.vstack([Z_UP @ job["matrix"][:3], (0, 0, 0, 1)])
    matrix, posed = core.Mat4(*rows.T.ravel()), job["posed"] @ Z_UP.T
    array = core.GeomVertexArrayFormat("vertex", 3, Geom.NT_float32, Geom.C_point)
    array.addColumn("vertex.morph.posed", 3, Geom.NT_float32, Geom.C_morph_delta)
    array.addColumn("transform_blend", 1, Geom.NT_uint32, Geom.C_index)
    layout, animation = core.GeomVertexFormat(array), core.GeomVertexAnimationSpec()
    if kind in ("skinned", "morphed"):
        animation.setPanda()
    layout.setAnimation(animation)
    data = core.GeomVertexData("square", layout.registerFormat(layout), Geom.UH_static)
    corners = np.column_stack([job["rest"], posed - job["rest"], np.zeros(4)])
    data.modifyArrayHandle(0).setData(corners.astype("f4").tobytes())
    exec(code_blocks(ROOT / "docs" / "engines.md", "python")[-1], vars(core) | {"data": data})
    if kind == "skinned":
        bone, bones = core.UserVertexTransform("bone"), core.TransformBlendTable()
        bone.setMatrix(matrix)
        bones.addBlend(core.TransformBlend(bone, 1))
        bones.setRows(core.SparseArray.lowerOn(4))
        data.setTransformBlendTable(bones)
    if kind == "morphed":
        slider, sliders = core.UserVertexSlider("posed"), core.SliderTable()
        slider.setSlider(1)
        sliders.addSlider(slider, core.SparseArray.lowerOn(4))
        data.setSliderTable(sliders.registerTable(sliders))
    fan, geom, node = core.GeomTrifans(Geom.UH_static), Geom(data), core.GeomNode("square")
    fan.addNextVertices(4)
    fan.closePrimitive()
    geom.addPrimitive(fan)
    node.addGeom(geom)
    root = base.render.attachNewNode("root")
    root.setTwoSided(True)
    holder = root.attachNewNode("holder")
    holder.setMat(core.Mat4.identMat() if kind in ("skinned", "morphed") else matrix)
    core.NodePath(node).instanceTo(holder)
    if kind == "batched":
        root.flattenStrong()
    return root


def draw(base, square, model, vertex):
    fragment = f"#version 330\n{shader_file(model, 'glsl').source}{MAIN}"
    square.setShader(Shader.make(Shader.SL_GLSL, vertex, fragment))
    square.setShaderInputs(scale=SCALE, offset=OFFSET, seed=SEED)
    base.graphicsEngine.renderFrame()
    base.graphicsEngine.renderFrame()
    pixels = np.frombuffer(base.win.getScreenshot().getRamImageAs("RGB"), np.uint8)
    square.removeNode()
    return pixels.reshape(SIDE, SIDE, 3)[::-1]
