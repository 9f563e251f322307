"""The recogniser, on pictures that it did not learn from, and the method that follows from it."""

import json
import shutil

import drawn
import numpy as np
import pytest
from helpers import ROOT, read_levels
from materials import wall, write_png, write_wall
from PIL import Image

import texgen
from texgen.train import inspect, train, train_library
from texgen.train.photos.exemplar import as_image, read_exemplar
from texgen.train.recognition.recogniser import CLASSIFIER_FILE, NETWORK_FILE, recognise


@pytest.fixture
def bricks(tmp_path):
    write_png(tmp_path / "bricks.png", wall()["albedo"])
    return tmp_path / "bricks.png"


def test_it_is_small():
    assert NETWORK_FILE.stat().st_size + CLASSIFIER_FILE.stat().st_size < 10e6


@pytest.mark.parametrize("name", ["wood", "bands", "veins", "pebbles"])
def test_a_plain_case_is_recognised_however_it_lies(name):
    for picture in (getattr(drawn, name)(), getattr(drawn, name)().rot90(1, (1, 2))[:, :200]):
        seen = recognise(picture)
        assert (seen.is_skin, next(iter(seen.structures))) == (False, name)
        assert sum(seen.materials.values()) == pytest.approx(1)


def test_real_gravel_is_a_heap_of_pebbles():
    assert recognise(read_exemplar(ROOT / "assets/exemplars/gravel.png")).material == "pebbles"


def test_inspect_says_what_train_would_do_and_writes_nothing(cli, bricks, tmp_path):
    as_image(drawn.wood()).save(tmp_path / "board.png")
    before = set(tmp_path.iterdir())
    for photo, method, structure in (("board.png", "fast", "wood"), (bricks, "surface", "pattern")):
        found = json.loads(cli("texgen", "inspect", photo, "--json")[1])
        assert (found["method"], found["structure"]) == (method, structure)
        assert (found["probabilities"]["skin"] > 0.5) == (method == "surface")
        assert f"so it gets --method {method}" in cli("texgen", "inspect", photo)[1]
    assert set(tmp_path.iterdir()) == before


@pytest.mark.slow
def test_inspect_draws_a_cube_for_each_choice(photo, tmp_path):
    choices = inspect(photo, picture=tmp_path / "a.png").choices
    cubes = np.split(read_levels(tmp_path / "a.png"), len(choices), 1)
    assert ("pebbles" in choices, choices[-1], len(choices)) == (True, "surface", 4)
    assert min(np.abs(cube - cubes[0]).mean() for cube in cubes[1:]) > 3


def test_a_skin_gets_a_surface_and_the_readmes_commands_take_it(cli, bricks, tmp_path):
    status, _, errors = cli("texgen", "train", bricks, "-o", "model.pt")
    (line,) = (line for line in errors.splitlines() if "looks like" in line)
    assert (status, "bricks" in line, "--method fast" in line) == (0, True, True)
    assert texgen.load(tmp_path / "model.pt").info()["method"] == "surface"
    assert cli("texgen", "export", "model.pt", "--glsl", "out.frag")[0] == 0
    assert cli("texview", "cube", "--shader", "out.frag", "--screenshot", "a.png")[0] == 0


@pytest.mark.slow
def test_a_solid_gets_fast(photo, tmp_path):
    def stop(progress):
        raise InterruptedError(progress.fraction)

    notices = []
    with pytest.raises(InterruptedError) as stopped:
        train(photo, tmp_path / "a.pt", on_progress=stop, on_notice=notices.append)
    assert stopped.value.args[0] < 0.01
    assert "so it gets --method fast" in " ".join(notices)


def test_a_stack_keeps_all_its_maps_as_a_surface(tmp_path):
    folder = write_wall(tmp_path / "wall", wall() | {"ao": wall()["height"]})
    assert "ao" in train(folder, tmp_path / "a.pt").sampler.stack.maps


def test_an_option_of_fast_implies_it_and_a_pattern_does_not_stripe(bricks, tmp_path):
    model = train(bricks, tmp_path / "a.pt", steps=2)
    assert (model.info()["method"], model.info()["structure"]) == ("fast", "pattern")
    along, up = np.indices((200, 150)).reshape(2, -1, 1) / model.texels

    def joints(degrees):
        """Those between the bricks of a course, on a wall that is turned so far."""
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        points, normals = along * [cos, 0, -sin] + up * [0, 1, 0], [[sin, 0, cos]] * len(up)
        return model.sample(points, normals=normals).reshape(200, 150, 3).std(0).mean()

    assert min(map(joints, (20, 40, 45, 90, 135))) > joints(0) / 2


def test_a_library_chooses_for_each_photo_and_knows_when_it_is_done(bricks, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(bricks, tmp_path / "in")
    Image.open(bricks).rotate(180).save(tmp_path / "in" / "other.png")
    runs = ({}, {}, {"method": "surface"})
    counts = [len(train_library(tmp_path / "in", tmp_path / "out", **x).trained) for x in runs]
    assert counts == [2, 0, 2]
