import drawn
import pytest
import torch

import texgen
from texgen.base.choices import STRUCTURES
from texgen.train import train
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.presets import PRESETS
from texgen.train.fitting.options import Options
from texgen.train.photos.exemplar import as_image
from texgen.train.structures.choosing import choose_blueprint


def chosen(photo, **options):
    return choose_blueprint(photo, Options.of(**options), PRESETS["default"], load_trunk(RESNET18))


@pytest.mark.parametrize("name", ["noise", "wood", "bands", "veins", "pebbles", "chips", "cells"])
def test_a_plain_case_is_judged_rightly(name):
    assert chosen(getattr(drawn, name)()).name == name


def test_dark_veins_are_veins_too():
    assert chosen(1 - drawn.veins()).name == "veins"


def test_a_board_that_shows_no_rings_gets_faint_ones():
    flecks = 0.7 + 0.06 * drawn.clouds(0, 3, 14) + 0.04 * drawn.clouds(1, 9, 45)
    plain = chosen(drawn.tinted(flecks, drawn.BROWN))
    assert plain.name == "wood"
    assert 0 < plain.hold < chosen(drawn.wood()).hold


def test_fibres_layers_and_no_direction_are_told_apart():
    assert chosen(drawn.bark(), structure="noise").planes.family == "grain"
    assert chosen(drawn.noise(), structure="noise").planes.family == "any"
    for photo, degrees in ((drawn.bands(), 0), (drawn.bands().mT, 90)):
        planes = chosen(photo).planes
        assert planes.family == "layers"
        assert abs((planes.grain_degrees - degrees + 90) % 180 - 90) < 20  # its folds lean


@pytest.mark.slow
@pytest.mark.parametrize("place", [0.3, 0.7])
def test_the_pith_lies_behind_the_arches(place):
    assert chosen(drawn.wood(place)).pith[0] == pytest.approx(place, abs=0.08)
    assert chosen(drawn.wood(place).mT).pith[1] == pytest.approx(1 - place, abs=0.08)


def test_a_given_grain_is_kept():
    assert chosen(drawn.wood(), grain="none").planes.family == "any"
    planes = chosen(drawn.bands(), grain="y").planes
    assert (planes.family, planes.grain_degrees) == ("grain", 90)


def test_the_command_says_what_it_chose_and_can_be_overruled(cli, tmp_path):
    as_image(drawn.wood()[:, :128, :128]).save(tmp_path / "a.png")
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
@pytest.mark.parametrize("name", STRUCTURES[1:-1])
def test_every_structure_trains_as_a_surface_and_as_a_material(tmp_path, name):
    photo, height = tmp_path / "a.png", tmp_path / "height.png"
    as_image(drawn.wood()[:, :64, :80]).save(photo)
    as_image(drawn.noise()[:, :64, :80]).convert("L").save(height)
    for options in ({"dims": 2, "preset": "tiny"}, {"maps": {"height": height}}):
        model = train(photo, tmp_path / "a.pt", steps=3, structure=name, force=True, **options)
        assert model.info()["structure"] == name
        assert texgen.verify(model).passed


def test_a_trunk_is_cut_where_the_photo_was():
    blueprint, generator = chosen(drawn.wood()), torch.Generator().manual_seed(0)
    x, _, z = blueprint.pith
    cuts = [blueprint.cut(1 / 64, 64, generator) for _ in range(30)]
    gaps = torch.stack([torch.hypot(cut[:, 0] - x, cut[:, 2] - z).min() for cut in cuts])
    assert 0.6 < ((gaps + z).abs() < 0.01).float().mean() < 1
