"""The other files that a mesh's file names, such as its textures."""

import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from texgen.base.errors import TexgenError
from texgen.base.files import as_text, existing_file, read_bytes
from texgen.meshes.formats.accessors import Document
from texgen.meshes.reading import GLTF_SUFFIXES, MAX_BYTES, naming_damage

_LIBRARY = re.compile(r"^[ \t]*mtllib[ \t]+(.+)", re.MULTILINE)
_TEXTURE = re.compile(
    r"^[ \t]*(?:map_\w+|bump|norm|disp|comment TextureFile)[ \t]+(.+)", re.MULTILINE | re.IGNORECASE
)


def referenced_files(mesh: Path) -> set[Path]:
    """Resolved. A mesh that cannot be read names none."""
    with suppress(TexgenError), naming_damage(mesh):
        data = read_bytes(existing_file(mesh, "mesh", MAX_BYTES))
        if mesh.suffix.lower() in GLTF_SUFFIXES:
            uris = (image.get("uri", "") for image in Document(data, mesh.parent).root["images"])
            return {(mesh.parent / unquote(x)).resolve() for x in uris if x[:5] != "data:"}
        text = as_text(data)
        libraries = filter(Path.is_file, _named(_LIBRARY, text, mesh.parent))
        found = (_named(_TEXTURE, as_text(read_bytes(one)), one.parent) for one in libraries)
        return _named(_TEXTURE, text, mesh.parent).union(*found)
    return set()


def _named(statement: re.Pattern[str], text: str, folder: Path) -> set[Path]:
    """Options may come first, and a name may have spaces, so each run of last words counts."""
    lines = (line.replace("\\", "/").split()[-16:] for line in statement.findall(text))
    names = {" ".join(words[start:]) for words in lines for start in range(len(words))}
    return {(folder / name).resolve() for name in names}
