"""Sorts pictures into materials, and tells those from photos and previews."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from texgen.base.archives import File
from texgen.maps import looks
from texgen.maps.endings import PACKED
from texgen.maps.names import MapName, folder_key, names_preview, read_names


@dataclass(frozen=True)
class Group:
    """Pictures whose names start alike."""

    name: str
    pictures: dict[File, MapName]

    @property
    def key(self) -> tuple[str, ...]:
        return next(iter(self.pictures.values())).key

    @property
    def kinds(self) -> set[str]:
        return {name.kind for name in self.pictures.values() if name.kind}

    @property
    def plain(self) -> list[File]:
        return [picture for picture, name in self.pictures.items() if not name.kind]

    @property
    def names_albedo(self) -> bool:
        return any(kind == "albedo" or "albedo" in PACKED.get(kind, ()) for kind in self.kinds)

    @property
    def has_colour(self) -> bool:
        return self.names_albedo or bool(self.plain and self.kinds)

    @property
    def is_material(self) -> bool:
        """With nothing beside it, "rough.jpg" or "old metal.png" is a photo."""
        sure = any(name.is_sure and name.kind != "albedo" for name in self.pictures.values())
        parts = len(self.kinds) + bool(self.plain)
        if "normal" in self.kinds or (sure and (parts > 1 or self.kinds & PACKED.keys())):
            return True
        return self.names_albedo and len(self.kinds) > 1


def group_pictures(pictures: Sequence[File]) -> list[Group]:
    """Previews that lie beside a material are in no group."""
    folders: dict[tuple[str, ...], list[File]] = defaultdict(list)
    for picture in pictures:
        folders[folder_key(picture)].append(picture)
    return [group for neighbours in folders.values() for group in _groups(neighbours)]


def _groups(pictures: list[File]) -> list[Group]:
    alike: dict[tuple[str, ...], dict[File, MapName]] = defaultdict(dict)
    for picture, name in read_names(pictures).items():
        alike[name.key][picture] = name
    groups = [group for names in alike.values() for group in _numbered(_without_labels(names))]
    keys = {group.key for group in groups if group.is_material or group.names_albedo}
    kept = [g for g in groups if g.kinds or not (keys and names_preview(g.name, keys))]
    return _with_shared_maps(kept)


def _without_labels(names: dict[File, MapName]) -> dict[File, MapName]:
    """The letters of stone_a, stone_b and stone_c name no maps."""
    letters = {name.word for name in names.values() if name.is_letter}
    colours, data = letters & set("abcd"), letters & set("rmho")
    if (
        not letters
        or any(name.kind and not name.is_letter for name in names.values())
        or (len(colours) == 1 and data)
        or any(name.word == "n" and looks.holds_normals(file) for file, name in names.items())
    ):
        return names
    return {file: MapName(name.material) for file, name in names.items()}


def _numbered(names: dict[File, MapName]) -> Iterator[Group]:
    """A number that several kinds of map share is a material's, not a colour variant's."""
    kinds = defaultdict(set)
    for name in names.values():
        kinds[name.variant].add(name.kind)
    numbers = [
        variant for variant in kinds if len(kinds[variant]) > 1 and "albedo" in kinds[variant]
    ]
    material = next(iter(names.values())).material
    if len(numbers) < 2:
        yield Group(material, names)
        return
    for number in numbers:
        own = {
            file: name
            for file, name in names.items()
            if name.variant == number
            or (name.variant not in numbers and name.kind not in kinds[number])
        }
        yield Group(f"{material}_{number}".strip("_"), own)


def _with_shared_maps(groups: list[Group]) -> list[Group]:
    """fabric_normal serves both fabric_red_color and fabric_blue_color."""
    shared = {group.key: group for group in groups if group.is_material and not group.has_colour}
    joined, served = [], set()
    for group in groups:
        starts = (group.key[:end] for end in range(len(group.key), 0, -1))
        if group.kinds == {"albedo"} and (key := next(filter(shared.get, starts), None)):
            served.add(key)
            group = replace(group, pictures=group.pictures | shared[key].pictures)
        joined.append(group)
    return [group for group in joined if group.key not in served or group.has_colour]
