"""Finds the materials in a folder of photos, stacks of maps, and folders of either."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from texgen.base.files import listing
from texgen.images import pictures_in
from texgen.maps.names import material_of, role_of


@dataclass(frozen=True)
class Entry:
    name: Path  # of its model, relative and without a suffix
    pictures: list[Path]
    plain: Path | None  # its albedo, unless that is among the pictures under a map's name


def find_entries(folder: Path, skipped: Path) -> list[Entry]:
    """Each has a name of its own, also where file names ignore case."""
    entries = list(_entries(folder, Path(), {skipped.resolve()} - {folder.resolve()}))
    counts = Counter(str(entry.name).casefold() for entry in entries)
    return [
        replace(entry, name=entry.name.with_name(entry.plain.name))
        if entry.plain and counts[str(entry.name).casefold()] > 1
        else entry
        for entry in entries
    ]


def _entries(folder: Path, within: Path, seen: set[Path]) -> Iterator[Entry]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    groups: dict[str, list[Path]] = {}
    for picture in pictures_in(folder):
        groups.setdefault(material_of(picture).casefold(), []).append(picture)
    for pictures in groups.values():
        plain = [picture for picture in pictures if role_of(picture)[0] is None]
        roles = {role_of(picture)[0] for picture in pictures}
        # Without an albedo or a normal map beside it, "rough.jpg" or "old metal.png" is a photo.
        if "normal" in roles or ("albedo" in roles and len(roles) > 1):
            name = material_of(pictures[0])
            own_folder = (
                within.name and (len(groups) == 1 or not name) and within.name != "textures"
            )
            place = within if own_folder else within / (name or folder.resolve().name)
            yield Entry(place, pictures, plain[0] if plain and "albedo" not in roles else None)
        else:
            yield from (Entry(within / picture.stem, [picture], picture) for picture in pictures)
    for inner in filter(Path.is_dir, listing(folder)):
        yield from _entries(inner, within / inner.name, seen)
