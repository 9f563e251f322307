import re

import numpy as np
import pytest
import torch
from helpers import GRAVEL, random_points
from materials import wall, write_wall
from PIL import Image

import texgen
from texgen.base.notices import notices_to
from texgen.maps.finding import map_files
from texgen.train import evaluate, tile, train
from texgen.train.photos.exemplar import read_exemplar, read_maps
from texgen.train.photos.framing import WHOLE, Framing

STONES = np.asarray(Image.open(GRAVEL).convert("RGB"))[:384] // 2 + 80
Y, X = np.mgrid[-1:1:384j, -1:1:512j]
LIGHTS = {"side": 0.8 + 0.2 * X, "vignette": 1 - 0.2 * (X * X + Y * Y)}


@pytest.fixture
def read(tmp_path):
    """Gives the exemplar in levels, and the notices."""

    def read(pixels, **options):
        Image.fromarray(np.uint8(pixels)).save(tmp_path / "a.png", compress_level=1)
        notices = []
        with notices_to(notices.append):
            exemplar = read_exemplar(tmp_path / "a.png", Framing(**options))
        return (exemplar.permute(1, 2, 0).numpy() * 255).round(), "\n".join(notices)

    return read


def cut_out(mask):
    return np.dstack([STONES, np.full(mask.shape, 255)]) * mask[..., None]


def test_a_clean_photo_is_left_alone(read):
    exemplar, notices = read(STONES)
    assert np.array_equal(exemplar, STONES)
    assert not notices


def test_16_bit_grey_equals_8_bit(tmp_path):
    Image.fromarray(np.asarray(Image.open(GRAVEL), np.uint16) * 257).save(tmp_path / "a.png")
    assert torch.equal(
        *(read_exemplar(path, Framing(resolution=200)) for path in (GRAVEL, tmp_path / "a.png"))
    )


@pytest.mark.parametrize("light", LIGHTS)
def test_uneven_light_is_noticed_and_flattened(read, light):
    photo = STONES * LIGHTS[light][..., None]
    assert "--flatten" in read(photo)[1]
    assert "--crop" not in read(photo)[1]
    flat, notices = read(photo, flatten=True)
    assert not notices
    assert np.abs(flat * STONES.mean() / flat.mean() - STONES).mean() < 2.5


def test_the_suggested_crop_leaves_out_a_backdrop(read):
    photo = STONES.copy()
    photo[:70], photo[:, 440:] = (250, 245, 0), (250, 245, 0)
    box = re.search(r"--crop (\d+),(\d+),(\d+),(\d+)", read(photo)[1]).groups()
    exemplar, notices = read(photo, crop=tuple(map(int, box)))
    assert not notices
    assert exemplar[..., 2].min() >= 80
    assert exemplar[..., 0].size > 0.75 * 314 * 440


def test_a_crop_is_a_box_or_a_share(read):
    assert np.array_equal(read(STONES, crop=(10, 20, 100, 80))[0], STONES[20:100, 10:110])
    assert np.array_equal(read(STONES, crop=0.5)[0], STONES[96:288, 128:384])


@pytest.mark.parametrize(
    "mask",
    [X * X + Y * Y < 0.8, X > 0, np.sin(20 * X) * np.sin(20 * Y) < 0.3, abs(X - Y) < 0.3],
)
def test_transparent_pixels_are_not_learned(read, mask):
    exemplar, notices = read(cut_out(mask))
    assert "transparent" in notices
    assert exemplar.min() >= 80
    assert abs(exemplar.mean() - STONES.mean()) < 2
    assert abs(exemplar.std() / STONES.std() - 1) < 0.1


def test_an_alpha_that_holds_data_hides_nothing(read):
    exemplar, notices = read(np.dstack([STONES, 128 + 120 * X]))
    assert np.array_equal(exemplar, STONES)
    assert not notices


def test_a_stack_is_framed_as_one(tmp_path):
    maps = wall()
    seen = np.ones((150, 200, 1))
    seen[:, :40] = 0
    write_wall(tmp_path, maps | {"albedo": np.dstack([maps["albedo"], seen]) * seen})
    files = map_files(tmp_path, {})
    for framing, part in ((WHOLE, np.s_[:, 40:]), (Framing((50, 5, 99, 70)), np.s_[5:75, 50:149])):
        stack = read_maps(files, 64, framing)
        assert np.abs(stack.maps["height"] / 65535 - maps["height"][part]).max() < 1e-4
        assert np.abs(stack.maps["albedo"][..., :3] / 255 - maps["albedo"][part]).max() < 0.01


@pytest.mark.parametrize(
    ("pixels", "options", "cause"),
    [
        (STONES[:32, :32], {}, "32x32, too small.*at least 64"),
        (STONES[:1], {}, "512x1, too small"),
        (cut_out(X > 2), {}, "transparent nearly everywhere"),
        (STONES, {"crop": (0, 0, 30, 30)}, "The crop of .* too small"),
        (STONES, {"crop": (100, 0, 512, 100)}, "runs outside .* 512x384"),
        (STONES, {"crop": (0, 0, 100)}, "LEFT,TOP,WIDTH,HEIGHT"),
        (STONES, {"crop": 60}, "a share"),
    ],
)
def test_an_unusable_photo_is_named(read, pixels, options, cause):
    with pytest.raises(texgen.TexgenError, match=cause):
        read(pixels, **options)


def test_a_48_megapixel_photo_is_reduced(tmp_path):
    Image.fromarray(STONES).resize((8000, 6000), Image.Resampling.NEAREST).save(tmp_path / "a.jpg")
    exemplar = read_exemplar(tmp_path / "a.jpg").permute(1, 2, 0).numpy()
    assert np.abs(exemplar * 255 - STONES).mean() < 1.5


def test_a_model_is_trained_and_scored_on_the_framed_photo(cli, tmp_path):
    photo = np.zeros((128, 256, 3), np.uint8)
    photo[:, :128] = np.multiply.outer(LIGHTS["side"][:128, ::4], (200, 30, 90))
    Image.fromarray(photo).save(tmp_path / "a.png")
    arguments = ["a.png", "-o", "a.pt", "--steps", 3, "--crop", "0,0,128,128", "--flatten"]
    assert cli("texgen", "train", *arguments)[0] == 0
    model = texgen.load(tmp_path / "a.pt")
    assert np.abs(model.sample(random_points(1000)) * 255 - (158, 23, 71)).max() < 4
    assert evaluate(model, tmp_path / "a.png", slices=2).colour_error < 1


def test_a_grey_photo_gives_a_grey_solid(tmp_path):
    colours = train(GRAVEL, tmp_path / "a.pt", steps=3, crop=0.25).sample(random_points(1000))
    assert np.ptp(colours, axis=1).max() < 1 / 255 < colours.std()


def test_a_tile_has_no_black_from_transparency(tmp_path):
    Image.fromarray(np.uint8(cut_out(X * X + Y * Y < 0.3))).save(tmp_path / "a.png")
    (folder,) = tile(tmp_path / "a.png", tmp_path / "out", flatten=True)
    assert np.asarray(Image.open(folder / "albedo.png").convert("RGB")).min() > 60
