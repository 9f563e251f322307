"""Tells a material's maps by their file names, as ambientCG, Poly Haven and Substance give them."""

import re
from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.images import pictures_in

ENDINGS = {
    "albedo": "albedo color colour col basecolor basecolour diffuse diff",
    "normal": "normal normals nor nrm norm",
    "roughness": "roughness rough rgh",
    "height": "height displacement disp",
    "metalness": "metalness metallic metal",
    "ao": "ao ambientocclusion occlusion",
    "opacity": "opacity alpha",
    "emission": "emission emissive",
    "specular": "specular spec",
    "gloss": "gloss glossiness",
    "bump": "bump",
    "arm": "arm orm",
    "rough_ao": "roughao",
}
CONVENTIONS = {"gl": "opengl", "opengl": "opengl", "dx": "directx", "directx": "directx"}
BY_PREFERENCE = (".png", ".tif", ".tiff", ".tga", ".bmp", ".webp", ".jpg", ".jpeg", ".exr")
_ROLES = {ending: role for role, endings in ENDINGS.items() for ending in endings.split()}
_CONVENTION = re.compile(rf"({'|'.join(ENDINGS['normal'].split())})({'|'.join(CONVENTIONS)})")
_FILLER = re.compile(r"\d+(k|px|bit)?|\d+x\d+|png|jpg|tif|exr|map")
_SIZE = re.compile(r"[_-]\d+k([_-](png|jpg))?[ ._-]*$", re.IGNORECASE)


def role_of(path: Path) -> tuple[str | None, str | None]:
    """Which map the name ends in, and a normal map's convention if it states one.

    Only the end counts: rough_metal_diff_1k is an albedo.
    """
    return _parsed(path)[1:]


def material_of(path: Path) -> str:
    """What the names of one material's maps share: all before the map and the size."""
    return _SIZE.sub("", _parsed(path)[0]).rstrip(" ._-")


def find_maps(folder: Path, given: set[str]) -> dict[str, Path]:
    """The folder's maps, other than those `given` by name."""
    pictures, inner = pictures_in(folder), folder / "textures"
    pictures = pictures_in(inner) if not pictures and inner.is_dir() else pictures
    if not given and not any(role_of(path)[0] for path in pictures):
        raise TexgenError(
            f"{folder} has no picture whose name ends in a map's, such as albedo, color or normal. "
            "Pass the albedo itself. `texgen train` takes a folder of photos with -o FOLDER/."
        )
    return sorted_maps(pictures, given)


def sorted_maps(pictures: list[Path], given: set[str]) -> dict[str, Path]:
    maps = {}
    for role in ENDINGS:
        found = [path for path in pictures if role_of(path)[0] == role and role not in given]
        found = [path for path in found if role_of(path)[1] != "directx"] or found
        if len({path.stem for path in found}) > 1:
            raise TexgenError(
                f"{found[0].parent} has several {role} maps "
                f"({', '.join(path.name for path in found[:3])}). "
                f"Keep one material in a folder, or choose with --map {role}=FILE."
            )
        if found:
            maps[role] = min(found, key=_rank)
    if unused := [path.name for path in pictures if path not in maps.values()]:
        log.info(f"Leaving out {', '.join(unused)}. --map NAME=FILE adds a map.")
    return maps


def _parsed(path: Path) -> tuple[str, str | None, str | None]:
    """What comes before the map's name, the map, and the convention."""
    words = list(re.finditer(r"[^\W_]+", path.stem))
    while words and _FILLER.fullmatch(words[-1][0].lower()):
        words.pop()
    for count in range(min(len(words), 3), 0, -1):
        ending = "".join(word[0] for word in words[-count:]).lower().removesuffix("map")
        before = path.stem[: words[-count].start()]
        if stated := _CONVENTION.fullmatch(ending):
            return before, "normal", CONVENTIONS[stated[2]]
        if ending in _ROLES:
            return before, _ROLES[ending], None
    return path.stem, None, None


def _rank(path: Path) -> int:
    return (*BY_PREFERENCE, path.suffix.lower()).index(path.suffix.lower())
