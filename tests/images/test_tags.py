"""One picture, saved in other primaries and curves, under each way of saying so."""

import struct

import imagecodecs
import numpy as np
import OpenEXR
import pillow_heif
import pytest
import tifffile
from colours import encoded, light_of
from PIL import Image, PngImagePlugin
from test_images import COLOURS, error_of

from texgen import TexgenError
from texgen.base.notices import notices_to
from texgen.images import read_image

# From Rec. 709, as the standards print them.
P3 = [[0.8225, 0.1775, 0], [0.0332, 0.9668, 0], [0.0171, 0.0724, 0.9105]]
REC_2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
ACES = [[0.6131, 0.3395, 0.0474], [0.0702, 0.9164, 0.0135], [0.0206, 0.1096, 0.8698]]
ACES_POINTS = (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)
P3_POINTS = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329)
LIGHT = light_of(COLOURS)


def pq(light):
    power = (light * 203 / 10000) ** (2610 / 16384)
    return ((107 / 128 + 2413 / 128 * power) / (1 + 2392 / 128 * power)) ** (2523 / 32)


def hlg(light):
    shown = light * 203 / 1000
    scene = shown * (shown @ [[0.2627], [0.678], [0.0593]]) ** (-0.2 / 1.2)
    bright = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), bright)


SIGNALS = {
    (12, 13): encoded(LIGHT @ np.transpose(P3)),
    (9, 16): pq(LIGHT @ np.transpose(REC_2020)),
    (9, 18): hlg(LIGHT @ np.transpose(REC_2020)),
    (1, 4): LIGHT ** (1 / 2.2),
}


def as_image(signal):
    return Image.fromarray((signal * 255).round().astype(np.uint8))


def write_png(path, signal, **chunks):
    tags = PngImagePlugin.PngInfo()
    for name, data in chunks.items():
        tags.add(name.encode(), data)
    as_image(signal).save(path, "PNG", pnginfo=tags)


def png(path, signal, primaries, transfer):
    write_png(path, signal, cICP=bytes([primaries, transfer, 0, 1]))


def heic(path, signal, primaries, transfer):
    wide = (signal * 65535).round().astype(np.uint16)
    image = pillow_heif.from_bytes("RGB;16", wide.shape[1::-1], wide.tobytes())
    tags = {"color_primaries": primaries, "transfer_characteristics": transfer}
    image.save(path, quality=-1, chroma=444, matrix_coefficients=6, full_range_flag=1, **tags)


def avif(path, signal, primaries, transfer):
    levels = (signal * 1023).round().astype(np.uint16)
    data = bytearray(imagecodecs.avif_encode(levels, 100, bitspersample=10))
    struct.pack_into(">HH", data, data.index(b"nclx") + 4, primaries, transfer)
    path.write_bytes(data)


@pytest.mark.parametrize("codes", SIGNALS)
@pytest.mark.parametrize("write", [png, heic, avif])
def test_coded_primaries_and_curves_give_the_true_colour(tmp_path, write, codes):
    write(path := tmp_path / f"a.{write.__name__}", SIGNALS[codes], *codes)
    assert error_of(path) < 4
    assert error_of(path, SIGNALS[codes], colour=False) < 1.5


def test_a_png_may_give_its_gamma_and_primaries(tmp_path):
    points = np.uint32(np.roll(P3_POINTS, 2) * 1e5 + 0.5).astype(">u4").tobytes()
    signal = (LIGHT @ np.transpose(P3)) ** (1 / 1.8)
    write_png(tmp_path / "a.png", signal, gAMA=struct.pack(">I", 55556), cHRM=points)
    assert error_of(tmp_path / "a.png") < 1.5
    write_png(tmp_path / "a.png", COLOURS, gAMA=struct.pack(">I", 45455))
    assert error_of(tmp_path / "a.png") <= 0.5


def test_exr_and_tiff_may_give_their_primaries(tmp_path):
    pixels = np.float32(LIGHT @ np.transpose(ACES))
    OpenEXR.File({"chromaticities": ACES_POINTS}, {"RGB": pixels}).write(str(tmp_path / "a.exr"))
    assert error_of(tmp_path / "a.exr") < 0.5
    ratios = [part for x in ACES_POINTS for part in (round(x * 1e5), 10**5)]
    tags = [(319, "2I", 6, ratios[:12]), (318, "2I", 2, ratios[12:])]
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb", extratags=tags)
    assert error_of(tmp_path / "a.tif") < 0.5


def test_a_photo_brighter_than_white_keeps_its_detail(tmp_path):
    png(tmp_path / "a.png", pq(LIGHT * 12), 1, 16)
    with notices_to((notices := []).append):
        light = light_of(read_image(tmp_path / "a.png") / 255)
    assert np.corrcoef(light.ravel(), LIGHT.ravel())[0, 1] > 0.99
    assert "darkened" in notices[0]


def test_an_unknown_code_is_named(tmp_path):
    png(tmp_path / "a.png", COLOURS, 1, 99)
    with pytest.raises(TexgenError, match="Convert it to sRGB"):
        read_image(tmp_path / "a.png")
