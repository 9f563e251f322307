"""Parses Wavefront OBJ, a block of lines at a time, with no loop over the lines."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from texgen.base.files import as_text
from texgen.meshes.mesh import Array, BadMesh, Indices, Polygons, check_triangles, with_alpha
from texgen.meshes.triangulation import places_within

_ROWS = {"v": 3, "vt": 2, "vn": 3}  # in the order of a corner's indices, with their widths
_NEEDED = {"v": 3, "vt": 1, "vn": 3}
_BLOCK = 2**19  # bytes: few enough to stay in the processor's cache
_UNPRINTABLE = re.compile("[\u200b-\u200f\u2060]")
_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")
_CONTINUED = re.compile(rb"^ *(?:f|v[tn]?) (?:.*\\ *(?:\n|\Z))+.*", re.MULTILINE)  # no Windows path
_TIDY = bytes(c if c == 10 else 32 if chr(c).isspace() else c for c in range(128)).lower()
_TIDY += bytes(range(128, 256))
# From corners such as 1//3 to numbers alone. One that starts with a slash is made unreadable.
_SEPARATING = ((b"\n", b" "), (b" /", b" ?"), (b"//", b"/0/"), (b"/ ", b"/0 "), (b"/", b" "))
Mask = NDArray[np.bool_]


class _BadLine(Exception):
    """With its number."""


def parse_obj(data: bytes) -> list[Polygons]:
    text = _as_utf8(data)
    tables: dict[str, list[NDArray]] = defaultdict(list)
    ends, faces = np.ones(3, np.int64), 0  # each table's next index
    try:
        for block in _blocks(text):
            check_triangles(faces := faces + int(block.keyed("f").sum()))
            block.check_keys()
            for key, part in block.faces(ends).items():
                tables[key].append(part)
            for column, key in enumerate(_ROWS):
                tables[key].append(block.rows(key))
                ends[column] += len(tables[key][-1])
            tables["colours"].append(block.colours())
    except _BadLine as error:
        number = error.args[0]
        found = next(islice(re.finditer(rb"(?m)^.*", text), number - 1, None))
        line = found[0].partition(b"#")[0].decode(errors="replace").strip()
        raise BadMesh(f"line {number} is {line[:60]!r}. {_advice(line)}") from None
    if not faces:
        return []

    sizes, lines = (np.concatenate(tables[key]) for key in ("sizes", "lines"))
    if sizes[-1] < 3 and lines[-1] > text.count(b"\n"):
        raise BadMesh("it is cut short. Export or copy it again.")
    corners = np.concatenate(tables.pop("corners"), axis=1)
    positions, uvs, normals = (np.concatenate(tables.pop(key)) for key in _ROWS)
    if (missing := (corners[0] < 1) | (corners[0] > len(positions))).any():
        number = np.repeat(lines, sizes)[missing.argmax()]
        raise BadMesh(f"line {number} names a vertex that is not there. Export it again.")
    extras = _optional(normals, corners[2]), _optional(uvs, corners[1])
    colours = None
    if len(painted := np.concatenate(tables["colours"])) == len(positions):
        colours = with_alpha(painted / (255 if painted.max() > 2 else 1)).take(corners[0] - 1, 0)
    return [Polygons(sizes, positions.take(corners[0] - 1, axis=0), *extras, colours)]


def _as_utf8(data: bytes) -> bytes:
    if data.isascii() and b"\0" not in data[:4]:
        lines = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
        return lines.rstrip(b"\0\x1a")
    return _WIDE_SPACE.sub(" ", _UNPRINTABLE.sub("", as_text(data))).encode()


def _blocks(text: bytes) -> Iterator["_Block"]:
    start, number = 0, 1
    while start < len(text):
        end = text.find(b"\n", start + _BLOCK) % (len(text) + 1)
        while end < len(text) and b"\\" in text[text.rfind(b"\n", 0, end) + 1 : end]:
            end = text.find(b"\n", end + 1) % (len(text) + 1)
        lines = text[start:end].translate(_TIDY)
        lines = re.sub(rb"#.*", b"", lines) if b"#" in lines else lines
        yield _Block(_CONTINUED.sub(_joined, lines) if b"\\" in lines else lines, number)
        start, number = end + 1, number + lines.count(b"\n") + 1


def _joined(statement: re.Match[bytes]) -> bytes:
    """On one line, and then as many empty ones, so that later lines keep their numbers."""
    return re.sub(rb"\\ *(\n|\Z)", b" ", statement[0]) + b"\n" * statement[0].count(b"\n")


class _Block:
    """Whole lines, cut into words. A statement is a line that has any: a key, then its values."""

    def __init__(self, lines: bytes, first_number: int) -> None:
        self.bytes = np.frombuffer(b"\n" + lines + b"\n    ", np.uint8)
        breaks = self.bytes == ord("\n")
        blank = breaks | (self.bytes == ord(" "))
        self.starts = np.flatnonzero(blank[:-1] > blank[1:]) + 1
        firsts = np.searchsorted(self.starts, np.flatnonzero(breaks))
        stated = np.flatnonzero(np.diff(firsts))
        self.firsts, self.sizes = firsts[stated], np.diff(firsts)[stated] - 1
        self.numbers = stated + first_number
        keys = self.bytes[self.starts[self.firsts] + np.arange(5)[:, None]]
        self.keys = np.where(keys == ord("\n"), ord(" "), keys)

    def keyed(self, start: str, end: str = " ") -> Mask:
        wanted = np.frombuffer((start + end).encode(), np.uint8)
        return np.all(self.keys[: len(wanted)] == wanted[:, None], axis=0)

    def check_keys(self) -> None:
        """To skip one of these would lose a part, or shift every later index."""
        bad = self.keyed("surf") | self.keyed("call")
        for key in ("f", *_ROWS):
            after = self.keys[len(key)]
            is_letter = ((after >= ord("a")) & (after <= ord("z"))) | (after == ord("_"))
            bad |= self.keyed(key, "") & ~is_letter & (after != ord(" "))
        self._refuse(bad)

    def rows(self, key: str) -> Array:
        chosen, width = self.keyed(key), _ROWS[key]
        self._refuse(chosen & (self.sizes < _NEEDED[key]))
        counts = np.minimum(self.sizes[chosen], width)
        values = self._numbers(self._values(chosen, counts), float, chosen, counts)
        return _padded(values, counts, width)

    def colours(self) -> Array:
        """Of the vertices that have three more numbers, as many programs write them."""
        chosen = self.keyed("v") & (self.sizes >= 6)
        counts = np.full(chosen.sum(), 3)
        values = _parsed(self._values(chosen, counts, 3), float, int(counts.sum()))
        return np.empty((0, 3)) if values is None else values.reshape(-1, 3)

    def faces(self, ends: Indices) -> dict[str, NDArray]:
        """`corners` has a row for each table, counted from 1, with 0 for an index left out."""
        chosen = self.keyed("f")
        sizes = self.sizes[chosen]
        words = b" " + self._values(chosen, sizes)
        letters = np.frombuffer(words, np.uint8)
        blank = letters <= ord(" ")
        bounds = np.append(np.flatnonzero(blank[:-1] > blank[1:]), len(letters))
        fields = np.diff(np.searchsorted(np.flatnonzero(letters == ord("/")), bounds)) + 1
        words = re.sub(rb"\.0*(?=[\s/]|\Z)", b"", words) if b"." in words else words  # 1.0 is 1
        for gap, filled in _SEPARATING:
            words = words.replace(gap, filled)
        per_face = np.diff(np.append(0, fields.cumsum())[np.append(0, sizes.cumsum())])
        corners = _padded(self._numbers(words, int, chosen, per_face), fields, 3).T
        if b"-" in words:  # such an index counts back from the rows read so far
            before = np.array([self.keyed(key).cumsum()[chosen] for key in _ROWS]) + ends[:, None]
            corners = corners + (corners < 0) * np.repeat(before, sizes, axis=1)
        return {"corners": corners, "sizes": sizes, "lines": self.numbers[chosen]}

    def _values(self, chosen: Mask, counts: Indices, skipped: int = 0) -> bytes:
        """The next `counts` values of each chosen statement."""
        if not chosen.any():
            return b""
        starts, firsts = np.append(self.starts, len(self.bytes)), self.firsts[chosen] + 1 + skipped
        edges = np.column_stack([starts[firsts], starts[firsts + counts]]).ravel()
        lengths = np.diff(edges, prepend=0, append=len(self.bytes))
        return self.bytes[np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)].tobytes()

    def _numbers(self, text: bytes, kind: type, chosen: Mask, counts: Indices) -> NDArray:
        values = _parsed(text, kind, int(counts.sum()))
        if values is None:
            words = iter(text.split())
            for number, count in zip(self.numbers[chosen], counts, strict=True):
                if _parsed(b" ".join(islice(words, count)), kind, count) is None:
                    raise _BadLine(number)
            raise _BadLine(self.numbers[chosen][-1])
        return values

    def _refuse(self, statements: Mask) -> None:
        if statements.any():
            raise _BadLine(self.numbers[statements.argmax()])


def _parsed(text: bytes, kind: type, count: int) -> NDArray | None:
    """None unless it is `count` numbers. An older NumPy only warns, and stops short of the 0."""
    try:
        with warnings.catch_warnings(action="ignore"):
            values = np.fromstring(text + b" 0", np.int64 if kind is int else np.float64, sep=" ")
    except ValueError:
        return None
    return values[:-1] if len(values) == count + 1 else None


def _padded(values: NDArray, counts: Indices, width: int) -> NDArray:
    """A row for each run of `counts` values, cut or filled with zeros."""
    rows = np.zeros((len(counts), width), values.dtype)
    if len(counts) and counts.min() == counts.max():
        rows[:, : counts[0]] = values.reshape(len(counts), -1)[:, :width]
    else:
        kept = (places := places_within(counts)) < width
        rows[np.repeat(np.arange(len(counts)), counts)[kept], places[kept]] = values[kept]
    return rows


def _optional(table: Array, indices: Indices) -> Array | None:
    if not len(table):
        return None
    known = (indices > 0) & (indices <= len(table))
    return np.vstack([np.full(table.shape[1], np.nan), table]).take(indices * known, axis=0)


def _advice(line: str) -> str:
    if re.search(r"\d,\d", line):
        return "Export it with decimal points, not commas."
    return "Export it again, as polygons." if line.startswith("surf") else "Export it again."
