"""A photo or a downloaded material as the window shows it, and the model file that goes with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from texgen.base.archives import File, is_archive
from texgen.base.files import PathLike, blocks, digest_of
from texgen.base.notices import ignore, notices_to
from texgen.controls.values import UNCHANGED, Controls
from texgen.images import Map, as_rgb, eight_bit, names_image, read_image
from texgen.images.cropping import Box, check_crop, crop_box, parse_crop, written
from texgen.images.light import flattened
from texgen.viewer.work.commands import Training
from texgen.viewer.work.sketch import sketch_of

SHOWN_SIDE = 768


def names_photo(path: PathLike) -> bool:
    return names_image(path) or Path(path).is_dir() or Path(path).suffix.lower() == ".zip"


@dataclass(frozen=True, eq=False)
class Photo:
    path: Path
    size: tuple[int, int]
    small: Map
    digest: str  # as in a training record
    sketch: str

    @classmethod
    def read(cls, path: PathLike) -> "Photo":
        path = Path(path)
        with notices_to(ignore):  # training gives them
            file = _albedo(path) if path.is_dir() or is_archive(path) else path
            image = Image.fromarray(as_rgb(eight_bit(read_image(file))))
        size = image.size
        image.thumbnail((SHOWN_SIDE, SHOWN_SIDE))
        small = np.array(image)
        return cls(path, size, small, digest_of(blocks(file)), sketch_of(small))

    def box(self, crop: str) -> Box:
        check_crop(parsed := parse_crop(crop or None))
        return crop_box(parsed, *self.size, self.path.name)

    def picture(self, box: Box, flatten: bool) -> Map:
        """Small, with the box as training will see it."""
        left, top, width, height = (round(x * len(self.small) / self.size[1]) for x in box)
        picture = self.small.copy()
        kept = picture[top : top + height, left : left + width]
        if flatten and kept.size:
            kept[:] = flattened(kept)
        return picture

    def training(self, output: PathLike | None, options: Sequence[str]) -> tuple[Training, bool]:
        """And whether that is done already. Without options, an earlier run's are taken."""
        output = Path(output) if output else self._own_output()
        record = _record(output)
        if options or record.get("file_digest") != self.digest:
            return Training.of(self.path, output, options), False
        # The record has what was used, and its options say which of that was asked for.
        asked = dict(option.partition("=")[::2] for option in record.get("options", ()))
        earlier = Training(self.path, str(output), asked.get("method", str(record.get("method"))))
        earlier.structure = asked.get("structure", "auto")
        if "crop" in asked or "options" not in record:
            earlier.crop = written(record.get("crop"))
        if "flatten" in asked or "options" not in record:
            earlier.flatten = bool(record.get("flatten"))
        return earlier, bool(record.get("finished"))

    def _own_output(self) -> Path:
        """In the working folder, and never another photo's model."""
        stem = self.path.resolve().name if self.path.is_dir() else self.path.stem
        return next(x for x in numbered(stem) if not x.exists() or self.made(x))

    def made(self, model: Path) -> bool:
        return _record(model).get("file_digest") == self.digest


def numbered(stem: str) -> Iterator[Path]:
    return (Path(f"{stem}{f'-{number}' * (number > 1)}.pt") for number in count(1))


def _albedo(collection: Path) -> File:
    from texgen.maps.finding import map_files  # it loads PyTorch

    return map_files(collection, {}, ("albedo",))["albedo"].file


def saved_controls(model: Path) -> Controls:
    """Of a model that a run is about to replace."""
    if not model.is_file():
        return UNCHANGED
    from texgen.models import saving

    return saving.saved_controls(model)


def _record(model: Path) -> dict[str, Any]:
    if not model.is_file():
        return {}
    from texgen.models.saving import standing_record  # and so does this

    return standing_record(model) or {}
