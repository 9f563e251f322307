"""Tells a material's maps by their file names, as ambientCG, Poly Haven and Substance give them."""

import re
from collections.abc import Callable
from pathlib import Path

from texgen.errors import TexgenError
from texgen.images import names_image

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
# Pillow reads no EXR, but passing over one in silence would lose a map.
BY_PREFERENCE = (".png", ".tif", ".tiff", ".tga", ".bmp", ".webp", ".jpg", ".jpeg", ".exr")
_ROLES = {ending: role for role, endings in ENDINGS.items() for ending in endings.split()}
_CONVENTION = re.compile(rf"({'|'.join(ENDINGS['normal'].split())})({'|'.join(CONVENTIONS)})")
_FILLER = re.compile(r"\d+(k|px|bit)?|\d+x\d+|png|jpg|tif|exr|map")


def role_of(path: Path) -> tuple[str | None, str | None]:
    """Which map the name ends in, and a normal map's convention if it states one.

    Only the end counts: rough_metal_diff_1k is an albedo.
    """
    words = re.findall(r"[^\W_]+", path.stem.lower())
    while words and _FILLER.fullmatch(words[-1]):
        words.pop()
    for count in (3, 2, 1):
        ending = "".join(words[-count:]).removesuffix("map")
        if stated := _CONVENTION.fullmatch(ending):
            return "normal", CONVENTIONS[stated[2]]
        if ending in _ROLES:
            return _ROLES[ending], None
    return None, None


def find_maps(folder: Path, given: set[str], on_notice: Callable[[str], None]) -> dict[str, Path]:
    """The folder's maps, other than those `given` by name."""
    pictures = _pictures(folder) or _pictures(folder / "textures")
    maps = {}
    for role in ENDINGS:
        found = [path for path in pictures if role_of(path)[0] == role and role not in given]
        found = [path for path in found if role_of(path)[1] != "directx"] or found
        if len({path.stem for path in found}) > 1:
            raise TexgenError(
                f"{folder} has several {role} maps ({', '.join(path.name for path in found[:3])}). "
                f"Keep one material in a folder, or choose with --map {role}=FILE."
            )
        if found:
            maps[role] = min(found, key=_rank)
    if not maps and not given:
        raise TexgenError(
            f"{folder} has no picture whose name ends in a map's, such as albedo, color or normal. "
            "Pass the albedo itself, and the rest with --normal, --roughness and --map."
        )
    if unused := [path.name for path in pictures if path not in maps.values()]:
        on_notice(f"Leaving out {', '.join(unused)}. --map NAME=FILE adds a map.")
    return maps


def _pictures(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise TexgenError(f"Cannot read {folder}: {error.strerror}.") from error
    return [
        path
        for path in files
        if not path.name.startswith(".") and (names_image(path) or path.suffix.lower() == ".exr")
    ]


def _rank(path: Path) -> int:
    return (*BY_PREFERENCE, path.suffix.lower()).index(path.suffix.lower())
