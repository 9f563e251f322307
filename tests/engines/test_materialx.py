import json
import os
import re
import subprocess

import MaterialX as mx
import numpy as np
import pytest
from blender import PROGRAM, PYTHON, render
from helpers import material_model, surface_model
from MaterialX import PyMaterialXGenGlsl, PyMaterialXGenMsl, PyMaterialXGenOsl, PyMaterialXGenShader
from PIL import Image
from poses import POSES, assert_every_pose
from scene import OFFSET, SCALE, SEED, SIDE, assert_matches, to_srgb

import texgen
from texgen.gl.context import headless_context, set_uniforms

OPEN_IN_USD = PROGRAM.with_name("open_in_usd.py")
GLSL = PyMaterialXGenGlsl.GlslShaderGenerator
OTHERS = (
    PyMaterialXGenGlsl.EsslShaderGenerator,
    PyMaterialXGenMsl.MslShaderGenerator,
    PyMaterialXGenOsl.OslShaderGenerator,
)
# Hosts move the mesh by a matrix. The rest is theirs to feed into `position` and `normal`.
MOVED = POSES[:3]
CALLER = """#include "a & é.mtlx.osl"
shader caller(float Scale = 1, vector Offset = 0, int Seed = 0,
        output color Color = 0, output float Roughness = 0, output vector Bump = 0) {
    point p = transform("object", P);
    normal n = transform("object", N);
    float height;
    stone_texture_node(vector(p[0], p[2], -p[1]), vector(n[0], n[2], -n[1]), Scale,
        vector(Offset[0], Offset[2], -Offset[1]), Seed, P, N,
        vector(0), 1, vector(0), vector(1), 1, 1, 0, 0, vector(0), 0, 0, 0, %s,
        Color, Roughness, height, Bump);
}"""


@pytest.fixture(scope="module")
def library():
    library = mx.createDocument()
    mx.loadLibraries(mx.getDefaultDataLibraryFolders(), mx.getDefaultDataSearchPath(), library)
    return library


def generate(library, model, folder, kind=GLSL, name="stone"):
    path = texgen.export(model, folder / "a & é.mtlx", "materialx", name=name)[0]
    document = mx.createDocument()
    mx.readFromXmlFile(document, str(path))
    document.setDataLibrary(library)
    assert document.validate() == (True, "")
    context = PyMaterialXGenShader.GenContext(generator := kind.create())
    context.registerSourceCodeSearchPath(mx.getDefaultDataSearchPath())
    (material,) = document.getMaterialNodes()
    (surface,) = mx.getShaderNodes(material)  # whose inputs become globals without a prefix
    return generator.generate("look", surface, context)


def draw(shader, poses, shown=None, name="stone", maps=None):
    """Lit by a white sky, or else the standard surface's argument of this number."""
    pixel = shader.getSourceCode("pixel")
    if shown is not None:
        call = re.findall(r"NG_standard_surface_\w+\((.*)\);", pixel)[-1]
        pixel = re.sub(
            r"out1 = vec4\(\w+\.color, .*",
            f"out1 = vec4(vec3({call.split(', ')[shown]}), 1.0);",
            pixel,
        )
    with headless_context() as context:
        context.simple_framebuffer((SIDE, SIDE), dtype="f4").use()
        context.texture((1, 1), 3, b"\xff" * 3).use()
        program = context.program(shader.getSourceCode("vertex"), pixel)
        for unit, (role, file) in enumerate((maps or {}).items(), 1):  # bottom row first
            picture = Image.open(file).convert("RGB")
            context.texture(picture.size, 3, np.asarray(picture)[::-1].tobytes()).use(unit)
            set_uniforms(program, **{f"{name}_solid_{role}_map": unit})
        inputs = {"scale": SCALE, "offset": OFFSET, "seed": SEED}
        set_uniforms(program, **{f"{name}_solid_{key}": value for key, value in inputs.items()})
        set_uniforms(
            program, u_viewProjectionMatrix=np.diag([2.0, 2, 1, 1]), u_viewPosition=(0, 0, 9)
        )
        for job in (pose.job() for pose in poses):
            world = np.transpose(job["matrix"])  # column by column
            normals = np.linalg.inv(world).T
            set_uniforms(program, u_worldMatrix=world, u_worldInverseTransposeMatrix=normals)
            corners = np.float32([[*corner, *job["normal"], 1, 0, 0] for corner in job["rest"]])
            content = [(context.buffer(corners), "3f 3f 3f", "i_position", "i_normal", "i_tangent")]
            context.vertex_array(program, content, skip_errors=True).render(context.TRIANGLE_FAN)
            yield np.frombuffer(context.fbo.read(dtype="f4"), "f4").reshape(SIDE, SIDE, 3)[::-1]


def test_the_standard_surface_receives_the_texture(library, bundled, tmp_path):
    shader = generate(library, bundled, tmp_path)
    colours, roughness, normals = (np.array([*draw(shader, MOVED, at)]) for at in (1, 6, -3))
    assert_every_pose(bundled, MOVED, to_srgb(colours * 255), normals)
    assert np.abs(roughness[0] - MOVED[0].material(bundled).roughness).mean() < 1e-3
    (lit,) = draw(shader, MOVED[:1])
    assert np.corrcoef(lit.ravel(), colours[0].ravel())[0, 1] > 0.9


def test_a_blend_shows_its_own_mix(library, blend, tmp_path):
    (colours,) = draw(generate(library, blend, tmp_path), MOVED[:1], 1)
    assert_matches(to_srgb(colours * 255), MOVED[0].material(blend).albedo * 255)


@pytest.mark.parametrize("kind", OTHERS)
def test_the_other_generators_find_an_implementation(library, tmp_path, kind):
    source = generate(library, material_model(3), tmp_path, kind).getSourceCode("pixel")
    assert source.count("stone_texture_node(") == 2


def test_usd_finds_the_node_in_the_library(tmp_path):
    path = texgen.export(surface_model(), tmp_path / "a & é.mtlx", "materialx", name="stone")[0]
    libraries = {"PXR_MTLX_PLUGIN_SEARCH_PATHS": f"{path}.library"}
    words, options = [PYTHON, OPEN_IN_USD, path], {"stderr": subprocess.STDOUT, "text": True}
    printed = subprocess.check_output(words, env=os.environ | libraries, **options)
    assert "Warning" not in printed
    shaders = json.loads(printed.splitlines()[-1])
    assert {"seed", "albedo_map", "worldnormal"} <= set(shaders["ND_stone_texture"])


def test_its_osl_runs_in_cycles(tmp_path):
    model = material_model(3)
    texgen.export(model, tmp_path / "a & é.mtlx", "materialx", name="stone")
    colours = ", ".join(f"vector{x}" for x in model.shaping.colours)
    (tmp_path / "caller.osl").write_text(CALLER % colours)
    colours, normals = render(tmp_path / "caller.osl", "CYCLES", MOVED, ("Base Color", "Normal"))
    assert_every_pose(model, MOVED, to_srgb(colours * 255), normals, filtered=False)


@pytest.mark.parametrize("name", ["coat", "specular", "mx", "standard"])
def test_names_that_start_materialxs_symbols_compile(library, tmp_path, name):
    model = material_model(2)
    (colours,) = draw(generate(library, model, tmp_path, name=name), MOVED[:1], 1, name)
    assert_matches(to_srgb(colours * 255), MOVED[0].material(model).albedo * 255)
