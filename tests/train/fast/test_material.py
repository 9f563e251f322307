"""Solids with roughness and height."""

import numpy as np
import pytest
import torch
from helpers import as_trained, interrupt_at, material_model, random_points
from materials import wall, write_wall
from PIL import Image

import texgen
from texgen.maps.finding import map_files
from texgen.train import train
from texgen.train.photos.materials import read_material

FRONT = [[0, 0, 1]]


def lumps():
    """Maps of a surface whose hollows are dark and rough."""
    random = np.random.default_rng(0)
    height = np.asarray(Image.fromarray(random.random((16, 20), "f4")).resize((160, 128), 3))
    height = height.clip(0, 1)[..., None]
    down, right = np.gradient(4 * height[..., 0])
    normal = np.dstack([-right, down, np.ones_like(down)])
    return {
        "albedo": (0.3 + 0.6 * height) * [1, 0.8, 0.6],
        "roughness": 0.9 - 0.5 * height,
        "normal": normal / np.linalg.norm(normal, axis=2, keepdims=True) / 2 + 0.5,
        "height": height,
    }


def exemplar_of(folder, maps):
    write_wall(folder, maps)
    return read_material(map_files(folder, {}))


def correlation(first, second):
    return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]


@pytest.mark.parametrize("green", [1, -1], ids=["opengl", "directx"])
def test_the_height_comes_from_the_normals(tmp_path, green):
    maps = lumps()
    height = maps.pop("height")
    maps["normal"][..., 1] = 0.5 + green * (maps["normal"][..., 1] - 0.5)
    found = exemplar_of(tmp_path, maps)
    assert correlation(found.maps[4], height) > 0.95
    in_texels = float(found.maps[4].std()) * found.relief * 160
    assert in_texels == pytest.approx(4 * height.std(), rel=0.15)


def test_a_height_map_is_kept_and_the_normals_give_its_depth(tmp_path):
    found = exemplar_of(tmp_path, lumps())
    assert np.abs(found.maps[4].numpy() - lumps()["height"][..., 0]).max() < 1e-4
    assert found.relief * 160 == pytest.approx(4, rel=0.05)


@pytest.mark.slow
def test_training_learns_the_maps_together(cli, tmp_path):
    maps = lumps()
    del maps["height"]
    write_wall(tmp_path / "stack", maps | {"ao": maps["roughness"]})
    status, _, errors = cli("texgen", "train", "stack", "-o", "a.pt", "--steps", 80)
    assert status == 0
    assert "Leaving out ao.png" in errors
    assert Image.open(tmp_path / "a.preview.png").width > 4 * 160
    assert cli("texgen", "verify", "a.pt")[0] == 0

    made = texgen.load(tmp_path / "a.pt").material(random_points(20_000), FRONT * 20_000)
    assert made.roughness.mean() == pytest.approx(maps["roughness"].mean(), abs=0.03)
    assert made.roughness.std() == pytest.approx(maps["roughness"].std(), rel=0.3)
    assert correlation(made.albedo[:, 0], made.height) > 0.8
    assert correlation(made.roughness, made.height) < -0.8
    lean = (2 * maps["normal"][..., :2] - 1).std()
    assert made.normal[:, :2].std() == pytest.approx(lean, rel=0.5)


@pytest.mark.parametrize("given", [pytest.param("roughness", marks=pytest.mark.slow), "height"])
@pytest.mark.slow
def test_a_missing_map_stays_plain_through_a_resumed_run(tmp_path, given):
    write_wall(tmp_path, wall() | {"roughness": wall()["height"]})
    arguments = (tmp_path / "albedo.png", tmp_path / "a.pt")
    options = {"maps": {given: tmp_path / f"{given}.png"}, "steps": 3, "preset": "tiny", "dims": 2}
    with pytest.raises(KeyboardInterrupt):
        train(*arguments, on_progress=interrupt_at(1), **options)
    model = train(*arguments, **options)
    for footprint in (0, 0.05):
        made = model.material(random_points(2000), FRONT * 2000, footprint=footprint)
        assert (np.abs(made.normal - FRONT).max() > 0.01) == (given == "height")
        plain = made.roughness.mean() if footprint else 0.7  # faded bumps raise it evenly
        assert (np.abs(made.roughness - plain).max() > 0.5 / 255) == (given == "roughness")


@pytest.mark.parametrize("dims", [2, 3])
def test_the_normal_leans_downhill(dims):
    model, points = material_model(dims), random_points(3000)
    model.sampler.transform.mul_(0.1)  # smooth over a texel, where the two differences must agree
    made, step = model.material(points, FRONT * 3000), np.float32([1 / model.texels, 0, 0])
    ahead, behind = (model.material(points + s, FRONT * 3000).height for s in (step, -step))
    slope = (ahead - behind) / 2 * model.texels * model.relief
    lean = -made.normal[:, 0] / made.normal[:, 2]
    assert np.median(np.abs(lean - slope)) < 0.2 * np.median(np.abs(slope))
    assert np.array_equal(made.albedo, model.sample(points))
    assert np.allclose(np.linalg.norm(made.normal, axis=1), 1)


@pytest.mark.parametrize("dims", [2, 3])
def test_materials_verify_and_a_wrong_relief_does_not(tmp_path, dims):
    model = material_model(dims)
    (shader,) = texgen.export(model, tmp_path / "a.frag")
    assert texgen.verify(model, shader).passed
    shader.write_text(shader.read_text().replace(f"({model.relief} / reach)", "(0.2 / reach)"))
    assert not texgen.verify(model, shader).passed


def test_a_model_of_colour_alone_is_a_plain_material():
    made = as_trained("granite").material(random_points(5), [[0, 3, 0]] * 5)
    assert np.allclose(np.column_stack(made[1:]), [0.7, 0.5, 0, 1, 0], atol=1e-6)


def test_a_relief_that_is_no_number_is_named(tmp_path):
    texgen.save(material_model(3), tmp_path / "a.pt")
    content = torch.load(tmp_path / "a.pt", weights_only=True)
    content["layout"]["relief"] = "1); discard; ("
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match="damaged"):
        texgen.load(tmp_path / "a.pt")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["train", "stack", "--method", "henzler"], "colour alone"),
        (["train", "stack/albedo.png", "--normal", "stack/height.png"], "not a tangent-space"),
        (["train", "stack/albedo.png", "--height", "missing.png"], "does not exist"),
        (["train", "bare"], "no albedo"),
        (["distill", "pebbles_pbr"], "real-time already"),
    ],
)
def test_a_stacks_mistakes_are_named(cli, tmp_path, arguments, cause):
    write_wall(tmp_path / "stack")
    write_wall(tmp_path / "bare", {"height": wall()["height"]})
    status, _, errors = cli("texgen", *arguments, "-o", "a.pt")
    assert status == 2
    assert cause in errors
    assert not (tmp_path / "a.pt").exists()
