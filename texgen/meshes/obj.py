"""Parses Wavefront OBJ."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from texgen.base.files import as_text
from texgen.meshes.mesh import Array, BadMesh, Indices, Polygons, check_triangles

_ROWS = {"v": 3, "vt": 2, "vn": 3}  # in the order of a corner's indices, with their widths
_NEEDED = {"v": 3, "vt": 1, "vn": 3}
_BLOCK = 2**22  # characters split into lines at once
_UNPRINTABLE = re.compile("[\u200b-\u200f\u2060]")


def parse_obj(data: bytes) -> list[Polygons]:
    text = as_text(data)
    check_triangles(text.count("\nf "))
    tables = {key: array("d") for key in _ROWS}
    indices, counts, lines = array("q"), array("q"), array("q")
    for number, line in _statements(text):
        key, *words = line.split()
        key = key.lower()
        try:
            if key == "f":
                corners = _corners(words)
                if "-" in line:
                    corners = _from_the_start(corners, tables)
                indices.extend(corners)
                counts.append(len(words))
                lines.append(number)
            elif key in _ROWS:
                if len(words) < _NEEDED[key]:
                    raise ValueError
                tables[key].extend(map(float, [*words, "0"][: _ROWS[key]]))
            elif key in ("surf", "call") or re.match(r"(v[tn]?|f)[^a-z_]", key):
                raise ValueError  # to skip it would lose a part, or shift every later index
        except (ValueError, OverflowError):
            raise BadMesh(f"line {number} is {line.strip()[:60]!r}. {_advice(line)}") from None
    if counts and counts[-1] < 3 and lines[-1] > text.count("\n"):
        raise BadMesh("it is cut short. Export or copy it again.")

    sizes, corners_of = np.array(counts), np.array(indices).reshape(-1, 3).T
    positions, uvs, normals = (np.array(tables[k]).reshape(-1, width) for k, width in _ROWS.items())
    if (missing := (corners_of[0] < 1) | (corners_of[0] > len(positions))).any():
        number = np.repeat(lines, sizes)[missing.argmax()]
        raise BadMesh(f"line {number} names a vertex that is not there. Export it again.")
    extras = _optional(normals, corners_of[2]), _optional(uvs, corners_of[1])
    return [Polygons(sizes, positions[corners_of[0] - 1], *extras)]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """With their line numbers, without comments, and joined where one ends in a backslash."""
    text = text if text.isascii() else _UNPRINTABLE.sub("", text)
    start, number, held = 0, 0, ""
    while start < len(text):
        end = text.find("\n", start + _BLOCK) % (len(text) + 1)
        for line in text[start:end].split("\n"):
            number += 1
            line, held = held + line.partition("#")[0].rstrip(), ""
            if line.endswith("\\") and line.split()[0] in ("f", *_ROWS):  # not a Windows path
                held = line[:-1] + " "
            elif line:
                yield number, line
        start = end + 1
    if held:
        yield number, held


def _corners(words: list[str]) -> list[int]:
    """Three indices for each, with 0 for one that is left out."""
    return [int(part or 0) for word in words for part in f"{word}//".split("/", 3)[:3]]


def _from_the_start(corners: list[int], tables: dict[str, array]) -> list[int]:
    """A negative index counts back from the rows read so far."""
    ends = [len(tables[key]) // width + 1 for key, width in _ROWS.items()]
    return [index + ends[place % 3] if index < 0 else index for place, index in enumerate(corners)]


def _optional(table: Array, indices: Indices) -> Array | None:
    if not len(table):
        return None
    known = (indices > 0) & (indices <= len(table))
    return np.vstack([np.full(table.shape[1], np.nan), table])[indices * known]


def _advice(line: str) -> str:
    if re.search(r"\d,\d", line):
        return "Export it with decimal points, not commas."
    return "Export it again, as polygons." if line.split()[0] == "surf" else "Export it again."
