"""What `texgen tile` writes for each tile: its maps, a preview and a model."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from PIL import Image

from texgen.errors import TexgenError
from texgen.files import PathLike, check_output, replacing
from texgen.images import names_image, write_image
from texgen.mapnames import ENDINGS
from texgen.maps import as_rgb, png_bytes, top_level
from texgen.stacks import Stack

MODEL = "tile.pt"
PREVIEW = "preview.png"
LARGEST_PREVIEW_TILE = 1024


def checked_folders(
    output: PathLike, count: int, maps: Iterable[str], inputs: list[PathLike | None]
) -> list[Path]:
    """The first tile goes into the folder itself, and each other one into a numbered one there."""
    folder = Path(output)
    if folder.is_file() or (
        not folder.exists() and (folder.suffix == ".pt" or names_image(folder))
    ):
        raise TexgenError(f"A tile is several files, so {folder} cannot hold it. Use -o FOLDER.")
    folders = [folder, *(folder / str(number) for number in range(2, count + 1))]
    for name in (MODEL, PREVIEW, *(f"{name}.png" for name in maps)):
        for folder in folders:
            check_output(folder / name, *inputs)
    return folders


def write_pictures(folder: Path, tile: Stack, on_notice: Callable[[str], None]) -> None:
    for name, levels in tile.maps.items():
        with replacing(folder / f"{name}.png") as file:
            file.write(png_bytes(levels))
    write_image(folder / PREVIEW, preview(tile))
    for name in ENDINGS:
        if name not in tile.maps and (other := folder / f"{name}.png").exists():
            on_notice(f"Warning: {other} was there before, and is no part of this tile.")


def preview(tile: Stack) -> Image.Image:
    """The first map, 2 x 2."""
    levels = as_rgb(next(iter(tile.maps.values())))
    picture = Image.fromarray((levels // (top_level(levels) // 255)).astype(np.uint8))
    picture.thumbnail((LARGEST_PREVIEW_TILE, LARGEST_PREVIEW_TILE))
    return Image.fromarray(np.tile(np.asarray(picture), (2, 2, 1)))
