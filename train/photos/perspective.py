"""Finds and undoes the tilt of a camera, from how the material's detail shrinks across the photo.

A tilt is the camera's turn to the right and downwards, in degrees.
"""

import math

import numpy as np
import torch
from numpy.typing import NDArray
from PIL import Image
from torch.nn import functional

from texgen.images import Map, as_rgb, eight_bit
from texgen.train.analysis.spectrum import frequencies

Tilt = tuple[float, float]
FOCAL_LENGTH = 1.45  # of a phone's main camera, in halves of the photo's longer side
STUDIED_SIDE, READ_SIDE = 768, 256
PERIODS, DIRECTIONS, CELLS = (4.0, 8.0, 16.0), 6, 4
PROBE_DEGREES, ROUNDS = 6.0, 4
LEAST_DEGREES, MOST_DEGREES = 10.0, 45.0
LEAST_GAIN = 1.7  # by which the parts must become more alike


def find_tilt(levels: Map) -> Tilt | None:
    """The one whose undoing makes the photo's parts most alike, if that is plain enough."""
    grey = Image.fromarray(as_rgb(eight_bit(levels))).convert("L")
    grey.thumbnail((STUDIED_SIDE, STUDIED_SIDE))
    if min(grey.size) < READ_SIDE:
        return None
    filters, tilt = _filters(), np.zeros(2)

    def unlikeness(tried: NDArray) -> NDArray:
        side = (READ_SIDE, READ_SIDE)
        flat = _turned(grey, tried, grey.size).resize(side, Image.Resampling.LANCZOS)
        spectrum = torch.fft.fft2(torch.from_numpy(np.array(flat, np.float32)))
        bands = torch.fft.ifft2(spectrum * filters).real[:, 8:-8, 8:-8]
        power = (functional.adaptive_avg_pool2d(bands.abs(), CELLS).flatten(1) + 0.01).log()
        power = power - power.mean(0)  # contrast follows the light
        return (power - power.mean(1, keepdim=True)).flatten().numpy()

    here = level = unlikeness(tilt)
    for _ in range(ROUNDS):
        changes = [unlikeness(tilt + step) - unlikeness(tilt - step) for step in _PROBES]
        tilt = tilt - np.linalg.lstsq(np.transpose(changes), here)[0] * 2 * PROBE_DEGREES
        if not LEAST_DEGREES / 2 < np.hypot(*tilt) < MOST_DEGREES:
            return None
        here = unlikeness(tilt)
    is_plain = np.hypot(*tilt) > LEAST_DEGREES and level.var() > LEAST_GAIN * here.var()
    return (round(float(tilt[0])), round(float(tilt[1]))) if is_plain else None


def rectified(levels: Map, tilt: Tilt) -> Map:
    """The largest upright part, at 8 bits and with about as many pixels."""
    image = Image.fromarray(as_rgb(eight_bit(levels)))
    return np.array(_turned(image, np.array(tilt), None))


_PROBES = PROBE_DEGREES * np.eye(2)


def homography(tilt: NDArray) -> NDArray:
    """From the material's plane to the photo, both about their middles, in focal lengths."""
    right, down = np.radians(tilt)
    cross = torch.tensor([[0, 0, -right], [0, 0, -down], [right, down, 0]])
    return np.column_stack([torch.linalg.matrix_exp(cross).numpy()[:, :2], [0, 0, 1]])


def _turned(image: Image.Image, tilt: NDArray, size: tuple[int, int] | None) -> Image.Image:
    half, focal = np.array(image.size) / 2, FOCAL_LENGTH * max(image.size) / 2
    to_photo = np.array([[focal, 0, half[0]], [0, focal, half[1]], [0, 0, 1]]) @ homography(tilt)
    corners = np.array([[0, 0, 1], [2, 0, 1], [2, 2, 1], [0, 2, 1]]) * [*half, 1]
    x, y, w = np.linalg.solve(to_photo, corners.T)
    (left, right), (top, bottom) = np.sort(x / w)[1:3], np.sort(y / w)[1:3]
    width, height = size or (round((right - left) * focal), round((bottom - top) * focal))
    window = [[(right - left) / width, 0, left], [0, (bottom - top) / height, top], [0, 0, 1]]
    whole = to_photo @ window
    terms = (whole / whole[2, 2]).ravel()[:8].tolist()
    kind = Image.Transform.PERSPECTIVE
    return image.transform((width, height), kind, terms, Image.Resampling.BICUBIC)


def _filters() -> torch.Tensor:
    fx, fy = frequencies(READ_SIDE, READ_SIDE)
    radius, angle = torch.hypot(fx, fy).clamp(min=1e-6), torch.atan2(fy, fx)
    rings = [torch.exp(-2 * torch.log2(radius * period) ** 2) for period in PERIODS]
    wedges = [torch.cos(angle - math.pi * i / DIRECTIONS) ** 16 for i in range(DIRECTIONS)]
    return torch.stack([ring * wedge for ring in rings for wedge in wedges])
