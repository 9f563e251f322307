"""Relief, finishes, true size and new colours, from the model to its shader and its bakes."""

import json
import struct

import numpy as np
import pytest
import torch
from helpers import ROOT, as_trained, random_points, read_levels, surface_model
from PIL import Image

import texgen
from texgen.controls.finishes import FINISHES
from texgen.controls.swatches import read_colour, to_oklab
from texgen.viewer import view

POINTS = random_points(3000)
UP = np.tile([0.0, 0, 1], (len(POINTS), 1))
GREEN_AND_GOLD = "1=#08200f,2=#14401f,3=#2a6238,4=#b8963c,5=#ffd970"


def leaning(model):
    return model.material(POINTS, UP).normal[:, :2].std()


def glb_material(path):
    content = path.read_bytes()
    return json.loads(content[20 : 20 + struct.unpack_from("<I", content, 12)[0]])["materials"][0]


@pytest.mark.parametrize("name", ["red_oak", "marble_veined", "pebbles_loose", "brick"])
def test_the_photos_own_finish_leaves_the_colour_as_it_was_trained(name):
    model, plain = texgen.load(name), as_trained(name)
    assert np.array_equal(model.sample(POINTS), plain.sample(POINTS))
    assert np.abs(model.material(POINTS, UP).albedo - plain.sample(POINTS)).max() < 1e-4


def test_a_polished_slab_is_flat_and_a_heap_is_not():
    marble = texgen.load("marble_veined")
    assert leaning(marble) < 1e-6 < 0.03 < leaning(marble.shaped(finish="raw"))
    assert marble.material(POINTS, UP).roughness.max() < 0.1
    made = texgen.load("pebbles_loose").outputs(POINTS, UP)
    assert made["normal"][:, :2].std() > 0.1
    assert np.corrcoef(made["height"], made["ao"])[0, 1] > 0.8


def test_each_finish_of_a_wood_is_in_its_order():
    woods = {name: texgen.load("red_oak").shaped(finish=name) for name in FINISHES}
    made = {name: wood.material(POINTS, UP) for name, wood in woods.items()}
    light = [made[x].albedo.mean() for x in ("sanded", "oiled", "varnished", "wet")]
    rough = [made[x].roughness.mean() for x in ("sanded", "oiled", "wet", "polished")]
    relief = [leaning(woods[x]) for x in ("raw", "sanded", "varnished", "polished")]
    assert (np.diff([light, rough, relief]) < 0).all()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("marble_veined", {"finish": "wet", "recolour": GREEN_AND_GOLD, "turn": (10, 20, 30)}),
        ("pebbles_pbr", {"finish": "sanded", "stretch": 2}),
    ],
)
def test_shaders_agree_with_pytorch(name, changes):
    assert texgen.verify(texgen.load(name).shaped(**changes)).passed


@pytest.mark.parametrize("name", ["marble_veined", "pebbles_loose"])
def test_depth_and_occlusion_are_the_same_in_both_panes(name):
    panes = np.hsplit(
        np.asarray(texgen.render(name, "cube", size=(256, 128), compare=True), int), 2
    )
    assert (np.abs(panes[0] - panes[1]).max(2) > 2).mean() < 0.002


def test_only_a_translucent_stone_changes_with_the_view():
    def parallax(name):
        first, second = (texgen.load(name).outputs(POINTS, UP, eye=(x, 0, 50)) for x in (-50, 50))
        return np.abs(first["albedo"] - second["albedo"]).mean()

    assert (parallax("marble_veined") > 0.005, parallax("granite")) == (True, 0)


@pytest.mark.parametrize("part", ["coat", "sheen"])
def test_the_light_shows_a_coat_and_a_sheen(monkeypatch, part):
    def picture():
        return np.asarray(texgen.render("burl_walnut", "sphere", size=(64, 64)), float)

    whole = picture()
    monkeypatch.setitem(FINISHES, "varnished", FINISHES["varnished"]._replace(**{part: 0.0}))
    assert np.abs(whole - picture()).max() > 6


def test_texview_compiles_another_finish_but_not_into_a_file(tmp_path):
    options = {"screenshot": tmp_path / "a.png", "size": (64, 64), "compare": False}
    view("sphere", model="red_oak", controls={"finish": "wet"}, **options)
    expected = texgen.render(texgen.load("red_oak").shaped(finish="wet"), "sphere", size=(64, 64))
    assert np.array_equal(read_levels(tmp_path / "a.png"), np.asarray(expected))
    (file,) = texgen.export(texgen.load("red_oak"), tmp_path / "a.frag")
    with pytest.raises(texgen.TexgenError, match="compiled in"):
        view("sphere", file, controls={"finish": "wet"}, **options)


def test_a_swatch_becomes_its_new_colour_and_the_others_and_the_detail_stay():
    marble = texgen.load("marble_veined")
    before, swatches = marble.sample(POINTS), np.array([*map(read_colour, marble.colours)])
    after = marble.shaped(recolour={5: "gold"}).sample(POINTS)
    gaps = np.linalg.norm(to_oklab(before)[:, None] - to_oklab(swatches), axis=2)
    assert np.abs(to_oklab(after[gaps[:, 4] < 0.02]) - to_oklab(read_colour("gold"))).max() < 0.025
    assert np.abs(after - before)[gaps[:, 1] < 0.02].max() < 2 / 255
    green = marble.shaped(recolour=GREEN_AND_GOLD).sample(POINTS)
    assert np.corrcoef(to_oklab(green)[:, 0], to_oklab(before)[:, 0])[0, 1] > 0.98


