"""Pictures for judging a model by eye."""

from operator import call

import numpy as np
import torch
from PIL import Image, ImageDraw, ImageFont
from torch import Generator, Tensor

from texgen.images import to_image
from texgen.models.model import Model
from texgen.train.analysis.slicing import centred_points, random_frames, slice_points
from texgen.train.photos.exemplar import as_image
from texgen.train.runtime.workers import side_by_side

BACKGROUND = (33, 36, 41)
CAPTION_HEIGHT = 24
GAP = 6
Row = list[tuple[str, Image.Image]]


def cut(
    model: Model, frame: Tensor, shape: tuple[int, ...], seed: int, generator: Generator
) -> Tensor:
    """A picture (3, *shape) of a plane at a random place, one pixel for each texel."""
    centre = slice_points(frame[None], torch.ones(1), (1, 1), generator)[0, 0]
    return cut_at(model, frame, shape, seed, centre)


def cut_at(
    model: Model, frame: Tensor, shape: tuple[int, ...], seed: int, centre: Tensor
) -> Tensor:
    points = centre + centred_points(frame[None], torch.tensor([1 / model.texels]), shape)[0]
    if model.sampler.has_voxels:  # between their centres a cut is a blur of what was trained
        points += (0.5 - points[0] * model.texels % 1) / model.texels
    colours = model.sample(torch.nn.functional.pad(points, (0, 3 - len(centre))), seed)
    return (colours.T.reshape(3, *shape) * 255).round() / 255


def cut_cube(model: Model, size: int) -> Image.Image:
    """A cube with one corner cut away, at about one pixel for each texel."""
    towards = np.array([0.56, 0.5, 0.66])
    right = np.cross([0, 1, 0], towards)
    right /= np.linalg.norm(right)
    ticks = np.linspace(-0.85, 0.85, size)
    origins = ticks[None, :, None] * right - ticks[:, None, None] * np.cross(towards, right)
    front, back, notch = ((level - origins) / towards for level in (0.5, -0.5, 0.0))
    # A ray that enters through the missing corner goes on to the notch's walls.
    in_notch = front.min(2) > notch.max(2)
    depth = np.where(in_notch, notch.max(2), front.min(2))
    axis = np.where(in_notch, notch.argmax(2), front.argmin(2))
    hit = depth > back.max(2)

    points = (origins + depth[..., None] * towards)[hit] * size / 1.7 / model.texels
    colours = model.sample(points, normals=np.eye(3)[axis[hit]])
    light = np.array([0.72, 1.0, 0.88])[axis] * np.where(in_notch, 0.88, 1)
    pixels = np.full((size, size, 3), np.array(BACKGROUND) / 255, np.float32)
    pixels[hit] = colours * light[hit, None]
    return to_image(pixels)


def preview(model: Model, exemplar: Tensor) -> Image.Image:
    """The exemplar, two slices and a cut cube. A material shows each of its maps."""
    generator = Generator().manual_seed(0)
    shape = (min(exemplar.shape[1], 512), min(exemplar.shape[2], 512))
    if (relief := model.sampler.relief) is not None:
        return _material_preview(model, exemplar[:, : shape[0], : shape[1]], relief)
    first = torch.tensor(model.planes.frames[0]).float()
    second = random_frames(model.planes, model.dims, 2, generator)[1]
    pictures = (
        lambda: as_image(cut_at(model, first, shape, 0, first.sum(0) / 2)),
        lambda: as_image(cut(model, second, shape, 1, generator)),
        lambda: cut_cube(model, max(shape)),
    )
    # Voxels are large tensors, which PyTorch's own threads share out well.
    front, other, cube = (map if model.sampler.has_voxels else side_by_side)(call, pictures)
    photo = as_image(exemplar[:, : shape[0], : shape[1]])
    below = [("another slice", other), ("cut cube", cube)]
    return sheet([[("photo", photo), ("slice", front)], below])


def _material_preview(model: Model, maps: Tensor, relief: float) -> Image.Image:
    size = maps.shape[1:]
    points = centred_points(torch.eye(3)[None, :2], torch.tensor([1 / model.texels]), size)[0]
    made = model.material(points.numpy(), [[0, 0, 1]] * len(points))
    own = torch.from_numpy(np.column_stack(made[:3])).T.unflatten(1, size)
    rows = []
    for whose, (*albedo, roughness, height) in (("photo", maps), ("slice", own)):
        down, right = torch.gradient(height * relief * model.texels)
        normal = torch.nn.functional.normalize(torch.stack([-right, down, 1 + 0 * down]), dim=0)
        pictures = (torch.stack(albedo), roughness, height, normal / 2 + 0.5)
        named = zip(("albedo", "roughness", "height", "normal"), pictures, strict=True)
        rows.append([(f"{whose}: {name}", as_image(x.expand(3, -1, -1))) for name, x in named])
    return sheet(rows)


def sheet(rows: list[Row]) -> Image.Image:
    """A grid of captioned pictures."""
    width = max(image.width for row in rows for _, image in row) + GAP
    heights = [max(image.height for _, image in row) + CAPTION_HEIGHT for row in rows]
    page = Image.new("RGB", (width * max(map(len, rows)) + GAP, sum(heights) + GAP), BACKGROUND)
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(14)
    for index, row in enumerate(rows):
        top = sum(heights[:index])
        for column, (caption, image) in enumerate(row):
            draw.text((GAP + column * width, top + 4), caption, "#e6e6e6", font)
            page.paste(image, (GAP + column * width, top + CAPTION_HEIGHT))
    return page
