import io
import struct
import sys
import zlib

import numpy as np
import OpenEXR
import pillow_heif
import png
import pytest
import tifffile
from colours import adobe, encoded, from_adobe, profile
from helpers import ROOT
from materials import read_png, write_png
from PIL import ExifTags, Image, ImageCms

from texgen import TexgenError
from texgen.base.notices import notices_to
from texgen.images import as_rgb, png_bytes, read_image, top_level

PNG_SUITE = ROOT.parent / "shared" / "data" / "pngsuite"
Y, X = np.mgrid[0:1:32j, 0:1:48j]
COLOURS = np.dstack([0.35 + 0.3 * X, 0.35 + 0.2 * Y, 0.5 - 0.2 * X * Y])  # within a press's gamut
PICTURE = Image.fromarray((COLOURS * 255).round().astype(np.uint8))
WIDE = (COLOURS * 65535).round().astype(np.uint16)


def error_of(path, expected=COLOURS, **options):
    """The worst, in 8-bit levels."""
    levels = read_image(path, **options)
    return np.abs(as_rgb(levels) / top_level(levels) - expected).max() * 255


def rgba(values):
    has_alpha = values.shape[2] % 2 == 0
    return np.dstack([as_rgb(values), values[..., -1] if has_alpha else np.ones(values.shape[:2])])


def assert_reads_as_pypng(path, turns=0):
    levels = read_image(path, colour=False)
    expected = np.rot90(rgba(read_png(path)[0]), turns)
    assert np.abs(rgba(levels / top_level(levels)) - expected).max() < 1e-9, path


@pytest.mark.skipif(not PNG_SUITE.is_dir(), reason="PngSuite is not beside the checkout")
def test_png_suite():
    paths = list(PNG_SUITE.glob("*.png"))
    assert len(paths) > 30
    for path in paths:
        assert_reads_as_pypng(path)


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize(
    ("kind", "bits"),
    [(kind, bits) for kind in ("grey", "palette") for bits in (1, 2, 4, 8)]
    + [("grey", 16), ("colour", 8), ("colour", 16)],
)
def test_a_png_with_a_transparent_colour(tmp_path, kind, bits, interlace):
    random = np.random.default_rng(0)
    values = random.integers(2**bits, size=(9, 11, 3 if kind == "colour" else 1))
    values[0, 0] = 1
    options = {"greyscale": kind == "grey", "transparent": tuple(values[0, 0].tolist())}
    if kind == "palette":
        options = {"palette": random.integers(256, size=(2**bits, 4)).tolist()}
    with (tmp_path / "a.png").open("wb") as file:
        writer = png.Writer(11, 9, bitdepth=bits, interlace=interlace, **options)
        writer.write(file, values.reshape(9, -1).tolist())
    assert_reads_as_pypng(tmp_path / "a.png")


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_png_keeps_every_bit(tmp_path, channels, bits):
    levels = write_png(tmp_path / "a.png", np.random.default_rng(0).random((5, 7, channels)), bits)
    read = read_image(tmp_path / "a.png")
    assert read.dtype.itemsize * 8 == bits
    assert np.array_equal(read, levels)
    (tmp_path / "b.png").write_bytes(png_bytes(read))
    again, depth = read_png(tmp_path / "b.png")
    assert depth == bits
    assert np.array_equal((again * (2**bits - 1)).round(), levels)


@pytest.mark.parametrize(
    ("name", "options", "error"),
    [
        ("a.BMP", {}, 0.5),
        ("a.tga", {"compression": "tga_rle"}, 0.5),
        ("a.tif", {"compression": "tiff_lzw"}, 0.5),
        ("a.webp", {"lossless": True}, 0.5),
        ("a.webp", {"quality": 95}, 5),
        ("a.JPG", {"quality": 95, "progressive": True}, 4),
        ("misnamed.png", {"format": "JPEG", "quality": 95}, 4),
    ],
)
def test_each_format_gives_the_picture(tmp_path, name, options, error):
    PICTURE.save(tmp_path / name, **options)
    assert error_of(tmp_path / name) <= error + 1e-6


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_every_orientation_comes_upright(tmp_path, suffix, mode):
    upright = np.asarray(PICTURE.convert(mode).convert("RGB"))
    mirrored = upright[:, ::-1]
    stored = [upright, mirrored, np.rot90(upright, 2), np.rot90(mirrored, 2)]
    stored += [np.rot90(mirrored), np.rot90(upright), np.rot90(mirrored, 3), np.rot90(upright, 3)]
    for orientation, pixels in enumerate(stored, 1):
        exif = Image.Exif()
        exif[ExifTags.Base.Orientation] = orientation
        options = {"quality": 98} if suffix == "jpg" else {"lossless": True}
        Image.fromarray(pixels).convert(mode).save(tmp_path / f"a.{suffix}", exif=exif, **options)
        assert error_of(tmp_path / f"a.{suffix}", upright / 255) < 5


