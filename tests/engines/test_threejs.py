from dataclasses import replace

import numpy as np
from helpers import as_trained, tile_model, write_two_islands
from poses import POSES, assert_every_pose
from scene import (
    AMOUNT,
    GRADIENT,
    LIGHT,
    OFFSET,
    SCALE,
    SEED,
    SIDE,
    assert_matches,
    filtered_colours,
    square_colours,
    square_material,
    to_linear,
    to_srgb,
)

import texgen


def draw(tab, *objects, light=None, show=None, poses=None, controls=None):
    job = {"objects": objects, "scale": SCALE, "offset": OFFSET, "seed": SEED, "poses": poses}
    job |= {"amount": AMOUNT, "gradient": GRADIENT, "light": light, "show": show}
    job["controls"] = controls
    return np.reshape(tab.run("three.js", job), (-1, SIDE, SIDE, 4))[..., :3]


def test_the_material_matches_pytorch(tab, model, tmp_path):
    texgen.export(replace(model, file_name="`${x}\n*/é\\.pt"), tmp_path / "a.js", "threejs")
    assert_matches(draw(tab, ["/a.js"])[0], filtered_colours(model))


def test_a_blend_changes_across_the_mesh(tab, blend, tmp_path):
    texgen.export(blend, tmp_path / "a.js", "threejs")
    assert_matches(draw(tab, ["/a.js"])[0], filtered_colours(blend, graded=True))


def test_a_tile_is_lit_through_its_normal_map(tab, tmp_path):
    model = tile_model()
    texgen.export(model, tmp_path / "wall é.js", "threejs")
    assert_matches(draw(tab, ["/wall é.js"])[0], filtered_colours(model), levels=2)
    lit = to_linear(filtered_colours(model)) * (square_material(model).normal @ LIGHT)[..., None]
    assert_matches(draw(tab, ["/wall é.js"], light=LIGHT)[0], to_srgb(lit), levels=2)


def test_a_material_has_its_roughness_and_bumps_connected(tab, material, tmp_path):
    texgen.export(material, tmp_path / "a.js", "threejs")
    made = square_material(material)
    assert_matches(draw(tab, ["/a.js"])[0], made.albedo * 255)
    for value, expected in {
        "normal * 0.5 + 0.5": made.normal / 2 + 0.5,
        "vec3(roughnessFactor)": made.roughness,
    }.items():
        assert_matches(draw(tab, ["/a.js"], show=value)[0], expected * 255)


def test_it_is_right_on_every_kind_of_object(tab, surface, tmp_path):
    texgen.export(surface, tmp_path / "a.js", "threejs")
    modules, poses = [["/a.js"]] * len(POSES), [pose.job() for pose in POSES]
    colours = draw(tab, *modules, poses=poses)
    normals = draw(tab, *modules, poses=poses, show="normal * 0.5 + 0.5") / 127.5 - 1
    assert_every_pose(surface, POSES, colours, normals)


def test_two_textures_share_a_scene_and_a_material(tab, tmp_path):
    terrazzo, rust = as_trained("terrazzo"), as_trained("rust")
    texgen.export(terrazzo, tmp_path / "a.js", "threejs")
    texgen.export(rust, tmp_path / "b.js", "threejs")
    texgen.export(rust, tmp_path / "c.js", "threejs", name="rust")
    first, second, both = draw(tab, ["/a.js"], ["/b.js"], ["/a.js", "/c.js"])
    assert_matches(first, filtered_colours(terrazzo))
    assert_matches(second, filtered_colours(rust))
    product = to_linear(filtered_colours(terrazzo)) * to_linear(filtered_colours(rust)) / 255
    assert_matches(both, to_srgb(product))


def test_a_baked_glb_shows_the_texture(tab, tmp_path):
    model, mesh = as_trained("granite"), write_two_islands(tmp_path / "a.obj")
    texgen.bake_mesh(model, mesh, tmp_path / "a.glb", size=1024, scale=0.05)
    expected = square_colours(model, 0.05, (0, 0, 0.025), 0)
    assert np.abs(draw(tab, "/a.glb")[0] - expected).mean() < expected.std((0, 1)).mean() / 10
