"""Real colour profiles, from Ghostscript, and the formulas that they should agree with."""

from pathlib import Path

import numpy as np
import pytest


def packaged(path):
    """A file from a Debian package that `tasks.py test` installs."""
    if not Path(path).exists() and not Path("/etc/debian_version").exists():
        pytest.skip(f"needs {path}")
    return Path(path)


def profile(name):
    return packaged(f"/usr/share/color/icc/ghostscript/{name}.icc").read_bytes()


def adobe():
    return profile("a98")


def encoded(light):
    light = np.clip(light, 0, 1)
    return np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def light_of(srgb):
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def seen_from_afar(srgb, axis=0):
    """The mean in linear light, as sRGB."""
    return encoded(light_of(srgb).mean(axis))


def from_adobe(values):
    to_xyz = [[0.57667, 0.18556, 0.18823], [0.29734, 0.62736, 0.07529], [0.02703, 0.07069, 0.99134]]
    to_srgb = [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
    return encoded(values**2.19921875 @ (np.array(to_srgb) @ to_xyz).T)