def test_colours_come_from_a_photo_that_is_never_replaced(cli, tmp_path):
    photo = Image.open(ROOT / "assets" / "exemplars" / "pebbles.jpg").convert("L")
    Image.merge("RGB", [photo, photo.point(lambda x: x // 3), photo]).save(tmp_path / "other.png")
    words = ["texgen", "sample", "red_oak", "--size", 384, "--colours-from", "other.png", "-o"]
    assert cli(*words, "a.png")[0] == 0
    means = [read_levels(tmp_path / x).mean((0, 1)) for x in ("a.png", "other.png")]
    assert np.abs(means[0] - means[1]).max() < 12
    assert cli(*words, "other.png")[0] == 2


def test_they_are_saved_with_the_swatches_that_they_name(cli, tmp_path):
    flags = ["--recolour", "2=green", "--finish", "wet", "--width", "30 cm"]
    texgen.save(as_trained("granite"), tmp_path / "a.pt")
    assert cli("texgen", "shape", "a.pt", "-o", "b.pt", *flags)[0] == 0
    content = torch.load(tmp_path / "b.pt", weights_only=True)
    assert content["controls"] == {"finish": "wet", "recolour": "2=#008000", "width": "30cm"}
    assert (content["version"], len(content["traits"]["swatches"])) == (10, 3)
    assert texgen.load(tmp_path / "b.pt").colours == as_trained("granite").colours


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"finish": "glossy"}, "varnished"),
        ({"width": "30"}, "like 30cm"),
        ({"width": 0.3}, "like 30cm"),
        ({"width": "0m"}, "out of range"),
        ({"recolour": "green"}, "like 1=green"),
        ({"recolour": "1=greeen"}, "like 1=green"),
        ({"recolour": {1: (2, 0, 0)}}, "like 1=green"),
        ({"recolour": {1: (-0.01, 0, 0)}}, "like 1=green"),
        ({"recolour": "6=green"}, "has 3 main colours"),
        ({"colours_from": "absent.png"}, "absent.png"),
    ],
)
def test_a_bad_value_is_named(changes, words):
    with pytest.raises(texgen.TexgenError, match=words):
        texgen.load("red_oak").shaped(**changes)


@pytest.mark.parametrize(
    "damage",
    [
        lambda x: x.update(finish="glossy"),
        lambda x: x.update(occlusion="1); discard; ("),
        lambda x: x.update(swatches=[(0, 0, 0)]),
        lambda x: x["detail"].update(stretch=float("nan")),
        lambda x: x["heights"].update(relief="x"),
        lambda x: x["heights"]["weights"].update(skip=torch.zeros(2, 3)),
    ],
)
def test_a_file_with_bad_traits_is_damaged(tmp_path, damage):
    content = torch.load(texgen.load("red_oak").source, weights_only=True)
    damage(content["traits"])
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match="damaged"):
        texgen.load(tmp_path / "a.pt")


def test_a_width_gives_true_size_in_the_window_and_in_a_bake(tmp_path):
    cube = (ROOT / "assets" / "meshes" / "notched_cube.obj").read_text()
    (mesh := tmp_path / "a.obj").write_text(cube)
    plain, sized = as_trained("granite"), as_trained("granite").shaped(width="25cm")
    side = texgen.meshes.read_mesh(mesh).bounds[1]
    pictures = [
        np.asarray(texgen.render(model, mesh, size=(64, 64), unlit=True, scale=scale), int)
        for model, scale in ((sized, 1), (plain, 4 * side))
    ]
    assert np.abs(pictures[0] - pictures[1]).max() <= 1
    first = texgen.bake_mesh(sized, mesh, tmp_path / "b.png", size=64)[0]
    second = texgen.bake_mesh(plain, mesh, tmp_path / "c.png", size=64, scale=4, fit=False)[0]
    assert np.abs(read_levels(first) - read_levels(second)).max() <= 1


def test_a_bake_has_the_coat_the_fibres_and_the_occlusion(tmp_path):
    wood = texgen.load("red_oak").shaped(finish="varnished")
    material = glb_material(texgen.bake_mesh(wood, "cube", tmp_path / "a.png", size=32)[1])
    assert material["extensions"]["KHR_materials_clearcoat"]["clearcoatFactor"] == 1
    assert "anisotropyTexture" in material["extensions"]["KHR_materials_anisotropy"]
    heap = texgen.bake_mesh(texgen.load("pebbles"), "cube", tmp_path / "b.png", size=32)[1]
    assert "occlusionTexture" in glb_material(heap)
    strength = read_levels(tmp_path / "a_anisotropy.png")[..., 2]
    assert (strength.min(), strength.max()) == (0, 255)  # none on the end grain


def test_metalness_passes_through_to_a_bake(tmp_path):
    model = surface_model(("albedo", "roughness", "metalness"))
    material = glb_material(texgen.bake_mesh(model, "cube", tmp_path / "a.png", size=32)[1])
    assert material["pbrMetallicRoughness"]["metallicFactor"] == 1
    assert read_levels(tmp_path / "a_metalness.png").std() > 5
