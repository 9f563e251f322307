"""A zip is read without believing its paths or its sizes."""

import io
import struct
import tracemalloc
import zipfile

import numpy as np
import OpenEXR
import pytest
from materials import write_zip
from PIL import Image

from texgen import TexgenError
from texgen.base.archives import MAX_FILES
from texgen.base.files import read_bytes
from texgen.images import picture_at, pictures_in_archive, read_image
from texgen.train.photos.collection import find_entries

LEVELS = np.random.default_rng(0).integers(256, size=(300, 200, 3), dtype=np.uint8)


def encoded(kind="PNG", **options):
    Image.fromarray(LEVELS).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def claim(path, offset, code, value):
    """Changes a field in each entry of the index."""
    head, *entries = path.read_bytes().split(b"PK\1\2")
    entries = [bytearray(b"PK\1\2" + entry) for entry in entries]
    for entry in entries:
        struct.pack_into(code, entry, offset, value)
    path.write_bytes(b"".join([head, *entries]))
    return path


@pytest.mark.parametrize(
    ("kind", "options"),
    [("PNG", {}), ("TGA", {}), ("TIFF", {"compression": "tiff_lzw"}), ("WEBP", {"lossless": True})],
)
def test_a_picture_is_read_from_inside(tmp_path, kind, options):
    write_zip(tmp_path / "a.zip", {f"é\\b.{kind}": encoded(kind, **options)})
    assert np.array_equal(read_image(picture_at(tmp_path / f"a.zip/é/b.{kind}")), LEVELS)


def test_an_exr_is_read_from_inside(tmp_path):
    OpenEXR.File({}, {"RGB": np.float32(LEVELS / 255)}).write(str(tmp_path / "a.exr"))
    archive = write_zip(tmp_path / "a.zip", {"a.exr": (tmp_path / "a.exr").read_bytes()})
    assert np.array_equal(read_image(pictures_in_archive(archive)[0], colour=False) // 257, LEVELS)


def test_no_name_leads_outside(tmp_path):
    link = zipfile.ZipInfo("link.png")
    link.external_attr = 0o120777 << 16
    names = ["../../a.png", "/tmp/b.png", "C:\\..\\c.png", "\x1b[2Jd.png", "__MACOSX/._e.png", link]
    archive = write_zip(tmp_path / "a.zip", dict.fromkeys(names, encoded()))
    entries = find_entries(archive, tmp_path / "out")
    assert {entry.name.as_posix() for entry in entries} == {"a", "tmp/b", "C_/c", "_[2Jd"}
    assert all(np.array_equal(read_image(entry.pictures[0]), LEVELS) for entry in entries)
    assert list(tmp_path.iterdir()) == [archive]


def test_a_size_that_lies_costs_no_memory(tmp_path):
    archive = claim(write_zip(tmp_path / "a.zip", {"a.png": bytes(2**27)}), 24, "<I", 1000)
    tracemalloc.start()
    with pytest.raises(TexgenError, match="zip is damaged"):
        read_bytes(pictures_in_archive(archive)[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**22


def many(path, count, name="{}.png"):
    return write_zip(path, {name.format(index): b"" for index in range(count)}, zipfile.ZIP_STORED)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda p: claim(many(p, 1), 24, "<I", 2**31 + 1), "0.png in .* over the limit of 2 GB"),
        (lambda p: claim(many(p, 9), 24, "<I", 2**31), "18.0 GB, over the limit of 16 GB"),
        (lambda p: many(p, MAX_FILES + 1), "limit of 10,000"),
        (lambda p: many(p, 300, "{}" + "a" * 60_000), "limit of 10,000"),
        (lambda p: many(p, 1, "1" * 5000 + ".png"), "over 1024 characters"),
        (lambda p: claim(many(p, 1), 8, "<H", 1), "password"),
        (lambda p: write_zip(p, {"a.png": b""}, zipfile.ZIP_BZIP2), "Unpack it"),
        (lambda p: p.write_bytes(many(p, 1).read_bytes()[:-30]), "cut short"),
    ],
)
def test_a_zip_past_the_limits_is_refused_from_its_index(tmp_path, make, cause):
    make(tmp_path / "a.zip")
    with pytest.raises(TexgenError, match=cause):
        pictures_in_archive(tmp_path / "a.zip")
