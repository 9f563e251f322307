"""Chooses the file and the channel for each of a material's maps."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from texgen.base.archives import File
from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.images import stated_size
from texgen.maps import looks
from texgen.maps.endings import ENDINGS, INVERSES, PACKED, WORDS
from texgen.maps.grouping import Group, group_pictures
from texgen.maps.names import MapName, names_preview, words_of
from texgen.maps.sources import Source, Sources
from texgen.maps.stacks import MAX_STACK_SIDE

BY_PREFERENCE = (".png", ".tif", ".tiff", ".tga", ".bmp", ".webp", ".jpg", ".jpeg", ".exr")
MAP_KINDS = [kind for kind in {**ENDINGS, **PACKED} if kind != "unclear"]
MOST_LISTED = 12


def choose_maps(
    pictures: Sequence[File], given: Sources, wanted: Collection[str] | None = None
) -> dict[str, Source]:
    """The `wanted` maps, or all, from those `given` by name and then from one material's pictures.

    The albedo is always there, and first.
    """
    groups = group_pictures(pictures)
    chooser = _Chooser(_one_material(groups, given), dict(given))
    chooser.given["albedo"] = chooser.source("albedo") or _unnamed_albedo(chooser, groups)
    names = dict.fromkeys([*MAP_KINDS, *sorted(given)])
    found = {name: chooser.source(name) for name in names if wanted is None or name in wanted}
    return {name: source for name, source in found.items() if source}


def report_unused(pictures: Sequence[File], sources: Sources, learned: Collection[str]) -> None:
    used = {source.file for source in sources.values()}
    if not (unused := [picture for picture in pictures if picture not in used]):
        return
    advice = "--map NAME=FILE chooses a map."
    if "roughness" in learned and "roughness" not in sources:
        advice = (
            "If one of them holds roughness, give its channel, as in "
            "--roughness FILE:g or --map gloss=FILE:a."
        )
    log.info(f"Leaving out {_listed(unused)}. {advice}")


def _one_material(groups: list[Group], given: Sources) -> dict[File, MapName]:
    """Maps with no colour of their own fill its gaps, since a download's names often vary."""
    coloured = [group for group in groups if group.has_colour]
    if "albedo" in given:
        own = (group for group in groups if given["albedo"].file in group.pictures)
        coloured = [group for group in own if group.kinds - {"albedo"}] or coloured
    elif len(coloured) > 1:
        colours = [
            next(file for file, name in group.pictures.items() if name.kind in ("albedo", None))
            for group in coloured
            if group.plain or "albedo" in group.kinds
        ]
        raise _several("albedo", colours or [next(iter(group.pictures)) for group in coloured])
    names = {file: name for group in coloured for file, name in group.pictures.items()}
    kinds = {name.kind for name in names.values()}
    others = (group.pictures.items() for group in groups if not group.has_colour)
    return names | {f: n for some in others for f, n in some if n.kind and n.kind not in kinds}


