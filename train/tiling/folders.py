"""What `texgen tile` writes for each tile: its maps, a preview and a model."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import Image

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, check_output, write_files
from texgen.base.notices import log
from texgen.images import as_rgb, eight_bit, image_bytes, names_image, png_bytes
from texgen.maps.endings import ENDINGS
from texgen.maps.stacks import Stack
from texgen.models.overwriting import Record, check_model_output

MODEL = "tile.pt"
PREVIEW = "preview.png"
CHOICE = "choice.png"
LARGEST_PREVIEW_TILE = 1024


def checked_folders(
    output: PathLike,
    count: int,
    maps: Iterable[str],
    record: Record,
    force: bool,
    inputs: list[PathLike | None],
) -> list[Path]:
    """The first tile goes into the folder itself, and each other one into a numbered one there."""
    folder = Path(output)
    if folder.is_file() or (
        not folder.exists() and (folder.suffix == ".pt" or names_image(folder))
    ):
        raise TexgenError(f"A tile is several files, so {folder} cannot hold it. Use -o FOLDER.")
    folders = [folder, *(folder / str(number) for number in range(2, count + 1))]
    for folder in folders:
        check_model_output(folder / MODEL, record, force, *inputs)
        for name in (PREVIEW, CHOICE, *(f"{name}.png" for name in maps)):
            check_output(folder / name, *inputs)
    return folders


def write_pictures(folder: Path, tile: Stack, choice: Image.Image | None) -> None:
    pictures = {folder / f"{name}.png": png_bytes(levels) for name, levels in tile.maps.items()}
    if choice:
        pictures = {folder / CHOICE: image_bytes(CHOICE, choice)} | pictures
    write_files(pictures | {folder / PREVIEW: image_bytes(PREVIEW, preview(tile))})
    for name in ENDINGS:
        if name not in tile.maps and (other := folder / f"{name}.png").exists():
            log.warning(f"Warning: {other} was there before, and is no part of this tile.")


def preview(tile: Stack) -> Image.Image:
    """The first map, 2 x 2."""
    levels = as_rgb(next(iter(tile.maps.values())))
    picture = Image.fromarray(eight_bit(levels))
    picture.thumbnail((LARGEST_PREVIEW_TILE, LARGEST_PREVIEW_TILE))
    return Image.fromarray(np.tile(np.asarray(picture), (2, 2, 1)))
