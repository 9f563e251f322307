"""From what a user passes, a picture, a folder or a zip, to the sources of one material's maps."""

import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from texgen.base.archives import File, is_archive
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, listing
from texgen.images import picture_at, pictures_in, pictures_in_archive
from texgen.maps import looks
from texgen.maps.choosing import choose_maps, report_unused
from texgen.maps.endings import CHANNELS, INVERSES, PACKED
from texgen.maps.grouping import group_pictures
from texgen.maps.names import names_preview, read_name
from texgen.maps.sources import Source
from texgen.maps.stacks import MAP_NAME, PLAIN_SURFACE

DEEPEST = 4  # folders below the one given


def is_collection(path: PathLike) -> bool:
    return Path(path).is_dir() or is_archive(Path(path))


def map_files(
    source: PathLike, others: Mapping[str, PathLike], wanted: Collection[str] | None = None
) -> dict[str, Source]:
    """`others` are maps by name: each a file, with or without a channel such as `:g`."""
    for name in others:
        if not MAP_NAME.fullmatch(name):
            raise TexgenError(
                f"{name!r} cannot name a map. Use up to 32 small letters, digits and underscores, "
                "other than 'preview'."
            )
    if not is_collection(source):
        if "albedo" in others:
            raise TexgenError(f"{source} is the albedo already. Leave out --map albedo.")
        pictures, given = [], {"albedo": Source(picture_at(source))}
    elif (pictures := pictures_below(Path(source))) or "albedo" in others:
        given = {}
    else:
        raise TexgenError(f"{source} has no pictures. Give a photo, or a material's maps.")
    given |= {name: _given(name, path, pictures) for name, path in others.items()}
    sources = choose_maps(pictures, given, wanted)
    known = dict.fromkeys([*pictures, *(source.file for source in given.values())])
    report_unused([*known], sources, PLAIN_SURFACE if wanted is None else wanted)
    return sources


def pictures_below(path: Path) -> list[File]:
    """All of a zip's. A folder's own, and if they are no material, those of the folders in it."""
    if is_archive(path):
        pictures = pictures_in_archive(path)
        shown = (file.parent.relative_to(path).parts for file in pictures)
        kept = [f for f, parts in zip(pictures, shown, strict=True) if not any(map(_aside, parts))]
        return kept or pictures
    pictures = [*pictures_in(path)]
    if any(group.is_material or group.names_albedo for group in group_pictures(pictures)):
        return pictures
    return pictures + [file for inner in _folders(path, DEEPEST) for file in pictures_in(inner)]


def _aside(folder: str) -> bool:
    return folder == "__MACOSX" or names_preview(folder)


def _folders(folder: Path, depth: int) -> Iterator[Path]:
    for inner in listing(folder) if depth else ():
        if inner.is_dir() and not _aside(inner.name):
            yield inner
            yield from _folders(inner, depth - 1)


def _given(name: str, path: PathLike, pictures: list[File]) -> Source:
    text, colon, channel = os.fspath(path).rpartition(":")
    if colon and channel.lower() in CHANNELS and not Path(path).exists():
        if name in ("albedo", "normal"):
            raise TexgenError(f"The {name} map is not one channel. Leave out :{channel}.")
        return Source(_among(text, pictures), channel.lower())
    file = _among(path, pictures)
    kind = read_name(file).kind or ""
    maps = PACKED.get(kind, {})
    if maps.get(name) and (maps[name] != "a" or looks.has_alpha(file)):
        return Source(file, maps[name])
    packs_gloss = name == "roughness" and "gloss" in maps and looks.has_alpha(file)
    if kind == INVERSES.get(name) or packs_gloss:
        return Source(file, maps.get("gloss"), inverted=True)
    return Source(file)


def _among(path: PathLike, pictures: list[File]) -> File:
    """A path that leads nowhere may be the end of a picture's."""
    path = Path(path)
    if path.exists():
        same = (file for file in pictures if isinstance(file, Path) and file.exists())
        return next((file for file in same if file.samefile(path)), path)
    ending = [file for file in pictures if Path(str(file)).parts[-len(path.parts) :] == path.parts]
    if len(ending) > 1:
        raise TexgenError(f"{path} may be {ending[0]} or {ending[1]}. Give more of its path.")
    return ending[0] if ending else picture_at(path)