@dataclass
class _Chooser:
    names: dict[File, MapName]
    given: dict[str, Source]

    def source(self, name: str) -> Source | None:
        """A file of its own, or else the best that other files offer."""
        derived = (replace(source, is_derived=True) for source in self._substitutes(name))
        return self._own(name) or next(derived, None)

    def _own(self, kind: str) -> Source | None:
        if kind in self.given:
            return self.given[kind]
        files = [file for file, name in self.names.items() if name.kind == kind]
        if kind == "metalness":  # _M is also a mask of anything
            files = [f for f in files if not (self.names[f].is_letter and looks.is_coloured(f))]
        return Source(self._best(kind, files)) if files else None

    def _substitutes(self, name: str) -> Iterator[Source]:
        if name in INVERSES and (inverse := self._own(INVERSES[name])):
            yield replace(inverse, inverted=not inverse.inverted)
        for kind, file in self._packed(name):
            channel = PACKED[kind].get(name, PACKED[kind].get("gloss"))
            if channel != "a" or looks.has_alpha(file):
                yield Source(file, channel, inverted=name not in PACKED[kind])
        if name == "roughness":  # Unity keeps smoothness in the alpha of these
            for other in filter(None, map(self._own, ("metalness", "specular"))):
                if not other.channel and looks.has_alpha(other.file):
                    yield Source(other.file, "a", inverted=True)
        # Unity calls a normal map a bump map. A grey one is a height, but a poorer one.
        bump = name in ("normal", "height") and not self._own("normal") and self._own("bump")
        if bump and looks.holds_normals(bump.file) == (name == "normal"):
            yield bump

    def _packed(self, name: str) -> Iterator[tuple[str, File]]:
        """The kinds of file that hold this map among others."""
        words = {word.replace("_", ""): source for word, source in self.given.items()}
        named = {WORDS[word].kind: source for word, source in words.items() if word in WORDS}
        for kind, maps in PACKED.items():
            holds = name != "gloss" and (name in maps or (name == "roughness" and "gloss" in maps))
            if holds and (source := named.get(kind) or self._own(kind)):
                yield kind, source.file

    def _best(self, kind: str, files: list[File]) -> File:
        tier = min(self.names[file].tier for file in files)
        files = [file for file in files if self.names[file].tier == tier]
        if kind == "albedo" and len(files) > 1 and self.names[files[0]].is_letter:
            files = list(filter(looks.is_coloured, files)) or files  # _B may be a bump, _A alpha
        names = [self.names[file] for file in files]
        labels = {name.variant for name in names if not name.variant.isdecimal()}
        words = {(name.key, kind == "normal" or name.word) for name in names}
        if len(words) > 1 or len(labels) > 1:
            raise _several(kind, files)
        best = min(files, key=self._rank) if len(files) > 1 else files[0]
        if kind == "albedo" and len({name.variant for name in names}) > 1:
            log.info(
                f"Of the colour variants, taking {best.name}. --map albedo=FILE takes another."
            )
        return best

    def _rank(self, file: File) -> tuple[object, ...]:
        """The albedo is the largest that fits, and the other maps are the nearest to it."""
        name, side = self.names[file], max(stated_size(file))
        albedo = self.given["albedo"].file if "albedo" in self.given else None
        aim = max(stated_size(albedo)) if albedo else MAX_STACK_SIDE
        return (
            albedo in self.names and name.variant != self.names[albedo].variant,
            int(name.variant) if name.variant.isdecimal() else 0,
            ("opengl", None, "directx").index(name.convention),
            side > max(aim, MAX_STACK_SIDE),
            abs(math.log2((side + 1) / (aim + 1))),
            name.lod,
            name.workflow == "specular",
            -name.bits,
            _format(file),
            str(file),
        )


def _unnamed_albedo(chooser: _Chooser, groups: list[Group]) -> Source:
    """The picture with no map's ending, unless it may be a preview or some other map."""
    maps = [file for file, name in chooser.names.items() if name.kind]
    if not maps:
        raise TexgenError(
            "There is no picture whose name ends in a map's, such as albedo, color or normal. "
            "Pass the albedo itself. `texgen train` takes a folder of photos with -o FOLDER/."
        )
    keys, sizes = {chooser.names[file].key for file in maps}, set(map(stated_size, maps))
    own = [file for file, name in chooser.names.items() if not name.kind]
    strangers = [file for group in groups if not group.kinds for file in group.plain]
    fitting = [
        file
        for file in own or strangers
        if (stated_size(file) in sizes or (own and max(stated_size(file)) > max(map(max, sizes))))
        and not names_preview(file.stem)
        and (own or not any(key and tuple(words_of(file.stem)[: len(key)]) == key for key in keys))
        and not looks.has_clear_corners(file)
    ]
    if fitting and (own or len(strangers) == 1):
        return Source(min(fitting, key=lambda file: (-max(stated_size(file)), _format(file))))
    doubt = f" It may be {_listed(own or strangers)}." if own or strangers else ""
    raise TexgenError(
        f"There is no albedo beside {maps[0]}.{doubt} Give the colour map with --map albedo=FILE, "
        "or end its name in _albedo."
    )


def _format(file: File) -> int:
    return (*BY_PREFERENCE, file.suffix.lower()).index(file.suffix.lower())


def _several(kind: str, files: list[File]) -> TexgenError:
    apart = len({file.parent for file in files}) > 1
    listed = ", ".join(map(str, files[:3])) if apart else _listed(files[:3])
    return TexgenError(
        f"{'There are' if apart else f'{files[0].parent} has'} several {kind} maps ({listed}). "
        f"Keep one material in a folder, or choose with --map {kind}=FILE."
    )


def _listed(files: Sequence[File]) -> str:
    more = f" and {len(files) - MOST_LISTED} more" if len(files) > MOST_LISTED else ""
    return ", ".join(file.name for file in files[:MOST_LISTED]) + more
