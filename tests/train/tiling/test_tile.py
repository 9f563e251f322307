"""`texgen tile`, from files to files."""

import shutil

import numpy as np
import pytest
import torch
from helpers import ROOT, interrupt_at, read_levels
from materials import BRICK, COURSE, read_png, seam_error, wall, write_png, write_wall

import texgen
from texgen.maps.finding import map_files
from texgen.maps.sources import read_stack
from texgen.train import tile
from texgen.train.tiling import search
from texgen.train.tiling.seams.joiner import Joiner

FIXTURES = ROOT / "tests" / "fixtures"
BRIEF = {"preset": "small", "steps": 4, "count": 2, "resolution": 300}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_wall(tmp_path_factory.mktemp("wall"))


@pytest.fixture(scope="module")
def folders(source, tmp_path_factory):
    return tile(source, tmp_path_factory.mktemp("tiles"), count=3)


@pytest.fixture(scope="module")
def expanded(source, tmp_path_factory):
    return tile(source, tmp_path_factory.mktemp("expanded"), **BRIEF)


def maps_in(folder):
    return {name: read_png(folder / f"{name}.png")[0] for name in wall()}


def detail(values):
    return np.abs(np.diff(values, axis=1)).mean()


def test_tiles_are_seamless_sharp_and_a_whole_number_of_bricks(source, folders):
    original = maps_in(source)
    assert seam_error(original["height"]) > 1.1
    for folder in folders:
        for name, values in maps_in(folder).items():
            assert seam_error(values) <= 1.1
            assert detail(values) == pytest.approx(detail(original[name]), rel=0.1)
            assert (len(values) % (2 * COURSE), values.shape[1] % BRICK) == (0, 0)


def test_maps_stay_aligned_and_keep_their_depth_and_convention(folders):
    assert [read_png(folders[0] / f"{name}.png")[1] for name in wall()] == [8, 16, 16]
    maps = maps_in(folders[0])
    height, normal = maps["height"][..., 0], maps["normal"] * 2 - 1
    assert np.abs(np.linalg.norm(normal, axis=2) - 1).max() < 1e-4
    assert (height * 65535 % 257).round().any()  # 8 bits could not hold it
    down, right = (np.roll(height, -1, axis) - np.roll(height, 1, axis) for axis in (0, 1))
    pairs = ((-right, normal[..., 0]), (down, normal[..., 1]), (-height, maps["albedo"][..., 2]))
    assert min(np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs) > 0.97


def test_the_preview_and_the_model_show_the_tile(folders):
    albedo = read_levels(folders[1] / "albedo.png")
    assert np.array_equal(read_levels(folders[1] / "preview.png"), np.tile(albedo, (2, 2, 1)))
    shown = texgen.load(folders[1] / "tile.pt").slice(len(albedo)) * 255
    assert np.abs(shown - np.tile(albedo, (1, 2, 1))[:, : len(albedo)]).max() < 0.1


def test_more_tiles_come_from_the_model_alone(folders, cli, tmp_path):
    shutil.copy(folders[0] / "tile.pt", tmp_path)
    status, output, _ = cli("texgen", "tile", "tile.pt", "-o", "more", "--count", 2)
    assert status == 0
    assert "more/2" in output
    every = [*folders, tmp_path / "more", tmp_path / "more" / "2"]
    assert len({(folder / "albedo.png").read_bytes() for folder in every}) == 5
    assert seam_error(maps_in(every[-1])["albedo"]) <= 1.1


def test_a_released_model_still_makes_tiles(tmp_path):
    (folder,) = tile(FIXTURES / "v3-tile.pt", tmp_path)
    assert seam_error(read_png(folder / "albedo.png")[0]) <= 1.1


def test_the_default_is_the_plain_join_and_refuses_a_length(source, folders, tmp_path):
    for length in ({"steps": 500}, {"seconds": 5}):
        with pytest.raises(texgen.TexgenError, match="trains nothing"):
            tile(source, tmp_path, **length)
    reports = []
    tile(source, tmp_path, on_progress=reports.append)
    assert [report.fraction for report in reports] == [1]
    stack = read_stack(map_files(source, {}))
    joiner = Joiner(stack, stack.size)
    joined = joiner.tile(joiner.best([], torch.Generator()))
    for folder in (tmp_path, folders[0]):
        assert np.array_equal(read_levels(folder / "albedo.png"), joined.maps["albedo"])
    assert 0.8 < texgen.load(tmp_path / "tile.pt").info()["quality"] < 1


