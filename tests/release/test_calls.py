"""Calls that a release accepted, and that a signature does not show."""

import pytest
from helpers import read_levels
from promises import FIXTURES

import texgen
from texgen.train import tile, train
from texgen.viewer import view


def test_conv_takes_an_empty_feature_network_as_none(tmp_path):
    with pytest.raises(texgen.TexgenError, match=r"absent\.png"):
        train(tmp_path / "absent.png", tmp_path / "a.pt", method="conv", features="")


def test_a_tile_model_takes_any_false_flatten(tmp_path):
    (folder,) = tile(FIXTURES / "v3-tile.pt", tmp_path, flatten=None)
    assert read_levels(folder / "albedo.png").std() > 0


def test_a_viewed_tile_model_has_no_map_files_to_protect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    picture = tmp_path / "texture.frag.albedo.png"
    picture.touch()
    view("sphere", model=FIXTURES / "v3-tile.pt", screenshot=picture, size=(64, 32))
    assert read_levels(picture).shape[:2] == (32, 64)
