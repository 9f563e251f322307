"""Plain pictures of each structure, drawn without texgen's octaves, so the answer is known."""

import numpy as np
import torch
from PIL import Image, ImageDraw

from texgen.train.photos.exemplar import as_tensor

SIDE = 256
Y, X = np.indices((SIDE, SIDE))
BROWN, GREY = (0.75, 0.5, 0.3), (0.6, 0.62, 0.66)


def clouds(seed, wide, high=None):
    """Gaussian noise of unit variance, whose blobs are about this many texels wide and high."""
    fy, fx = np.meshgrid(*[np.fft.fftfreq(SIDE)] * 2, indexing="ij")
    white = np.fft.fft2(np.random.default_rng(seed).normal(size=(SIDE, SIDE)))
    field = np.fft.ifft2(white * np.exp(-((fx * wide) ** 2) - (fy * (high or wide)) ** 2)).real
    return (field - field.mean()) / field.std()


def tinted(brightness, colour=GREY):
    brightness = brightness + 0.015 * clouds(99, 1)
    return torch.tensor(brightness * np.reshape(colour, (3, 1, 1))).float().clamp(0, 1)


def noise():
    return tinted(0.7 + sum(0.06 * clouds(size, size) for size in (3, 8, 24)))


def wood(pith=0.7):
    """A flat-sawn board, whose arches lie at this share of its width."""
    rings = np.hypot(X - pith * SIDE, 50) + 0.06 * Y + 1.2 * clouds(0, 60, 200)
    return tinted(1 - 0.45 * (rings / 7 % 1) ** 2 + 0.03 * clouds(1, 2, 20), BROWN)


def bands():
    depth = Y + 16 * clouds(0, 130) + 2 * clouds(1, 40)
    tones = np.random.default_rng(0).uniform(0.3, 1.2, 200).repeat(5)
    return tinted(np.interp(depth + 200, np.arange(1000), tones))


def bark():
    return tinted(0.7 + 0.1 * clouds(0, 12, 40) + 0.07 * clouds(1, 4, 10), BROWN)


def _canvas(level, paint):
    image = Image.new("RGB", (2 * SIDE, 2 * SIDE), (level,) * 3)
    paint(ImageDraw.Draw(image), np.random.default_rng(0))
    return as_tensor(image.reduce(2))[0].numpy()


def veins():
    def paint(draw, random):
        for index in range(16):
            headings = index * np.pi / 16 + random.normal(0, 0.25, 40)
            path = np.cumsum(30 * np.stack([np.cos(headings), np.sin(headings)], 1), 0)
            path += random.uniform(0, 2 * SIDE, 2) - path[20]
            draw.line(path.ravel().tolist(), (255,) * 3, int(random.choice([2, 2, 3, 7])))

    return tinted(_canvas(70, paint) + 0.03 * clouds(0, 30))


def pebbles():
    def paint(draw, random):
        for centre in random.uniform(0, 2 * SIDE, (1200, 2)):
            radii, tone = (
                random.uniform(10, 26) * random.uniform(0.75, 1, 2),
                random.uniform(0.6, 1),
            )
            for share, light in ((1, 30), (0.88, 150), (0.75, 210), (0.55, 255)):
                box = [*(centre - share * radii), *(centre + share * radii)]
                draw.ellipse(box, (int(light * tone),) * 3)

    return tinted(_canvas(10, paint))


def chips():
    def paint(draw, random):
        for centre in random.uniform(0, 2 * SIDE, (330, 2)):
            turns = np.arange(5) * 2 * np.pi / 5 + random.uniform(0, 1, 5)
            corners = centre + random.uniform(4, 16) * np.stack([np.cos(turns), np.sin(turns)], 1)
            draw.polygon(corners.ravel().tolist(), (int(random.uniform(20, 110)),) * 3)

    return tinted(_canvas(240, paint))


def cells():
    random = np.random.default_rng(0)
    sites = (np.indices((9, 9)).reshape(2, -1) + random.uniform(0, 1, (2, 81))) * SIDE / 9
    first, second, *_ = np.sort(np.hypot(X[..., None] - sites[0], Y[..., None] - sites[1])).T
    return tinted(0.4 + 0.5 * np.minimum((second - first) / 3, 1))
