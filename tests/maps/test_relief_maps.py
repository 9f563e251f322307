"""Normal and height maps in the other forms that programs save."""

import numpy as np
import pytest
import tifffile
from colours import encoded, light_of
from materials import wall, write_wall

from texgen.base.notices import notices_to
from texgen.maps.finding import map_files
from texgen.maps.sources import read_stack


def hills():
    waves = np.fft.fftfreq(128)
    noise = np.fft.fft2(np.random.default_rng(0).normal(size=(128, 128)))
    field = np.fft.ifft2(noise * np.exp(-150 * (waves[:, None] ** 2 + waves**2))).real
    return field[..., None] / np.abs(field).max() / 2 + 0.5


def normals(strength=12, signs=(1, 1, 1)):
    down, right = np.gradient(HEIGHT[..., 0] * strength)
    vectors = np.dstack([-right, down, np.ones_like(down)]) * signs
    return vectors / np.linalg.norm(vectors, axis=2, keepdims=True) / 2 + 0.5


HEIGHT = hills()
ALBEDO = (0.4 + HEIGHT / 2) * [1, 0.7, 0.4]  # light where it is high


def read(folder, **maps):
    with notices_to((notices := []).append):
        stack = read_stack(map_files(write_wall(folder, {"albedo": ALBEDO} | maps), {}))
    return stack, " ".join(notices)


def error(stack, name, expected):
    return np.abs(stack.values(name).permute(1, 2, 0).numpy() - expected).max()


@pytest.mark.parametrize(
    ("stored", "said"),
    [
        (normals(signs=(-1, 1, 1)), "red inverted"),
        (encoded(normals()), "sRGB"),
        (light_of(normals()), "sRGB"),
    ],
)
def test_normals_are_restored_with_a_notice(tmp_path, stored, said):
    stack, notices = read(tmp_path, normal=stored)
    assert (stack.convention, said in notices) == ("opengl", True)
    assert error(stack, "normal", normals()) < 0.01


def test_directx_normals_stay_so(tmp_path):
    stack, notices = read(tmp_path, normal=normals(signs=(1, -1, 1)))
    assert (stack.convention, "inverted" in notices) == ("directx", False)


def test_a_height_map_outweighs_pale_mortar(tmp_path):
    maps = wall()
    maps["normal"][..., 0] = 1 - maps["normal"][..., 0]
    stack, _ = read(tmp_path, **maps)
    assert (stack.convention, error(stack, "normal", wall()["normal"]) < 0.01) == ("opengl", True)


def test_pale_mortar_alone_is_no_sign_of_an_inverted_red(tmp_path):
    maps = wall()
    maps["normal"][..., 1] = 1 - maps["normal"][..., 1]
    stack, _ = read(tmp_path, albedo=maps["albedo"], normal=maps["normal"])
    assert (stack.convention, error(stack, "normal", maps["normal"]) < 0.01) == ("directx", True)


def test_where_nothing_tells_which_axis_is_inverted_the_doubt_is_named(tmp_path):
    _, notices = read(tmp_path, albedo=np.rot90(ALBEDO), normal=normals(signs=(-1, 1, 1)))
    assert "either DirectX's or has its red inverted" in notices


def test_steep_normals_are_read_as_they_are(tmp_path):
    assert normals(300)[..., 2].mean() < 0.6
    assert error(read(tmp_path, normal=normals(300))[0], "normal", normals(300)) < 1e-4


def test_depth_is_an_inverted_height(tmp_path):
    assert error(read(tmp_path, depth=1 - HEIGHT)[0], "height", HEIGHT) < 1e-4


@pytest.mark.parametrize("stored", [np.float32(HEIGHT - 0.5) * 40, np.int16((HEIGHT - 0.5) * 900)])
def test_a_signed_height_is_a_height(tmp_path, stored):
    tifffile.imwrite(tmp_path / "height.tif", stored[..., 0])
    height = read(tmp_path)[0].values("height")
    assert np.corrcoef(height.ravel(), HEIGHT.ravel())[0, 1] > 0.999
    assert height.max() - height.min() > 0.8
