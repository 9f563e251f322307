"""A scan as a phone might have taken it: other colours, light, focus, distance and turn."""

import io
import math

import numpy as np
import torch
from PIL import Image, ImageFilter
from torch.nn import functional

from texgen.train.photos.exemplar import as_image, as_tensor

SIDE = 384
ANY_COLOUR = ("fabric", "paint", "leather", "metal", "masonry", "veins", "bands", "chips")


def photographed(photo, material, random):
    image = as_image(_lit(_coloured(_moved(photo, random), material, random), random))
    if random.random() < 0.3:
        image = image.filter(ImageFilter.GaussianBlur(random.uniform(0.4, 1.5)))
    elif random.random() < 0.4:
        image = image.filter(ImageFilter.UnsharpMask(1.5, int(random.uniform(50, 150))))
    grain = random.normal(0, 4 * random.random() ** 2, (SIDE, SIDE, 1))
    image = Image.fromarray((np.asarray(image) + grain).clip(0, 255).astype(np.uint8))
    image.save(encoded := io.BytesIO(), "JPEG", quality=int(random.uniform(65, 98)))
    return as_tensor(Image.open(encoded))


def _moved(photo, random):
    slant = random.uniform(0, math.tau) if random.random() < 0.25 else random.normal(0, 0.03)
    angle = slant + random.integers(4) * math.pi / 2
    reach = abs(math.cos(angle)) + abs(math.sin(angle))
    share, side = random.uniform(0.55, 1) ** 0.7 / reach, min(photo.shape[1:])
    ticks = torch.linspace(-1, 1, SIDE)
    x, y = torch.meshgrid(ticks * random.choice([-1, 1]), ticks, indexing="xy")
    grid = torch.complex(x, y) * complex(math.cos(angle), math.sin(angle)) * share
    grid = torch.view_as_real(grid / (1 + random.normal(0, 0.05) * y))
    extent = torch.tensor([side / photo.shape[2], side / photo.shape[1]])
    shift = torch.tensor(random.uniform(-1, 1, 2)).float() * (1 - share * reach * extent)
    places = (grid * extent + shift)[None]
    return functional.grid_sample(photo[None], places, "bicubic", "reflection", False)[0]


def _coloured(photo, material, random):
    mean = photo.mean((1, 2), keepdim=True)
    photo = mean + (photo - mean) * math.exp(random.normal(0.1, 0.25))
    if material in ANY_COLOUR and random.random() < 0.5:
        hue = torch.tensor(random.normal(0, 0.3, (3, 1, 1))).float().exp()
        photo = photo[random.permutation(3)] if random.random() < 0.5 else photo * hue
    grey = photo.mean(0)
    photo = grey + (photo - grey) * random.uniform(0.2 if material in ANY_COLOUR else 0.55, 1.5)
    balance = torch.tensor(random.normal(0, 0.07, (3, 1, 1))).float().exp()
    brightness = (random.uniform(0.2, 0.75) / (float(mean.mean()) + 0.02)) ** random.random()
    return photo * balance * brightness


def _lit(photo, random):
    x, y = torch.meshgrid(*[torch.linspace(-1, 1, SIDE)] * 2, indexing="xy")
    across, down, vignette = random.normal(0, 0.07, 3)
    return photo * (across * x + down * y - abs(vignette) * (x * x + y * y)).exp()
