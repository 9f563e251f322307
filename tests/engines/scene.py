"""What every engine draws: a unit square that fills the picture, and what it must look like."""

import numpy as np

import texgen

SIDE = 128
SCALE, OFFSET, SEED = 1.5, (0.3, -0.7, 0.21), 123457
AMOUNT, GRADIENT = 0.4, (0.9, 0.2, 0.0)  # of a blend's mix
LIGHT = (-0.6, 0.48, 0.64)  # towards it, in the square's space


def square_points(scale=SCALE, offset=OFFSET):
    """The square from -0.5 to 0.5 at z = 0, top row first."""
    ticks = (np.arange(SIDE) + 0.5) / SIDE - 0.5
    x, y = np.meshgrid(ticks, -ticks)
    return np.stack([x, y, 0 * x], -1).reshape(-1, 3) * scale + offset


def square_material(model, graded=False):
    """What the engine wrappers show: a pixel's mean, where the model can tell it."""
    points, footprint = square_points(), SCALE / SIDE * model.sampler.filters
    mix = AMOUNT + points @ GRADIENT if graded else None
    made = model.material(points, [[0, 0, 1]] * SIDE**2, SEED, mix=mix, footprint=footprint)
    return texgen.Material(*(part.reshape(SIDE, SIDE, -1) for part in made))


def filtered_colours(model, graded=False):
    return square_material(model, graded).albedo * 255


def square_colours(model, scale=SCALE, offset=OFFSET, seed=SEED):
    """8-bit sRGB at the pixels' centres."""
    return model.sample(square_points(scale, offset), seed).reshape(SIDE, SIDE, 3) * 255


def to_linear(levels):
    srgb = levels / 255
    return 255 * np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def to_srgb(linear):
    return np.interp(linear, to_linear(np.arange(256)), np.arange(256))


def assert_matches(pixels, expected, levels=1.0):
    """The parity contract: 99.9% of pixels within one level."""
    error = np.abs(np.asarray(pixels, float) - expected).max(-1)
    assert np.ptp(expected) > 20, "the reference is too flat to prove anything"
    assert (error <= levels).mean() >= 0.999, np.quantile(error, [0.5, 0.99, 0.999])
