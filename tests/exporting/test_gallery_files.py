"""What `texgen gallery` refuses. Chromium draws its pages in tests/engines."""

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
    assert (status, "no gallery" in errors) == (2, True)
    assert (tmp_path / "index.html").read_text() == "mine"
