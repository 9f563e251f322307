"""The compiler runs one way: templates give a program, and targets read nothing else."""

import ast
import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, every_kind, random_points

from texgen.controls.shaping import Shaping
from texgen.gl.probe import ShaderProbe
from texgen.samplers import MODEL_KINDS
from texgen.shading.builder import code
from texgen.shading.controls import with_controls
from texgen.shading.languages import GLSL, HLSL, WGSL
from texgen.shading.printer import Printer
from texgen.shading.program import ShaderProgram
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.tree import Function, Jump
from texgen.targets import TARGETS, Request

TARGET_FOLDERS = [
    "targets",
    "wrapping",
    "godot",
    "unity",
    "threejs",
    "materialx",
    "pages",
    "scalars",
    "controls",
]
# The others are also the names of entries, and words of the engines themselves.
KIND_WORDS = MODEL_KINDS.keys() - {"sampler", "surface", "material"}
KIND_WORDS |= {kind.__name__ for kind in MODEL_KINDS.values()} | {"scatters", "dims", "Frozen"}
# These read a user's file, a log or a name.
MAY_MATCH = {"shading/parsing.py", "gl/context.py", "exporting/exporter.py", "exporting/gallery.py"}


def returning(**values):
    parameters = {"p": "vec3", "seed": "uint"}
    functions = {x: Function("vec3", x, parameters, [Jump("return", y)]) for x, y in values.items()}
    return ShaderProgram(functions)


def test_no_target_names_a_model_kind():
    files = [file for folder in TARGET_FOLDERS for file in (ROOT / "shaders" / folder).iterdir()]
    for file in [*files, *(ROOT / "texgen" / "targets").glob("*.py")]:
        assert not KIND_WORDS & set(re.findall(r"\w+", file.read_text("utf-8"))), file


def test_the_compiler_imports_nothing_that_parses_text():
    for folder in ("samplers", "voxels", "shading", "scalars", "targets", "exporting", "gl"):
        for file in (ROOT / "texgen" / folder).glob("*.py"):
            nodes = ast.walk(ast.parse(file.read_text("utf-8")))
            imports = (x for x in nodes if isinstance(x, ast.Import | ast.ImportFrom))
            names = {getattr(x, "module", None) or x.names[0].name for x in imports}
            assert not names & ({"ast"} if f"{folder}/{file.name}" in MAY_MATCH else {"re", "ast"})


def test_what_a_hole_holds_is_never_read_as_code():
    assert code("$ * 2.0", "a + b").operands[0].text == "a + b"


@pytest.mark.parametrize(
    ("language", "text", "printed"),
    [
        (GLSL, "(a * b) * (c * d) - (e - f)", "a * b * (c * d) - (e - f)"),
        (GLSL, "-(a + b).x - -1.0", "-(a + b).x - -1.0"),
        (WGSL, "a < b ? c ^ d >> 3u : e", "select(e, c ^ (d >> 3u), a < b)"),
        (HLSL, "mix(vec2(0.5), a, fract(b))", "lerp(float2(.5,.5), a, frac(b))"),
    ],
)
def test_a_language_prints_its_own_words_and_only_the_brackets_needed(language, text, printed):
    assert f"return {printed};" in Printer(returning(color=code(text)), language).source()


def test_a_function_that_nothing_calls_is_dropped():
    program = returning(color=code("used(p, seed)"), used=code("p"), idle=code("used(p, seed)"))
    assert [function.name for function in program.needed(["color"])] == ["used", "color"]
    source = Printer(every_kind(3).program()).source(["gain"])
    assert re.findall(r"texgen_(\w+)\(", source) == ["gain"]


def test_a_program_from_no_model_reaches_every_target(context, tmp_path):
    matrix = np.array([[0.1, 0.2, 0], [0, 0.3, 0], [0.1, 0, 0.2]])
    program = returning(color=code("$ * p + 0.5", matrix))
    points = random_points(100) / 2
    drawn = ShaderProbe(context, ShaderFile("", "mine", program, "mine"))(points, 0)
    assert np.abs(drawn - (points @ matrix.T + 0.5)).max() < 1e-5
    shaped = with_controls(replace(program, model_name="", digest=""), Shaping())
    for target in TARGETS.values():
        assert target.emit(Request(shaped, tmp_path / f"a{target.suffix}", "mine")).source