@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("order", "<>")
def test_a_16_bit_tiff_keeps_every_bit(tmp_path, order, compression):
    path, options = tmp_path / "a.tif", {"byteorder": order, "compression": compression}
    turned = [(ExifTags.Base.Orientation, "H", 1, 6)]
    for values in (WIDE, WIDE[..., :1], np.dstack([WIDE, WIDE[..., 0]])):
        tifffile.imwrite(path, np.rot90(values).squeeze(), extratags=turned, **options)
        assert np.array_equal(read_image(path), values)


@pytest.mark.parametrize("compression", [None, "lzw", "zlib"])
def test_a_tiff_may_hold_floats_or_planes(tmp_path, compression):
    path, options = tmp_path / "a.tif", {"photometric": "rgb", "compression": compression}
    tifffile.imwrite(path, np.float32(COLOURS), **options)
    assert error_of(path, encoded(COLOURS)) < 0.01
    tifffile.imwrite(path, np.moveaxis(WIDE, 2, 0), planarconfig="separate", **options)
    assert np.array_equal(read_image(path), WIDE)


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize(
    "flaw",
    [
        lambda data: data[:-2],
        lambda data: data + bytes(99),
        lambda data: data.replace(b"\xff\xdb", b"\0\0\xff\xdb", 1),
        lambda data: data[:2] + b"\xff\xe1\0\x10Exif\0\0II*\0junk" + data[2:],
    ],
    ids=["no end marker", "trailing bytes", "stray bytes", "damaged EXIF"],
)
def test_a_jpeg_with_all_its_pixels_opens(tmp_path, flaw, progressive):
    (tmp_path / "a.jpg").write_bytes(flaw(saved("JPEG", quality=95, progressive=progressive)))
    assert error_of(tmp_path / "a.jpg") < 4


