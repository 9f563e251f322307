"""Tells from its name which map of which material a picture is."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace

from texgen.base.archives import File
from texgen.maps.endings import CONVENTIONS, EVERYDAY, LAST_TIER, WORDS

MOST_WORDS = 12  # of a map's ending and all that follows it
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[0-9])(?=[A-Z][a-z])")
_SIZE = r"\d+k|\d+px|\d+x\d+|256|512|1024|2048|4096|8192|16384|hires"
_FORMAT = r"png|jpe?g|tiff?|exr|tga"
_SIDES = "|".join(CONVENTIONS)
_ENDING = re.compile(rf"({_SIDES})??([a-z]+?)(?:map|tex|texture)?({_SIDES})?(\d*)")
# One of the words that may follow the map's. Poliigon's end in the size and the workflow.
_QUALIFIER = re.compile(
    rf"(?:(?:{_SIZE})(?:_(?P<workflow>metalness|specular))?|{_FORMAT}|(?P<bits>\d+)_?bits?"
    r"|lod_?(?P<lod>\d+)|(?:var_?|v)?(?P<variant>\d+)|map|s_?rgb|raw|linear|aces_?cg|utility)_"
)
_NO_NAME = re.compile(rf"{_SIZE}|{_FORMAT}")
_SUBFOLDER = re.compile(rf"{_SIZE}|{_FORMAT}|textures?|maps|regular|metalness|specular")
_LAST_SIZE = re.compile(r"[_-]\d+k([_-](png|jpg))?[ ._-]*$", re.IGNORECASE)
_PREVIEW = re.compile(r"(previews?|thumbs?|thumbnails?|popup)\d*")
_RENDER = re.compile(r"(sphere|ball|cube|cylinder|flat|plane|render|closeup)\d*")


@dataclass(frozen=True)
class MapName:
    material: str  # as the name spells it
    kind: str | None = None  # none for a photo, or a colour map with no ending
    word: str = ""
    tier: int = 0
    convention: str | None = None
    variant: str = ""
    bits: int = 8
    lod: int = 0
    workflow: str = ""

    @property
    def key(self) -> tuple[str, ...]:
        """The same for all the maps of a material, at any size."""
        return tuple(word for word in words_of(self.material) if not _NO_NAME.fullmatch(word))

    @property
    def is_letter(self) -> bool:
        return len(self.word) == 1

    @property
    def is_sure(self) -> bool:
        """No photo would be named so."""
        return (len(self.word) > 2 and self.word not in EVERYDAY.split()) or self.word == "ao"


def read_names(pictures: Sequence[File]) -> dict[File, MapName]:
    """Its neighbours settle a name: rusty_metal_rough is no metal-rough map of "rusty"."""
    options = {picture: list(_readings(picture.stem)) for picture in pictures}
    claims = defaultdict(set)
    for names in options.values():
        for name in names:
            claims[name.key].add((name.kind, name.is_letter))

    def support(name: MapName) -> int:
        others = {claim for claim in claims[name.key] if claim[0] != name.kind}
        for level, is_letter in ((3, False), (2, True)):
            if others & {("albedo", is_letter), ("normal", is_letter)}:
                return level
        return int(bool(others) and (name.kind is None or (None, False) in others))

    def merit(name: MapName) -> tuple[int, int]:
        """Of those with support, the longest material; of the others, the longest ending."""
        return support(name), len(name.material) * (1 if support(name) else -1)

    chosen = {}
    for picture, names in options.items():
        tinted = [name for name in _tinted(picture.stem) if support(name) == 3]
        best = max(names, key=merit)
        chosen[picture] = tinted[0] if tinted and support(best) < 3 else best
    return chosen


def read_name(picture: File) -> MapName:
    return read_names([picture])[picture]


def words_of(text: str) -> list[str]:
    return [text[start:end].casefold() for start, end in _spans(text)]


def folder_key(picture: File) -> tuple[str, ...]:
    """The same for folders that differ only in their size, format or workflow."""
    words = (word for part in picture.parent.parts for word in words_of(part))
    return tuple(word for word in words if not _SUBFOLDER.fullmatch(word))


def names_preview(text: str, materials: Container[tuple[str, ...]] | None = None) -> bool:
    """A shape counts only alone, or after the key of one of the `materials`."""
    words = tuple(word for word in words_of(text) if not _NO_NAME.fullmatch(word))
    if any(map(_PREVIEW.fullmatch, words[-3:])):
        return True
    return materials is not None and any(
        _RENDER.fullmatch(words[place]) and (not place or words[:place] in materials)
        for place in range(len(words))[-2:]
    )


def _spans(text: str) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for run in re.finditer(r"[^\W_]+", text):
        starts = [run.start(), *(run.start() + cut.start() for cut in _CAMEL.finditer(run[0]))]
        spans += zip(starts, [*starts[1:], run.end()], strict=True)
    return spans


def _material(start: str) -> str:
    return _LAST_SIZE.sub("", start).rstrip(" ._-")


def _readings(stem: str) -> Iterator[MapName]:
    """Every way to read it as a material, a map and words such as a size."""
    spans, words = _spans(stem), words_of(stem)
    for first in range(len(words))[-MOST_WORDS:]:
        before = stem[: spans[first][0]]
        for end in range(len(words), first, -1):
            name = _named(_material(before), "".join(words[first:end]))
            if name and not (name.is_letter and before[-1:].isalnum()):
                name = _qualified(name, "".join(f"{word}_" for word in words[end:]))
                if name:
                    yield name
                    break
    yield MapName(_material(stem))


def _named(material: str, ending: str) -> MapName | None:
    if ending in WORDS:
        return MapName(material, WORDS[ending].kind, ending, WORDS[ending].tier)
    match = _ENDING.fullmatch(ending)
    if not match or match[2] not in WORDS:
        return None
    (kind, tier), side, number = WORDS[match[2]], match[1] or match[3], match[4]
    if (side and kind != "normal") or (tier == LAST_TIER and not side):
        return None
    name = MapName(material, kind, match[2], tier, CONVENTIONS.get(side))
    return replace(name, bits=16) if number == "16" else replace(name, variant=number)


def _qualified(name: MapName, rest: str) -> MapName | None:
    while rest:
        if not (match := _QUALIFIER.match(rest)):
            return None
        name = replace(
            name,
            variant=match["variant"] or name.variant,
            bits=int(match["bits"] or name.bits),
            lod=int(match["lod"] or name.lod),
            workflow=match["workflow"] or name.workflow,
        )
        rest = rest[match.end() :]
    return name


def _tinted(stem: str) -> Iterator[MapName]:
    """As a colour variant with a name of its own, such as fabric_color_red."""
    spans, words = _spans(stem), [] if names_preview(stem) else words_of(stem)
    for first in range(len(words) - 1)[-MOST_WORDS:]:
        for end in (first + 2, first + 1):
            name = _named(_material(stem[: spans[first][0]]), "".join(words[first:end]))
            rest = [word for word in words[end:] if not _NO_NAME.fullmatch(word)]
            plain = all(len(word) == 1 or word not in WORDS for word in rest)
            if name and name.kind == "albedo" and not name.is_letter and rest and plain:
                yield replace(name, variant="_".join(rest), tier=LAST_TIER)
