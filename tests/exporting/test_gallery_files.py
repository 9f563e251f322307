"""What `texgen gallery` refuses. Chromium draws its pages in tests/engines."""

import shutil

import pytest


@pytest.mark.parametrize(("folder", "words"), [("absent", "no folder"), (".", "no model")])
def test_a_folder_without_models_is_named(cli, tmp_path, folder, words):
    status, _, errors = cli("texgen", "gallery", folder, "-o", "site")
    assert (status, words in errors) == (2, True)
    assert not (tmp_path / "site" / "index.html").exists()


def test_it_replaces_its_own_page_and_no_other(cli, tmp_path, model_file):
    assert [cli("texgen", "gallery", ".", "-o", "site")[0] for _ in range(2)] == [0, 0]
    (tmp_path / "index.html").write_text("mine")
    status, _, errors = cli("texgen", "gallery", ".", "-o", ".")
    assert (status, "did not write it" in errors) == (2, True)
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_removed_model_is_no_longer_published(cli, tmp_path, model_file):
    shutil.copy(model_file, tmp_path / "secret.pt")
    pages = tmp_path / "site" / "textures"
    assert cli("texgen", "gallery", ".", "-o", "site")[0] == 0
    (pages / "mine.html").write_text("mine")
    (tmp_path / "secret.pt").rename(tmp_path / "model.previous.pt")
    assert cli("texgen", "gallery", ".", "-o", "site")[0] == 0
    assert sorted(path.name for path in pages.iterdir()) == ["mine.html", "model.html"]
