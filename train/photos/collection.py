"""Finds the materials in a folder of photos, stacks of maps, zips, and folders of any of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from texgen.base.archives import File, is_archive
from texgen.base.errors import TexgenError
from texgen.base.files import listing
from texgen.images import pictures_in
from texgen.maps.finding import pictures_below
from texgen.maps.grouping import Group, group_pictures
from texgen.maps.names import names_preview


@dataclass(frozen=True)
class Entry:
    name: Path  # of its model, relative and without a suffix
    pictures: list[File]
    is_photo: bool = False
    longer_name: str = ""  # for when another entry has its name
    problem: str = ""  # of a zip that cannot be opened


def find_entries(source: Path, skipped: Path) -> list[Entry]:
    """Each has a name of its own, also where file names ignore case."""
    if is_archive(source):
        entries = _in_archive(source, Path())
    else:
        entries = list(_entries(source, Path(), {skipped.resolve()} - {source.resolve()}))
    counts, taken = Counter(str(entry.name).casefold() for entry in entries), Counter[str]()
    for index, entry in enumerate(entries):
        name = entry.name
        if entry.longer_name and counts[str(name).casefold()] > 1:
            name = name.with_name(entry.longer_name)
        taken[str(name).casefold()] += 1
        if (number := taken[str(name).casefold()]) > 1:
            name = name.with_name(f"{name.name} ({number})")
        entries[index] = replace(entry, name=name)
    return entries


def _entries(folder: Path, within: Path, seen: set[Path]) -> Iterator[Entry]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    pictures: list[File] = [*pictures_in(folder)]
    groups = group_pictures(pictures)
    own_folder = bool(within.name) and within.name != "textures"
    if own_folder and _is_one_material(groups):
        found = [Entry(within, pictures)]
    else:
        unnamed = within if own_folder else within / folder.resolve().name
        found = [entry for group in groups for entry in _of_group(group, within, unnamed)]
    inner: list[Entry] = []
    for path in sorted(filter(Path.is_dir, listing(folder)), key=lambda p: names_preview(p.name)):
        if not names_preview(path.name) or all(entry.is_photo for entry in found + inner):
            inner += _entries(path, within / path.name, seen)
    below = [e for e in inner if not e.is_photo and e.name.parent == within / "textures"]
    yield from (entry for entry in found if not _is_preview(entry, below))
    yield from inner
    for path in filter(is_archive, listing(folder)):
        yield from _in_archive(path, within / path.stem)


def _is_one_material(groups: list[Group]) -> bool:
    """Whose maps need not all be named alike."""
    kinds = Counter(kind for group in groups for kind in group.kinds)
    return (
        any(group.is_material for group in groups)
        and all(group.kinds for group in groups)
        and sum(group.has_colour for group in groups) <= 1
        and max(kinds.values()) == 1
    )


def _of_group(group: Group, within: Path, unnamed: Path) -> list[Entry]:
    """`unnamed` is the name of a material whose maps have only their endings."""
    if not group.is_material:
        return [Entry(within / file.stem, [file], True, file.name) for file in group.pictures]
    longer = group.plain[0].name if group.plain and not group.names_albedo else ""
    return [Entry(within / group.name if group.name else unnamed, [*group.pictures], False, longer)]


def _is_preview(entry: Entry, materials: list[Entry]) -> bool:
    stem = entry.pictures[0].stem
    shows = (names_preview(stem) or stem == material.name.name for material in materials)
    return entry.is_photo and any(shows)


def _in_archive(path: Path, name: Path) -> list[Entry]:
    """One material takes the zip's name, and several lie in a folder of that name."""
    own = name if name.name else Path(path.stem)
    try:
        pictures = pictures_below(path)
    except TexgenError as error:
        return [Entry(own, [], False, path.name, str(error))]
    groups = group_pictures(pictures)
    if any(group.is_material for group in groups) and sum(g.has_colour for g in groups) <= 1:
        return [Entry(own, pictures, False, path.name)]
    entries = []
    for group in groups:
        within = name / next(iter(group.pictures)).parent.relative_to(path)
        entries += _of_group(group, within, within if within.name else own)
    return entries
