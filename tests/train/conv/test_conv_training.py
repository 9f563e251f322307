import numpy as np
import pytest
import torch
from helpers import conv_model, interrupt_at, random_points
from PIL import Image

import texgen
from texgen.models.model import Model
from texgen.train import evaluate, train
from texgen.train.conv.views import View, planes_of_views, with_histogram_of


@pytest.fixture(scope="module")
def stripes(tmp_path_factory):
    """Level lines, on a small photo."""
    random, path = np.random.default_rng(0), tmp_path_factory.mktemp("photo") / "stripes.png"
    levels = random.uniform(40, 200, (32, 1, 1)).repeat(2, 0) + random.normal(0, 4, (64, 64, 3))
    Image.fromarray(levels.astype(np.uint8)).save(path)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("method", ["conv", "conv-small"])
def test_a_short_run_improves_the_score(cli, photo, tmp_path, method):
    start = evaluate(train(photo, tmp_path / "start.pt", method=method, steps=1), photo, slices=2)
    assert cli("texgen", "train", photo, "-o", "a.pt", "--method", method, "--steps", 60)[0] == 0
    assert cli("texgen", "verify", "a.pt")[0] == 0
    scores = evaluate(texgen.load(tmp_path / "a.pt"), photo, slices=2)
    assert scores.frechet < 0.7 * start.frechet
    assert scores.diversity > 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"method": "conv", "steps": 4},
        {"method": "conv", "steps": 2, "preset": "paper", "features": "resnet18", "axes": "y"},
        {"method": "conv-small", "steps": 4, "dims": 2},
    ],
    ids=str,
)
def test_a_resumed_run_equals_an_unbroken_one(stripes, tmp_path, options):
    with pytest.raises(KeyboardInterrupt):
        train(stripes, tmp_path / "a.pt", on_progress=interrupt_at(1), **options)
    resumed = train(stripes, tmp_path / "a.pt", **options)
    assert resumed.digest == train(stripes, tmp_path / "b.pt", **options).digest


@pytest.mark.parametrize("method", ["conv", "conv-small"])
def test_a_flat_photo_gives_its_colour(tmp_path, method):
    Image.new("RGB", (64, 90), (200, 30, 90)).save(tmp_path / "flat.png")
    model = train(tmp_path / "flat.png", tmp_path / "model.pt", method=method, steps=3)
    assert np.abs(model.sample(random_points(100)) * 255 - (200, 30, 90)).max() < 1


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_a_slice_is_cut_the_way_that_training_saw_it(axis, turn):
    view, sampler = View(axis, torch.empty(0), turn), conv_model(0).sampler
    model = Model(sampler, planes_of_views([view]), 32)
    right, up = np.array(model.planes.frames[0])
    origin = (12 * np.minimum(right + up, 0))[::-1].astype(int).tolist()
    seen = view.picture(sampler.block(origin, view.shape(12, 12), 0).movedim(-1, 0))
    assert np.abs(seen.movedim(0, -1).numpy() - model.slice(12)).max() < 1e-4
    assert view.picture(torch.empty(3, *view.shape(5, 7))).shape == (3, 5, 7)


@pytest.mark.slow
def test_the_search_finds_the_turn_that_agrees(stripes, tmp_path):
    """Level lines on z are layers across y. On x, this photo's upright lines must lie level too."""
    Image.open(stripes).rotate(90).save(tmp_path / "upright.png")
    options = {"axes": "xz", "axis_photos": {"x": tmp_path / "upright.png"}, "search_turns": True}
    model = train(stripes, tmp_path / "a.pt", method="conv", steps=1, **options)
    assert model.info()["views"][1].startswith("x at 90 degrees")


def test_the_grain_picks_the_two_axes_that_can_show_it(stripes, tmp_path):
    model = train(stripes, tmp_path / "a.pt", method="conv", steps=1)
    assert model.info()["views"] == ["z at 0 degrees", "y at 0 degrees"]


def test_the_command_takes_a_photo_and_a_turn_for_an_axis(cli, photo, stripes, tmp_path):
    options = [
        "--axis-photo",
        f"y={stripes}",
        "--turn",
        "x=270",
        "--match-histograms",
        "--steps",
        3,
    ]
    assert cli("texgen", "train", photo, "-o", "a.pt", "--method", "conv", *options)[0] == 0
    model = texgen.load(tmp_path / "a.pt")
    assert model.planes.views == (("z", 0), ("x", 270))
    means = model.slice(100).mean((0, 1)) * 255
    assert np.abs(means - np.asarray(Image.open(photo)).mean((0, 1))).max() < 12


def test_histogram_matching_keeps_the_order_and_takes_the_values():
    generator = torch.Generator().manual_seed(0)
    reference, own = (
        torch.rand(3, 20, 20, generator=generator) ** 3,
        torch.rand(3, 10, 40, generator=generator),
    )
    matched = with_histogram_of(reference, own).flatten(1)
    assert matched.gather(1, own.flatten(1).argsort()).equal(reference.flatten(1).sort().values)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--axes xy", "are for --method conv"),
        ("--method conv --axes xw", "like xyz"),
        ("--method conv --axes xx", "like xyz"),
        ("--method conv --axes z --turn x=90", "not trained"),
        ("--method conv --turn x=45", "0, 90, 180 or 270"),
        ("--method conv --turn x", "like x=90"),
        ("--method conv --turn x=0 --turn x=90", "twice"),
        ("--method conv --axis-photo x=none.png", "none.png"),
        ("--method conv --axes x --axis-photo x=none.png", "main photo"),
        ("--method conv --match-histograms", "second photo"),
        ("--method conv --dims 2", "conv-small"),
        ("--method conv --features vgg19", "paper"),
    ],
)
def test_mistakes_are_named(cli, photo, tmp_path, options, cause):
    status, _, errors = cli("texgen", "train", photo, "-o", "a.pt", *options.split())
    assert status == 2
    assert cause in errors
    assert not list(tmp_path.iterdir())
