import os
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import (
    ROOT,
    blend_model,
    conv_model,
    every_kind,
    random_model,
    random_points,
    styled_model,
)

import texgen

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize("case", range(8))
def test_round_trip(tmp_path, case):
    model = [random_model(case), styled_model(case, "henzler"), blend_model(), conv_model(case)][
        case % 4
    ]
    points = random_points(500)
    texgen.save(model, tmp_path / "a.pt")
    assert np.array_equal(texgen.load(tmp_path / "a.pt").sample(points), model.sample(points))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: content.update(version=99), "newer texgen"),
        (lambda content: content.pop("format"), "not a texgen model"),
        (lambda content: content["weights"].pop("skip"), "damaged"),
        (lambda content: content["weights"]["bias"].fill_(np.inf), "not finite"),
        (lambda content: content["layout"].update(widths=(10**6, 10**6)), "damaged"),
    ],
)
def test_damaged_files_are_named(model_file, damage, cause):
    content = torch.load(model_file, weights_only=True)
    damage(content)
    torch.save(content, model_file)
    with pytest.raises(texgen.TexgenError, match=cause):
        texgen.load(model_file)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content["weights"].pop("1.tint"),
        lambda content: content["weights"]["0.weight.1"].add_(1),
        lambda content: content["layout"].update(mix=7.0),
        lambda content: content["layout"]["ends"][0].update(bins=0),
        lambda content: content["layout"]["ends"][0].update(kinds=("value; discard",)),
        lambda content: content["layout"]["ends"][1].update(widths=(10**6,) * 5),
    ],
)
def test_a_damaged_blend_is_named(tmp_path, damage):
    texgen.save(blend_model(), tmp_path / "a.pt")
    content = torch.load(tmp_path / "a.pt", weights_only=True)
    damage(content)
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match="damaged"):
        texgen.load(tmp_path / "a.pt")


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content["weights"].pop("merges.0.1.slope"),
        lambda content: content["layout"].update(merges=()),
        lambda content: content["layout"].update(branches=(((3, 10**6),),) * 3),
        lambda content: content["planes"].update(family="views", views=(("w", 0),)),
    ],
)
def test_a_damaged_conv_model_is_named(tmp_path, damage):
    texgen.save(conv_model(0), tmp_path / "a.pt")
    content = torch.load(tmp_path / "a.pt", weights_only=True)
    damage(content)
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match="damaged"):
        texgen.load(tmp_path / "a.pt")


def test_a_file_has_the_oldest_version_that_holds_it(tmp_path):
    for model, version in (
        (texgen.load(FIXTURES / "v1-solid.pt"), 1),
        (texgen.load(FIXTURES / "v2-sampler.pt"), 2),
        (styled_model(0), 2),
        (replace(texgen.load(FIXTURES / "v4-material.pt"), fitted_filter=None), 4),
        (replace(texgen.load(FIXTURES / "v5-material.pt"), fitted_filter=None), 5),
        (replace(texgen.load(FIXTURES / "v6-sampler.pt"), fitted_filter=None), 6),
        (every_kind(3), 9),
        (texgen.load(FIXTURES / "v1-solid.pt").shaped(seed=1), 9),
        (texgen.load(FIXTURES / "v4-filtered.pt"), 9),
    ):
        texgen.save(model, tmp_path / "a.pt")
        assert torch.load(tmp_path / "a.pt", weights_only=True)["version"] == version


def test_a_truncated_file_is_named(model_file):
    model_file.write_bytes(model_file.read_bytes()[:900])
    with pytest.raises(texgen.TexgenError, match="cut short"):
        texgen.load(model_file)


def test_a_flipped_bit_is_named(model_file):
    data = bytearray(model_file.read_bytes())
    data[data.index(texgen.load(model_file).sampler.skip.numpy().tobytes())] ^= 1
    model_file.write_bytes(data)
    with pytest.raises(texgen.TexgenError, match="checksum"):
        texgen.load(model_file)


class Call:
    def __init__(self, function, *arguments):
        self.call = function, arguments

    def __reduce__(self):
        return self.call


@pytest.mark.parametrize("as_zip", [True, False])
def test_loading_calls_nothing(tmp_path, as_zip):
    for call in (Call(os.mkdir, str(tmp_path / "made")), Call(bytearray, 2**40)):
        content = {"format": "texgen", "training": call}
        torch.save(content, tmp_path / "a.pt", _use_new_zipfile_serialization=as_zip)
        with pytest.raises(texgen.TexgenError, match="never run"):
            texgen.load(tmp_path / "a.pt")
    assert not (tmp_path / "made").exists()


def test_a_claimed_size_is_not_believed(model_file):
    content, doubled = torch.load(model_file, weights_only=True), []
    for _ in range(60):
        doubled = [doubled, doubled]
    for claim in (torch.zeros(1).expand(10**6, 10**6), doubled):
        torch.save(content | {"weights": content["weights"] | {"skip": claim}}, model_file)
        with pytest.raises(texgen.TexgenError, match="claims more data"):
            texgen.load(model_file)

    with zipfile.ZipFile(model_file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model/data/99", bytes(10**7))
    with pytest.raises(texgen.TexgenError, match="claims more data"):
        texgen.load(model_file)
    os.truncate(model_file, 2**32 + 2**20)
    with pytest.raises(texgen.TexgenError, match="over the limit of 4096 MB"):
        texgen.load(model_file)


def test_an_existing_file_wins_over_a_bundled_name(model_file, monkeypatch):
    bundled, own = texgen.load("granite").digest, texgen.load(model_file).digest
    monkeypatch.chdir(model_file.parent)
    model_file.rename("granite")
    assert texgen.load("granite").digest == own != bundled
