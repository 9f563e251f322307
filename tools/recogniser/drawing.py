"""More examples, made from the photos: texgen's structures in their colours, and skins of them."""

import numpy as np
import torch
from PIL import ImageDraw
from torch.nn import functional

from texgen.models.planes import Planes
from texgen.samplers.mixer import NoiseSampler
from texgen.train.analysis.slicing import centred_points
from texgen.train.fast.presets import PRESETS
from texgen.train.photos.exemplar import as_image, as_tensor
from texgen.train.structures.builder import SpecBuilder, with_knots
from texgen.train.structures.geometry import Geometry

SIDE = 384
Y, X = np.indices((SIDE, SIDE))
STONES = ("noise", "veins", "chips", "bands")


def structure(material, photo, random):
    """A sketch with random sizes, in the photo's colours."""
    grained = material in ("wood", "knotty", "bands")
    builder = SpecBuilder(PRESETS["default"], Planes("grain", 90) if grained else Planes(), 3)
    spec, stretch = _spec(material, builder, random), random.uniform(3, 10) ** grained
    generator = torch.Generator().manual_seed(int(random.integers(2**31)))
    geometry = Geometry(spec, (512, 512), lambda _: stretch, generator)
    geometry.start(sampler := NoiseSampler(geometry.layout((1,))))
    points = centred_points(torch.eye(3)[None, :2], torch.tensor([1 / 450]), (SIDE, SIDE))[0]
    tones = spec.tones * torch.tensor(random.uniform(0.5, 1.5, spec.tones.shape)).float()
    with torch.no_grad():
        parts = (points + torch.tensor([0.5, 0.5, 0])).split(2**14)
        seed = int(random.integers(2**31))
        tone = torch.cat([tones.flatten() @ sampler.features(part, seed) for part in parts])
    if material == "leather":  # lit from one side
        tone = tone.view(SIDE, SIDE)
        tone = (tone * random.uniform(0.2, 1) + tone - tone.roll((2, 2), (0, 1))).flatten()
    colours = photo.flatten(1)
    ramp = functional.adaptive_avg_pool1d(colours[:, colours.sum(0).argsort()], 256)
    if random.random() < 0.5 and material not in ("veins", "knotty", "cells"):
        return ramp[:, tone.argsort().argsort() * 256 // len(tone)].view(3, SIDE, SIDE)
    contrast = max(float(colours.std(1).mean() / colours.mean()), 0.07)
    shade = 1 + contrast * (tone - tone.mean()) / tone.std()
    return (colours.mean(1)[:, None] * shade).clamp(0, 1).view(3, SIDE, SIDE)


def _spec(material, builder, random):
    def size(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    sign = int(random.choice([-1, 1]))
    match material:
        case "wood" | "knotty":
            pith = (random.uniform(-0.5, 1.5), 0.5, -size(0.1, 0.7))
            wood = builder.wood(size(4, 18), pith, size(0.4, 1.2), random.uniform(-0.08, 0.08))
            return with_knots(wood) if material == "knotty" else wood
        case "burl":
            return builder.burl(size(18, 100), size(2, 8), -1)
        case "bands":
            return builder.bands(size(7, 25), size(1, 5), size(100, 300))
        case "veins":
            return builder.veins(size(140, 450), sign * size(0.3, 1), size(0.4, 1.5), False)
        case "pebbles":
            return builder.pebbles(size(18, 120))
        case "chips":
            return builder.chips(size(18, 90), sign, random.uniform(-1, 1.5))
        case "leather":
            return builder.scales(size(5, 22))
    return builder.cells(size(25, 100), -1)


def boards(material, photo, random):
    """Planks, parquet, bricks or tiles, cut from a photo of wood or of stone."""
    is_wood = material == "planks"
    width = random.uniform(16, 110) if is_wood else random.uniform(14, 90)
    length = width * (random.choice([3, 5, 8, 100]) if is_wood else random.choice([1, 1, 2, 3]))
    along, across, bond = X + 500.0, Y + 500.0, random.random()
    if bond < 0.25 and length < 9 * width:  # herringbone
        count, (column, row) = round(length / width), (along // width, across // width)
        is_turned = (column - row) % (2 * count) >= count
        along, across = np.where(is_turned, [across - width, along], [along, across])
        shift = -(across // width) * width
    else:
        usual = np.arange(99) * random.choice([0, 0.5, 0.5])
        shift = (random.random(99) if is_wood else usual)[(across // width).astype(int)] * length
    (row, down), (piece, right) = np.divmod(across, width), np.divmod(along + shift, length)
    own = random.random((61, 59, 3))[row.astype(int) % 61, piece.astype(int) % 59]
    photo = photo.numpy()
    if np.abs(np.diff(photo, axis=1)).mean() < np.abs(np.diff(photo, axis=2)).mean():
        photo = photo.swapaxes(1, 2)  # so that the grain runs along the planks
    rows, columns = (
        np.abs((x + 2 * n * own[..., axis]) % (2 * n - 2) - n + 1).astype(int)
        for axis, (x, n) in enumerate(zip((down, right), photo.shape[1:], strict=True))
    )
    tones = np.exp((own[..., 2] - 0.5) * random.uniform(0.1, 0.6))
    gap = random.uniform(0.7, 2.5) if is_wood else random.uniform(1, 0.12 * width + 1)
    inside = (np.minimum(down, right) - gap + 1).clip(0, 1)
    joint = photo.mean() * random.uniform(0.1, 0.65 if is_wood else 1.8)
    return torch.tensor(joint + (photo[:, rows, columns] * tones - joint) * inside).float()


def _clouds(cells, random, channels=1):
    coarse = torch.tensor(random.normal(size=(1, channels, cells, cells))).float()
    return functional.interpolate(coarse, (SIDE, SIDE), mode="bicubic")[0]


def figured(_, photo, random):
    """Burl, birdseye or mottle, from a photo of plain wood."""
    swirl = random.uniform(0.3, 1)
    shifts = sum(_clouds(n, random, 2) * swirl * 1.6 / n for n in (5, 12, 30))
    grid = torch.tensor(np.dstack([X, Y]) / SIDE * 1.4 - 0.7).float() + shifts.permute(1, 2, 0)
    bent = functional.grid_sample(photo[None], grid[None], "bicubic", "reflection", False)[0]
    eyes = (_clouds(int(random.uniform(40, 130)), random) - random.uniform(0.8, 2)).relu()
    mottle = sum(_clouds(n, random) * random.uniform(0, 0.05) for n in (14, 40, 90))
    return bent.clamp(0.01, 1) ** (mottle + eyes * random.uniform(0.2, 0.7)).exp()


def foliage(_, photo, random):
    """Moss, blades or leaves, on a photo of the ground."""
    green = np.array([random.uniform(0.35, 0.9), 1, random.uniform(0.1, 0.5)])
    green *= random.uniform(0.25, 0.55)
    ground = functional.interpolate(photo[None], (SIDE, SIDE), mode="bilinear")[0]
    cover = (_clouds(20, random) * 0.3 + random.uniform(0.7, 1.5)).clamp(0, 1)
    moss = torch.tensor(green).float()[:, None, None] * (ground.mean(0) / ground.mean()) ** 1.5
    image = as_image(ground.lerp(moss, cover)).resize((2 * SIDE, 2 * SIDE))
    length, width = np.exp(random.uniform(2.3, 4)), random.choice([0.05, 0.1, 0.4])
    outline = np.array([-1, -0.4, 0.4, 1, 0.4, -0.4]) + 1j * width * np.array([0, 1, 1, 0, -1, -1])
    count, draw = int(3e5 / (length**2 * width) * random.integers(2)), ImageDraw.Draw(image)
    for index in range(count := min(count, 6000)):
        turned = outline * length * random.uniform(0.5, 1) * np.exp(1j * random.uniform(0, 7))
        corners = turned + complex(*random.uniform(0, 2 * SIDE, 2))
        colour = green * (0.3 + index / count) * np.exp(random.normal(0, 0.25))
        draw.polygon([(z.real, z.imag) for z in corners], tuple((colour * 255).astype(int)))
    return as_tensor(image.reduce(2))


# A material, how it is made, from photos of which materials, and how many times.
RECIPES = (
    ("planks", boards, ("wood", "knotty"), 60),
    ("masonry", boards, STONES, 80),
    ("plants", foliage, ("noise",), 80),
    ("burl", figured, ("wood",), 80),
    ("wood", structure, ("wood",), 30),
    ("knotty", structure, ("wood", "knotty"), 50),
    ("burl", structure, ("wood", "burl"), 20),
    ("bands", structure, STONES, 40),
    ("veins", structure, STONES, 50),
    ("pebbles", structure, (*STONES, "pebbles"), 40),
    ("chips", structure, STONES, 30),
    ("cells", structure, (*STONES, "cells"), 40),
    ("leather", structure, ("wood", "fabric"), 40),
)
