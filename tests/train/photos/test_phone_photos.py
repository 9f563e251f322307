"""A photo that was taken by hand needs no flags."""

import numpy as np
import pytest
from materials import wall
from PIL import Image, ImageDraw
from test_photos import LIGHTS, STONES

from texgen.train import inspect, train
from texgen.train.scoring.evaluation import at_model_scale

BRICKS = np.uint8(wall(450, 600, 2)["albedo"] * 255)


def used(pixels, folder, **options):
    """What training saw, the model's record, and the notices."""
    Image.fromarray(np.uint8(pixels)).save(path := folder / "a.png", compress_level=1)
    notices = []
    model = train(
        path, folder / "a.pt", method="surface", force=True, on_notice=notices.append, **options
    )
    seen = at_model_scale(path, model).permute(1, 2, 0).numpy() * 255
    return seen, model.info(), " ".join(notices)


@pytest.mark.parametrize("scan", [STONES, BRICKS])
def test_a_scan_is_left_alone(tmp_path, scan):
    Image.fromarray(scan).save(tmp_path / "a.png")
    assert inspect(tmp_path / "a.png").framing == {}


@pytest.mark.parametrize("light", LIGHTS)
def test_uneven_light_is_flattened_unless_it_is_wanted(tmp_path, light):
    photo = STONES * LIGHTS[light][..., None]
    seen, _, notices = used(photo, tmp_path)
    assert np.abs(seen * STONES.mean() / seen.mean() - STONES).mean() < 2.5
    assert "--no-flatten" in notices
    assert np.abs(used(photo, tmp_path, flatten=False)[0] - np.uint8(photo)).max() < 0.5


@pytest.mark.parametrize("around", ["table", "hand"])
def test_what_lies_around_is_cropped_away_unless_a_crop_is_given(tmp_path, around):
    image = Image.fromarray(STONES)
    if around == "table":
        image = image.resize((400, 300)).rotate(6, expand=True, fillcolor=(200, 140, 60))
        (table := Image.new("RGB", (512, 400), (200, 140, 60))).paste(image, (40, 30))
        image = table
    else:
        ImageDraw.Draw(image).ellipse((-80, 220, 150, 330), (220, 160, 70))
    seen, record, notices = used(image, tmp_path)
    assert np.ptp(seen, axis=2).max() < 8  # the stones are grey
    assert seen[..., 0].size > 0.35 * image.width * image.height
    assert ",".join(map(str, record["crop"])) in notices
    assert np.ptp(used(image, tmp_path, crop=1, flatten=False)[0], axis=2).max() > 100


def courses_at(picture, rows):
    """Their height in pixels."""
    profile = picture[rows].mean((1, 2))
    power = np.abs(np.fft.rfft((profile - profile.mean()) * np.hanning(len(profile)), 4096))
    return 4096 / (100 + power[100:400].argmax())


def test_a_wall_seen_at_a_slant_is_turned_to_face_the_camera(tmp_path):
    corners = (0, 0, 220, 899, 980, 899, 1199, 0)  # the top of the photo sees more of it
    far = np.array([[0, 0], [0, 600], [800, 600], [800, 0]])
    rows = [
        row
        for (x, y), (u, v) in zip(far, np.reshape(corners, (4, 2)), strict=True)
        for row in ([x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y])
    ]
    terms = np.linalg.solve(rows, corners).tolist()
    photo = np.array(
        Image.fromarray(BRICKS).transform((800, 600), Image.Transform.PERSPECTIVE, terms, 3)
    )

    def growth(**options):
        seen = used(photo, tmp_path, **options)[0]
        return courses_at(seen, np.s_[-130:]) / courses_at(seen, np.s_[:130])

    assert growth(crop=1) > 1.5
    assert growth() == pytest.approx(1, abs=0.15)
