"""Calls that a release accepted, and that a signature does not show."""

from helpers import read_levels
from promises import FIXTURES

from texgen.train import tile
from texgen.viewer import view


def test_a_tile_model_takes_any_false_flatten(tmp_path):
    (folder,) = tile(FIXTURES / "v3-tile.pt", tmp_path, flatten=None)
    assert read_levels(folder / "albedo.png").std() > 0


def test_a_viewed_tile_model_has_no_map_files_to_protect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    picture = tmp_path / "texture.frag.albedo.png"
    picture.touch()
    view("sphere", model=FIXTURES / "v3-tile.pt", screenshot=picture, size=(64, 32))
    assert read_levels(picture).shape[:2] == (32, 64)
