"""Tells what kind of file is about to be replaced."""

import re
from pathlib import Path
from typing import NamedTuple

from texgen.base.files import read_bytes

HEAD_BYTES = 8192
SHADER_SUFFIXES = (
    ".frag .fs .fsh .glsl .essl .hlsl .cginc .shader .ush .usf .wgsl .metal .osl .gdshader "
    ".gdshaderinc"
)


class Kind(NamedTuple):
    name: str
    suffixes: tuple[str, ...] = ()  # of a kind of text, which its content does not give away

    def objection(self, path: Path) -> str | None:
        """Why a file of this kind should not take that one's place."""
        head = read_bytes(path, HEAD_BYTES)
        found = next((name for name, start in _STARTS.items() if re.match(start, head)), None)
        if found or is_generated(path):
            found = found or SHADER
            return None if found == self.name else f"is {found}, not {self.name}"
        if self.suffixes and (b"\0" in head or path.suffix.lower() not in self.suffixes):
            return f"exists, and is not {self.name}"
        return None


PICTURE, MESH, VOLUME = Kind("a picture"), Kind("a mesh"), Kind("a volume")
SHADER = "a shader"
_STARTS = {
    PICTURE.name: rb"(?s)\x89PNG|\xff\xd8\xff|GIF8|RIFF....WEBP|II[*+]\0|MM\0[*+]|v/1\x01|....ftyp",
    MESH.name: rb"glTF|ply\r?\n",
    VOLUME.name: rb"\x93NUMPY|NRRD",
    "a model or an archive": rb"PK\x03\x04|\x80\x02",
}
_GENERATED = re.compile(rb'made by texgen|A texgen (material|texture)|"generator" content="texgen"')


def shader_kind(suffix: str) -> Kind:
    """For a target whose files end so."""
    return Kind(SHADER, (suffix, *SHADER_SUFFIXES.split()))


def is_generated(path: Path) -> bool:
    """Whether it is code or a page whose header says that texgen made it."""
    return bool(_GENERATED.search(read_bytes(path, HEAD_BYTES)))
