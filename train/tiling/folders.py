"""What `texgen tile` writes for each tile: its maps, a preview and a model."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import Image

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import log
from texgen.images import as_rgb, eight_bit, image_bytes, names_image, png_bytes
from texgen.maps.endings import ENDINGS
from texgen.maps.stacks import Stack
from texgen.models.saving import ModelOutput, Record
from texgen.options.training import TileOptions

MODEL = "tile.pt"
PREVIEW = "preview.png"
CHOICE = "choice.png"
LARGEST_PREVIEW_TILE = 1024


def checked_output(
    output: PathLike,
    options: TileOptions,
    maps: Iterable[str],
    record: Record,
    inputs: Iterable[PathLike | None],
) -> tuple[ModelOutput, list[Path]]:
    """The first tile goes into the folder itself, and each other one into a numbered one there."""
    folder = Path(output)
    if folder.is_file() or (
        not folder.exists() and (folder.suffix == ".pt" or names_image(folder))
    ):
        raise TexgenError(f"A tile is several files, so {folder} cannot hold it. Use -o FOLDER.")
    folders = [folder, *(folder / str(number) for number in range(2, options.count + 1))]
    target = ModelOutput(folder / MODEL, record, inputs=inputs, force=options.force)
    target.optional = {one / name for one in folders for name in (PREVIEW, CHOICE)}
    names = [MODEL, *(f"{name}.png" for name in maps)]
    target.check(*(one / name for one in folders for name in names))
    strangers = {folder / f"{name}.png" for name in ENDINGS if name not in maps}
    for other in sorted(filter(Path.exists, strangers - {*target.members()})):
        log.warning(f"Warning: {other} was there before, and is no part of this tile.")
    return target, folders


def pictures(folder: Path, tile: Stack, choice: Image.Image | None) -> dict[Path, bytes]:
    files = {folder / f"{name}.png": png_bytes(levels) for name, levels in tile.maps.items()}
    shown = {PREVIEW: preview(tile)} | ({CHOICE: choice} if choice else {})
    return files | {folder / name: image_bytes(name, image) for name, image in shown.items()}


def preview(tile: Stack) -> Image.Image:
    """The first map, 2 x 2."""
    levels = as_rgb(next(iter(tile.maps.values())))
    picture = Image.fromarray(eight_bit(levels))
    picture.thumbnail((LARGEST_PREVIEW_TILE, LARGEST_PREVIEW_TILE))
    return Image.fromarray(np.tile(np.asarray(picture), (2, 2, 1)))
