import drawn
import pytest
import torch

import texgen
from texgen.options.choices import STRUCTURES, split_structure
from texgen.options.training import TrainOptions
from texgen.train import train
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.plan import FastPlan
from texgen.train.fast.presets import PRESETS
from texgen.train.photos.exemplar import as_image
from texgen.train.recognition.recogniser import recognise
from texgen.train.runtime.workers import one_thread_each
from texgen.train.structures.choosing import ranked_structures, rivals, spec_of


def chosen(photo, structure, **options):
    trunk = load_trunk(RESNET18)
    return spec_of(structure, photo, TrainOptions(**options), PRESETS["default"], trunk)


def raced(photo):
    return list(rivals(ranked_structures(recognise(photo), photo, "auto")))


@pytest.mark.parametrize("name", ["noise", "wood", "bands", "veins", "pebbles", "chips", "cells"])
def test_a_plain_case_is_among_those_that_are_tried(name):
    assert name in raced(getattr(drawn, name)())


def test_dark_veins_are_veins_too():
    assert raced(1 - drawn.veins()) == ["veins"]


@pytest.mark.parametrize(
    ("ranked", "tried"),
    [
        ({"veins": 0.8, "bands": 0.1}, ["veins"]),
        ({"veins": 0.5, "bands": 0.3, "noise": 0.2}, ["bands+veins", "veins", "bands"]),
        ({"noise": 0.5, "chips": 0.4}, ["noise", "chips"]),
        ({"wood+burl": 0.5, "noise": 0.4}, ["wood+burl"]),
    ],
)
def test_close_structures_are_raced_and_mixed(ranked, tried):
    assert list(rivals(ranked)) == tried


@pytest.mark.slow
@pytest.mark.parametrize(("name", "other"), [("noise", "bands"), ("cells", "noise")])
def test_the_race_corrects_a_wrong_favourite(name, other, monkeypatch):
    plan, photo = FastPlan(TrainOptions(method="fast")), getattr(drawn, name)()
    monkeypatch.setattr(plan, "structures", lambda _: {other: 0.55, name: 0.45})
    with one_thread_each():
        assert plan.set_up(photo, None).record == {"structure": name}
    assert plan.budget.steps < plan.preset.steps


def test_a_board_that_shows_no_rings_gets_faint_ones():
    flecks = 0.7 + 0.06 * drawn.clouds(0, 3, 14) + 0.04 * drawn.clouds(1, 9, 45)
    plain = chosen(drawn.tinted(flecks, drawn.BROWN), "wood")
    assert 0 < plain.correlation < chosen(drawn.wood(), "wood").correlation


def test_fibres_layers_and_no_direction_are_told_apart():
    assert chosen(drawn.bark(), structure="noise").planes.family == "grain"
    assert chosen(drawn.noise(), structure="noise").planes.family == "any"
    for photo, degrees in ((drawn.bands(), 0), (drawn.bands().mT, 90)):
        planes = chosen(photo, "bands").planes
        assert planes.family == "layers"
        assert abs((planes.grain_degrees - degrees + 90) % 180 - 90) < 20  # its folds lean


@pytest.mark.slow
@pytest.mark.parametrize("place", [0.3, 0.7])
def test_the_pith_lies_behind_the_arches(place):
    assert chosen(drawn.wood(place), "wood").pith[0] == pytest.approx(place, abs=0.08)
    assert chosen(drawn.wood(place).mT, "wood").pith[1] == pytest.approx(1 - place, abs=0.08)


def test_a_given_grain_is_kept():
    assert "wood" not in ranked_structures(recognise(drawn.wood()), drawn.wood(), "none")
    planes = chosen(drawn.bands(), "bands", grain="y").planes
    assert (planes.family, planes.grain_degrees) == ("grain", 90)


def test_the_command_says_what_it_chose_and_can_be_overruled(cli, tmp_path):
    as_image(drawn.wood()).save(tmp_path / "a.png")
    for flags, name in (([], "wood"), (["--structure", "cells"], "cells")):
        status, _, errors = cli("texgen", "train", "a.png", "-o", "a.pt", "--steps", 1, *flags)
        assert status == 0
        assert f"Structure: {name}" in errors
        assert texgen.load(tmp_path / "a.pt").info()["structure"] == name


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--structure marble", "veins"),
        ("--structure wood --grain none", "needs a grain"),
        ("--structure pattern", "no regular pattern"),
        ("--structure pattern --grain x", "Leave out --grain"),
        ("--structure wood --method henzler", "--method fast"),
    ],
)
def test_mistakes_are_named(cli, photo, flags, cause):
    status, _, errors = cli("texgen", "train", photo, "-o", "a.pt", *flags.split())
    assert status == 2
    assert cause in errors


@pytest.mark.slow
@pytest.mark.parametrize("name", [x for x in STRUCTURES[1:] if x not in ("pattern", "chips+veins")])
def test_every_structure_trains_as_a_surface_and_as_a_material(tmp_path, name):
    photo, height = tmp_path / "a.png", tmp_path / "height.png"
    as_image(drawn.wood()[:, :64, :80]).save(photo)
    as_image(drawn.noise()[:, :64, :80]).convert("L").save(height)
    for options in ({"dims": 2, "preset": "tiny"}, {"maps": {"height": height}}):
        model = train(photo, tmp_path / "a.pt", steps=3, structure=name, force=True, **options)
        assert (model.info()["structure"], model.info().get("mixed_with", "")) == split_structure(
            name
        )
        assert texgen.verify(model).passed


def test_a_trunk_is_cut_where_the_photo_was():
    spec, generator = chosen(drawn.wood(), "wood"), torch.Generator().manual_seed(0)
    x, _, z = spec.pith
    cuts = [spec.cut(1 / 64, 64, generator) for _ in range(30)]
    gaps = torch.stack([torch.hypot(cut[:, 0] - x, cut[:, 2] - z).min() for cut in cuts])
    assert 0.5 < ((gaps + z).abs() < 0.01).float().mean() < 1