def test_a_tiff_may_count_from_white(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", ~WIDE[..., 0], photometric="miniswhite")
    assert np.array_equal(read_image(tmp_path / "a.tif"), WIDE[..., :1])


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp", "tif"])
def test_a_profile_converts_colour_and_never_data(tmp_path, suffix):
    path, options = tmp_path / f"a.{suffix}", {"quality": 100, "subsampling": 0}
    options = options if suffix == "jpg" else {"lossless": True}
    PICTURE.save(path, icc_profile=adobe(), **options)
    assert np.abs(from_adobe(COLOURS) - COLOURS).max() > 0.1
    stored = np.asarray(Image.open(path)) / 255
    assert error_of(path, from_adobe(stored)) < 1.5
    assert error_of(path, stored, colour=False) == 0


def test_an_srgb_profile_changes_no_bit(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", WIDE, iccprofile=profile("srgb"))
    assert np.array_equal(read_image(tmp_path / "a.tif"), WIDE)


def test_dark_linear_16_bit_colour_does_not_band(tmp_path):
    light = COLOURS / 30
    linear = bytearray(profile("srgb"))
    struct.pack_into(">I", linear, linear.index(b"curv") + 8, 0)  # a curve of no points is linear
    tifffile.imwrite(tmp_path / "a.tif", (light * 65535).astype("u2"), iccprofile=bytes(linear))
    assert error_of(tmp_path / "a.tif", encoded(light)) < 1.5


def test_a_camera_may_name_adobe_rgb_without_a_profile(tmp_path):
    exif = Image.Exif()
    exif[ExifTags.IFD.Exif] = {ExifTags.IFD.Interop: {1: "R03"}}
    PICTURE.save(tmp_path / "a.jpg", exif=exif, quality=100, subsampling=0)
    assert error_of(tmp_path / "a.jpg", from_adobe(COLOURS)) < 7


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_cmyk_goes_through_its_profile(tmp_path, name):
    press = profile("default_cmyk")
    srgb, options = ImageCms.createProfile("sRGB"), {"quality": 98} if "jpg" in name else {}
    as_editors_do = ImageCms.Intent.RELATIVE_COLORIMETRIC, "CMYK"
    flags = ImageCms.Flags.BLACKPOINTCOMPENSATION
    inks = ImageCms.profileToProfile(PICTURE, srgb, io.BytesIO(press), *as_editors_do, flags=flags)
    assert np.abs(np.asarray(inks.convert("RGB")) - COLOURS * 255).max() > 20
    inks.save(tmp_path / name, icc_profile=press, **options)
    assert error_of(tmp_path / name) < 6
    with pytest.raises(TexgenError, match="cannot hold data"):
        read_image(tmp_path / name, colour=False)


def test_cmyk_without_a_profile_is_read_only_if_a_formula_made_it(tmp_path):
    notices = []
    PICTURE.convert("CMYK").save(tmp_path / "a.jpg", quality=98)
    with notices_to(notices.append):
        assert error_of(tmp_path / "a.jpg") < 3
    assert "no profile" in notices[0]
    Image.new("CMYK", (8, 8), (90, 120, 160, 60)).save(tmp_path / "a.jpg")
    with pytest.raises(TexgenError, match="Convert it to sRGB"):
        read_image(tmp_path / "a.jpg")


def test_lab_is_converted(tmp_path):
    spaces = map(ImageCms.createProfile, ("sRGB", "LAB"))
    ImageCms.profileToProfile(PICTURE, *spaces, outputMode="LAB").save(tmp_path / "a.tif")
    assert error_of(tmp_path / "a.tif") < 3


def test_an_unused_alpha_is_dropped(tmp_path):
    Image.merge("RGBA", [*PICTURE.split(), Image.new("L", PICTURE.size)]).save(tmp_path / "a.tga")
    assert np.array_equal(read_image(tmp_path / "a.tga"), PICTURE)


def write_exr(path, values):
    OpenEXR.File({}, {"RGB": np.ascontiguousarray(values, np.float32)}).write(str(path))


def test_exr_colour_is_linear_light(tmp_path):
    write_exr(tmp_path / "a.exr", COLOURS)
    assert error_of(tmp_path / "a.exr", encoded(COLOURS)) < 0.01
    assert error_of(tmp_path / "a.exr", colour=False) < 0.01


def test_heic_is_read_with_its_decoder(tmp_path):
    pillow_heif.from_pillow(PICTURE).save(tmp_path / "a.heic", quality=95)
    assert error_of(tmp_path / "a.heic") < 5


def test_a_missing_decoder_is_named_whatever_the_suffix(tmp_path, monkeypatch):
    write_exr(tmp_path / "a.exr", COLOURS)
    pillow_heif.from_pillow(PICTURE).save(tmp_path / "a.jpg")
    for name, module in (("a.exr", "OpenEXR"), ("a.jpg", "pillow_heif")):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(TexgenError, match=f"pip install {module.replace('_', '-')}"):
            read_image(tmp_path / name)


def saved(kind, **options):
    PICTURE.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def claiming(side):
    header = b"IHDR" + struct.pack(">II", side, side) + saved("PNG")[24:29]
    return saved("PNG")[:12] + header + struct.pack(">I", zlib.crc32(header)) + saved("PNG")[33:]


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("a.png", lambda p: p.touch(), "empty"),
        ("a.png", lambda p: p.write_text("version https://git-lfs.github.com/spec/v1"), "lfs pull"),
        ("a.jpg", lambda p: p.write_text("<!DOCTYPE html>"), "web page"),
        ("a.png", lambda p: p.write_bytes(saved("PNG")[:-60]), "cut short"),
        ("a.jpg", lambda p: p.write_bytes(saved("JPEG")[:-60]), "cut short"),
        ("a.png", lambda p: p.write_bytes(claiming(10**5)), "100000x100000, over the limit"),
        ("a.png", lambda p: p.write_bytes(saved("PNG", icc_profile=b"junk")), "profile is damaged"),
        ("a.dng", lambda p: p.write_bytes(saved("TIFF")), "raw file"),
        ("a.exr", lambda p: write_exr(p, COLOURS * 9), "Scale them"),
        ("a.exr", lambda p: write_exr(p, COLOURS * np.nan), "NaN"),
        ("a.jpg", lambda p: p.write_bytes(saved("JPEG")[:-60] + b"\xff\xd9"), "cut short"),
    ],
)
def test_an_unusable_picture_is_named(tmp_path, name, write, cause):
    write(tmp_path / name)
    with pytest.raises(TexgenError, match=cause) as raised:
        read_image(tmp_path / name)
    assert name in str(raised.value)
