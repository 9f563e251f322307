"""Metal is a dialect of C++ on Clang's vectors. Apple's compiler is not here, so Clang runs it."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from helpers import every_kind, material_model, with_random_filter, worst_names
from poses import POSES, TURN
from scene import SCALE, SEED, SIDE, assert_matches

import texgen
from texgen.exporting.exporter import shader_file

CLANG = ["clang++", "-std=c++17", "-Wall", "-Werror", "-Xclang", "-cl-single-precision-constant"]
CLANG += ["-isystem", Path(__file__).parent / "programs"]
MAIN = f"""#include <stdio.h>
int main() {{
    float3 p, normal = float3{tuple(TURN[2].tolist())};
    uint seed = {SEED}u;
    float footprint = {SCALE / SIDE};
    while (fread(&p, 12, 1, stdin)) {{ %s }}
}}"""
COLOUR = "float3 c = stone_surface_filtered(p, normal, seed, footprint); fwrite(&c, 12, 1, stdout);"
BUMP = "float3 n = stone_material(p, normal, seed, footprint).normal; fwrite(&n, 12, 1, stdout);"


def compile_metal(folder, source, *flags):
    (folder / "main.cpp").write_text(source)
    result = subprocess.run(
        [*CLANG, *flags, "main.cpp"], cwd=folder, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr[:3000]


def assert_runs_like_pytorch(model, folder):
    texgen.export(model, folder / "stone.metal", "msl", name="stone")
    has_bumps, made = model.relief is not None, POSES[0].material(model)
    compile_metal(folder, '#include "stone.metal"\n' + MAIN % (COLOUR + BUMP * has_bumps))
    points = POSES[0].points().astype("f4").tobytes()
    floats = np.frombuffer(subprocess.check_output([folder / "a.out"], input=points), "f4")
    values = floats.reshape(SIDE, SIDE, -1)
    assert_matches(values[..., :3] * 255, made.albedo * 255)
    if has_bumps:
        assert_matches(values[..., 3:] @ TURN.T * 127.5, made.normal * 127.5)


def test_it_matches_pytorch(bundled, tmp_path):
    assert_runs_like_pytorch(bundled, tmp_path)


@pytest.mark.parametrize("dims", [2, 3])
def test_every_octave_matches_pytorch(tmp_path, dims):
    assert_runs_like_pytorch(with_random_filter(every_kind(dims)), tmp_path)


def test_a_blend_matches_pytorch(blend, tmp_path):
    assert_runs_like_pytorch(blend, tmp_path)


def test_the_loop_over_planes_ends_on_a_normal_that_is_no_number(tmp_path):
    """On the CPU, since a driver here would stop an endless loop by itself."""
    texgen.export(every_kind(2), tmp_path / "stone.metal", "msl", name="stone")
    compile_metal(tmp_path, '#include "stone.metal"\n' + MAIN % ("normal *= NAN;" + COLOUR))
    assert len(subprocess.check_output([tmp_path / "a.out"], input=bytes(12), timeout=10)) == 12


def test_any_name_compiles_and_so_does_materialxs_file_within_a_struct(tmp_path):
    model, source = material_model(2), ""
    for name in worst_names(shader_file(model, "msl", "own").source) | {"metal", "kernel"}:
        source += f'#include "{name}.metal"\n'
        texgen.export(model, tmp_path / f"{name}.metal", "msl", name=name)
    texgen.export(model, tmp_path / "a.mtlx", "materialx")
    compile_metal(tmp_path, source + 'struct All {\n#include "a.mtlx.metal"\n};', "-fsyntax-only")
