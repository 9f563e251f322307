"""Random meshes, written in every way that a format allows, and then damaged at random."""

import json
import struct

import numpy as np
import pytest
from gltfs import Scene, rigged

from texgen import TexgenError
from texgen.meshes import read_mesh
from texgen.meshes.formats import obj

SEEDS = range(12)


def random_mesh(random):
    """Vertices that a float holds exactly, and triangles."""
    count = random.integers(3, 30)
    faces = [random.permutation(count)[:3] for _ in range(random.integers(1, 40))]
    return random.integers(-999, 999, (count, 3)) / 8, np.array(faces)


def as_obj(random, vertices, faces):
    def line(*words):
        gaps = random.choice([" ", "  ", "\t", " \\\n "], len(words) - 1, p=[0.7, 0.1, 0.1, 0.1])
        text = words[0] + "".join(gap + word for gap, word in zip(gaps, words[1:], strict=True))
        after = ["", " ", " # f 1 2", "\n", "\ng f v", "\nusemtl C:\\a\\", "\nvp 1 2", "\ns 1"]
        return random.choice(["", " "]) + text + random.choice(after)

    lines, written = [], 0
    for face in faces:
        while written <= face.max():
            numbers = [format(x, random.choice([".3f", "e", "+"])) for x in vertices[written]]
            lines.append(line(random.choice(["v", "V"]), *numbers, *["1"] * random.integers(4)))
            lines += [line("vt", *numbers[:2]), line("vn", "0", "0", "1")]
            written += 1
        form = random.choice(["{0}/{0}", "{0}/{0}/{0}", "{0}/{0}/"])
        indices = face + np.where(random.random(3) < 0.5, 1, -written)
        lines.append(line("f", *map(form.format, indices)))
    return "\n".join(lines).replace("\n", random.choice(["\n", "\r\n"])).encode()


def as_ply(random, vertices, faces):
    kind = random.choice(["ascii", "binary_little_endian", "binary_big_endian"])
    names = list(random.permutation(["x", "y", "z", "quality"]))
    real, code = [("float", "f"), ("float64", "d")][random.integers(2)]
    length, index, codes = [("uchar", "int", "B3i"), ("ushort", "uint8", "H3B")][random.integers(2)]
    head = [f"ply\nformat {kind} 1.0\nelement vertex {len(vertices)}"]
    head += [f"property {real} {name}" for name in names]
    head += [f"element face {len(faces)}\nproperty list {length} {index} vertex_indices"]
    rows = [(4 * code, [[*v, 7]["xyzq".index(name[0])] for name in names]) for v in vertices]
    rows += [(codes, [3, *face]) for face in faces]
    if kind == "ascii":
        body = "".join(" ".join(map(str, row)) + "\n" for _, row in rows).encode()
    else:
        body = b"".join(struct.pack("<>"["big" in kind] + codes, *row) for codes, row in rows)
    return "\n".join([*head, "end_header\n"]).encode() + body


def as_stl(random, vertices, faces):
    if random.random() < 0.5:
        facets = (struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in vertices[faces])
        return random.bytes(80) + struct.pack("<I", len(faces)) + b"".join(facets)
    loops = ("".join(f" vertex {x:e} {y} {z}\n" for x, y, z in one) for one in vertices[faces])
    facets = (f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return random.choice([str, str.upper])(f"solid a\n{''.join(facets)}endsolid a\n").encode()


def packed(scene):
    text = json.dumps(scene.root | {"buffers": [{"byteLength": len(scene.data)}]}).encode()
    head = struct.pack("<4s3I4s", b"glTF", 2, 28 + len(text) + len(scene.data), len(text), b"JSON")
    return head + text + struct.pack("<I4s", len(scene.data), b"BIN") + scene.data


def as_glb(random, vertices, faces):
    shift, indexed = random.integers(-9, 9, 3), random.random() < 0.7
    stored = ((vertices if indexed else vertices[faces.ravel()]) - shift) * 8
    scene, kind = Scene(None), random.choice(["float32", "int16"])
    wide = np.hstack([stored, np.ones((len(stored), random.choice([1, 3])))]).astype(kind)
    scene.attributes["POSITION"] = scene.add(wide, type="VEC3")
    scene.root["bufferViews"][-1]["byteStride"] = wide.strides[0]
    if indexed:
        order = faces.reshape(-1, 1).astype(random.choice(["uint8", "uint16", "uint32"]))
        scene.primitive["indices"] = scene.add(order)
    scene.node["scale"] = [1 / 8] * 3
    scene.root["nodes"].append({"translation": shift.tolist(), "children": [0]})
    scene.root["scenes"] = [{"nodes": [1]}]
    return packed(scene)


WRITERS = {"obj": as_obj, "ply": as_ply, "stl": as_stl, "glb": as_glb}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("suffix", WRITERS)
def test_what_was_written_is_read(tmp_path, monkeypatch, suffix, seed):
    monkeypatch.setattr(obj, "_BLOCK", 3**seed)
    vertices, faces = random_mesh(random := np.random.default_rng(seed))
    (path := tmp_path / f"a.{suffix}").write_bytes(WRITERS[suffix](random, vertices, faces))
    mesh = read_mesh(path)
    assert np.array_equal(mesh.positions, vertices[faces])
    assert np.allclose(np.linalg.norm(mesh.normals, axis=2), 1)
    assert suffix != "obj" or np.array_equal(mesh.uvs, vertices[faces, :2])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_bad_line_of_an_obj_is_found_in_any_block(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(obj, "_BLOCK", 3**seed)
    random = np.random.default_rng(seed)
    before, after = (as_obj(random, *random_mesh(random)) for _ in range(2))
    bad = ["v 1 2 x", "v 1 2-3 4", "vt", "f 1 2 3.5", "f 1 /2 3", "f 1 2 -", "vn 1 2 3e"][seed % 7]
    (tmp_path / "a.obj").write_bytes(b"\n".join([before, bad.encode(), after]))
    number = before.count(b"\n") + 2
    with pytest.raises(TexgenError, match=f"line {number} "):
        read_mesh(tmp_path / "a.obj")


def damaged(random, data):
    data, place = bytearray(data), random.integers(len(data))
    words = [b"", b"-", b"0", b"9" * 12, b"nan", b"\xff\xff\xff\x7f", random.bytes(2)]
    word = words[random.integers(len(words))]
    data[place : place + random.choice([len(word), len(word), 1, len(data)])] = word
    return bytes(data)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_damaged_file_is_refused_or_gives_a_sound_mesh(tmp_path, suffix):
    random, path, refused = np.random.default_rng(0), tmp_path / f"a.{suffix}", 0
    wholes = [WRITERS[suffix](random, *random_mesh(random)) for _ in range(9)]
    wholes += [packed(rigged(None))] * (suffix == "glb")
    for index in range(200):
        path.write_bytes(damaged(random, wholes[index % len(wholes)]))
        try:
            mesh = read_mesh(path)
        except TexgenError as error:
            assert str(error).isprintable()
            refused += 1
        else:
            assert np.isfinite([mesh.fitted().positions, mesh.normals]).all()
    assert 20 < refused < 200