def test_the_small_preset_shows_its_choice_and_makes_more_tiles(expanded, tmp_path):
    assert read_levels(expanded[0] / "choice.png").shape[1] > 4 * search.SHOWN_SIDE
    (more,) = tile(expanded[0] / "tile.pt", tmp_path)
    assert read_levels(more / "albedo.png").shape[0] > 150
    assert (more / "choice.png").exists()


@pytest.mark.slow
def test_an_interrupted_run_is_usable_and_resumes_to_the_same_tile(source, expanded, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        tile(source, tmp_path, **BRIEF, on_progress=interrupt_at(2))
    assert not texgen.load(tmp_path / "tile.pt").info()["finished"]
    assert seam_error(maps_in(tmp_path)["albedo"]) <= 1.1
    notices = []
    tile(source, tmp_path, **BRIEF, on_notice=notices.append)
    assert "Resuming from step 2." in notices
    assert not (tmp_path / "tile.pt.resume").exists()
    for name in ("height.png", "2/albedo.png"):
        assert (tmp_path / name).read_bytes() == (expanded[0] / name).read_bytes()


def test_when_nothing_passes_it_says_so(expanded, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "GAMMA", 1e9)
    notices = []
    tile(expanded[0] / "tile.pt", tmp_path, on_notice=notices.append)
    assert "No candidate" in notices[0]
    assert texgen.load(tmp_path / "tile.pt").info()["passed"] is False


def test_a_large_unevenly_lit_albedo_keeps_its_resolution_and_is_levelled(cli, tmp_path):
    albedo = wall(scale=3)["albedo"]
    write_png(tmp_path / "photo é.png", albedo * np.linspace(0.7, 1.1, albedo.shape[1])[:, None])
    options = ["--resolution", 256]
    assert cli("texgen", "tile", "photo é.png", "-o", "out/", *options)[0] == 0
    values = read_png(tmp_path / "out" / "albedo.png")[0]
    assert (len(values) % (6 * COURSE), values.shape[1] % (3 * BRICK)) == (0, 0)
    assert detail(values) == pytest.approx(0.9 * detail(albedo), rel=0.1)
    brightness = [part.mean() for part in np.split(values, values.shape[1] // (3 * BRICK), 1)]
    assert np.ptp(brightness) < 0.05 * np.mean(brightness)


def test_a_flat_picture_stays_flat(tmp_path):
    levels = write_png(tmp_path / "a.png", np.full((64, 70, 3), [0.2, 0.4, 0.6]))
    tile(tmp_path / "a.png", tmp_path / "out")
    assert (read_levels(tmp_path / "out" / "albedo.png") == levels[0, 0]).all()


@pytest.mark.slow
def test_the_paper_preset_doubles_its_crop(cli, tmp_path):
    write_png(tmp_path / "a.png", wall(256, 256)["albedo"])
    options = ["--preset", "paper", "--features", "resnet18", "--steps", 1]
    assert cli("texgen", "tile", "a.png", "-o", "out", *options)[0] == 0
    values = read_png(tmp_path / "out" / "albedo.png")[0]
    assert 256 < len(values) <= 512
    assert seam_error(values) <= 1.1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("wall -o wall", "also an input"),
        ("wall -o out.png", "-o FOLDER"),
        ("wall -o out --count 0", "count 0"),
        ("wall -o out --preset paper", "at least 256 px"),
        ("wall -o out --features resnet18", "small and paper"),
        ("wall -o out --map ../a=wall/height.png", "cannot name a map"),
        ("wall -o out --map height=a.png --height b.png", "both give"),
        ("wall/albedo.png -o out --roughness none.png", "roughness map none.png does not exist"),
        ("model.pt -o out", "not a tile model"),
        ("model.pt -o out --steps 5", "is finished"),
    ],
)
def test_a_mistake_is_named_before_training(cli, model_file, tmp_path, arguments, cause):
    write_wall(tmp_path / "wall")
    status, _, errors = cli("texgen", "tile", *arguments.split())
    assert (status, errors.count("\n")) == (2, 1)
    assert cause in errors


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content["maker"].update(width=10**5, skips=False),
        lambda content: content["maker"].update(size=(10**6, 10**6)),
        lambda content: content["maker"]["source"].pop("normal"),
        lambda content: content["maker"].update(taken=[((0, 0, 0),)]),
    ],
)
def test_a_damaged_model_is_named(tmp_path, damage):
    content = torch.load(FIXTURES / "v3-tile.pt", weights_only=True)
    damage(content)
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match="damaged"):
        tile(tmp_path / "a.pt", tmp_path / "out")
