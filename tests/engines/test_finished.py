"""Estimated relief, finishes, close-up detail and true size, by pixel."""

from dataclasses import replace

import numpy as np
import pytest
import test_godot as godot
import test_threejs as three
from blender import render
from poses import POSES, assert_every_pose
from scene import LIGHT, OFFSET, SCALE, SEED, SIDE, assert_matches, square_points, to_srgb

import texgen
from texgen.controls.finishes import ANISOTROPY, COAT_ROUGHNESS

STILL = POSES[0]
VARNISHED = texgen.load("red_oak").shaped(finish="varnished", turn=(0, 0, 30), recolour="1=maroon")
# At this size a pixel is a quarter of a texel.
MAGNIFIED = texgen.load("pebbles_loose").shaped(finish="wet", scale=SIDE / SCALE / 2048)


def outputs(model, **options):
    normals, width = [[0, 0, 1]] * SIDE**2, SCALE / SIDE
    made = model.outputs(square_points(), normals, SEED, footprint=width, **options)
    return {name: values.reshape(SIDE, SIDE, -1) for name, values in made.items()}


def test_threejs_gets_every_part_of_a_close_up(tab, tmp_path):
    texgen.export(MAGNIFIED, tmp_path / "a.js", "threejs")
    made = outputs(MAGNIFIED)
    for value, expected in {
        "texgen_made.albedo": made["albedo"],
        "normal * 0.5 + 0.5": made["normal"] / 2 + 0.5,
        "vec3(roughnessFactor, texgen_made.ao, 0.0)": np.dstack(
            [made["roughness"], made["ao"], 0 * made["ao"]]
        ),
    }.items():
        assert_matches(three.draw(tab, ["/a.js"], show=value)[0], expected * 255, levels=2)


def test_threejs_gets_the_coat_and_the_fibres(tab, tmp_path):
    texgen.export(VARNISHED, tmp_path / "a.js", "threejs")
    shown = "vec3(material.clearcoat, material.anisotropy, material.clearcoatRoughness)"
    values, across = (
        three.draw(tab, ["/a.js"], show=x)[0].mean((0, 1)) / 255
        for x in (shown, "abs(material.anisotropyT)")
    )
    assert values == pytest.approx([1, ANISOTROPY, COAT_ROUGHNESS], abs=0.01)
    assert across == pytest.approx(np.abs(np.cross([0, 0, 1], VARNISHED.shaping.fibre)), abs=0.03)


def test_threejs_shows_depth_along_the_refracted_ray(tab, tmp_path):
    marble = texgen.load("marble_veined")
    texgen.export(marble, tmp_path / "a.js", "threejs")
    deep, flat = (outputs(marble, eye=x)["albedo"] * 255 for x in ((0, 0, 1e6), None))
    assert np.abs(deep - flat).mean() > 1
    assert_matches(three.draw(tab, ["/a.js"])[0], deep, levels=2)


def test_godot_gets_a_close_up_depth_a_coat_and_the_fibres(tab, tmp_path):
    marble, written, draws = texgen.load("marble_veined"), [], []
    finish = f"CLEARCOAT = 1.0; CLEARCOAT_ROUGHNESS = {COAT_ROUGHNESS}; ANISOTROPY = {ANISOTROPY};"
    across = ", ".join(map(str, np.cross([0, 0, 1], VARNISHED.shaping.fibre).round(5)))
    finish += (
        f"BINORMAL = normalize(cross(NORMAL, vec3({across}))); TANGENT = cross(BINORMAL, NORMAL);"
    )
    for number, model in enumerate((MAGNIFIED, marble, VARNISHED)):
        more = finish if model is VARNISHED else "AO = texture(roughness, UV).g;"
        reference = tmp_path / f"lit{number}.gdshader"
        reference.write_text(godot.LIT_REFERENCE.replace(".r;\n}", f".r;\n{more}\n}}"))
        files = texgen.export(model, tmp_path / f"{number}.gdshader", "godot", name="stone")
        made = outputs(model, eye=(0, 0, 1e6))
        made["roughness"] = np.dstack([made["roughness"], made["ao"], made["ao"]])
        pictures = godot.lit_references(texgen.Material(*map(made.get, texgen.Material._fields)))
        written += [reference, *files]
        draws += [(files[0], {}, None), (reference, pictures, None)]
    for pair in np.split(godot.draw(tab, written, draws, LIGHT), 3):
        assert_matches(*pair, levels=2)


def test_cycles_gets_the_relief_of_a_finish_at_true_size(tmp_path):
    model = VARNISHED.shaped(finish="sanded", width=f"{1 / SCALE:.8f}m")
    (file,) = texgen.export(model, tmp_path / "a.osl", "osl")
    shown = ("Base Color", "Normal", "Roughness")
    colours, normals, roughness = render(file, "CYCLES", [STILL], shown, Scale=None)
    assert_every_pose(model, [STILL], to_srgb(colours * 255), normals, filtered=False)
    assert np.abs(roughness[0] - STILL.material(model, False).roughness).mean() < 1e-3


def test_blenders_surface_gets_the_coat_and_the_fibres(tmp_path):
    wood = replace(VARNISHED, controls=VARNISHED.controls.changed(turn=(0, 0, 0)))
    (script,) = texgen.export(wood, tmp_path / "a.py", "blender")
    shown = ("Coat Weight", "Anisotropic", "Tangent")
    coat, anisotropy, tangent = render(script, "CYCLES", [STILL], shown, Offset=OFFSET)[:, 0]
    assert (coat.mean(), anisotropy.mean()) == pytest.approx((1, ANISOTROPY), abs=0.01)
    expected = np.cross([0, 0, 1], STILL.matrix @ wood.shaping.fibre)
    assert tangent.mean((0, 1)).clip(0) == pytest.approx(expected.clip(0), abs=0.01)
