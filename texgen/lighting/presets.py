"""The environments that need no file. The default camera stands at an azimuth of 35 degrees."""

from collections.abc import Callable

import numpy as np

from texgen.lighting.panorama import Floats

Colour = tuple[float, float, float]


def studio(rays: Floats) -> Floats:
    """Soft boxes in a grey room: a key, a fill, a strip behind and one overhead."""
    light = _ramp(rays[..., 1], -0.2, 0.6, (0.24, 0.24, 0.24), (0.19, 0.2, 0.21))
    light += _panel(rays, -15, 38, 0.32, 0.38) * (12.0, 11.6, 11.0)
    light += _panel(rays, 105, 18, 0.3, 0.5) * (1.1, 1.18, 1.3)
    light += _panel(rays, 200, 30, 0.5, 0.14) * (6.0, 6.0, 6.0)
    return light + _panel(rays, 35, 85, 0.4, 0.4) * (1.2, 1.2, 1.2)


def daylight(rays: Floats) -> Floats:
    """The sun in a blue sky, over dry ground."""
    up, sunward = rays[..., 1], rays @ _direction(-20, 42)
    sky = _ramp(np.sqrt(up.clip(0)), 0, 0.8, (0.8, 0.86, 0.95), (0.25, 0.4, 0.75))
    sky += np.exp(12 * (sunward - 1))[..., None] * (0.9, 0.8, 0.6)
    sky += _ramp(sunward, np.cos(0.06), np.cos(0.04), (0, 0, 0), (640, 590, 500))
    return sky + _ramp(-up, 0, 0.03, (0, 0, 0), (1, 1, 1)) * ((0.36, 0.32, 0.26) - sky)


def interior(rays: Floats) -> Floats:
    """A warm room with a window of six panes, and two lamps."""
    light = _ramp(rays[..., 1], -0.3, 0.0, (0.3, 0.22, 0.15), (0.4, 0.36, 0.31))
    for azimuth in (-45, -28, -11):
        for elevation in (14, 36):
            light += _panel(rays, azimuth, elevation, 0.115, 0.17) * (11.0, 12.0, 13.5)
    for azimuth, elevation in ((110, 50), (215, 35)):
        light += _panel(rays, azimuth, elevation, 0.09, 0.09) * (40.0, 30.0, 18.0)
    return light


PRESETS: dict[str, Callable[[Floats], Floats]] = {
    one.__name__: one for one in (studio, daylight, interior)
}


def _direction(azimuth: float, elevation: float) -> Floats:
    around, up = np.radians([azimuth, elevation])
    return np.array([np.sin(around) * np.cos(up), np.sin(up), np.cos(around) * np.cos(up)])


def _ramp(x: Floats, low: float, high: float, start: Colour, end: Colour) -> Floats:
    share = ((x - low) / (high - low)).clip(0, 1)[..., None]
    return start + np.subtract(end, start) * share**2 * (3 - 2 * share)


def _panel(rays: Floats, azimuth: float, elevation: float, wide: float, high: float) -> Floats:
    """1 within a rectangle at a distance of 1, whose half sides are given."""
    ahead, right = _direction(azimuth, elevation), _direction(azimuth + 90, 0)
    depth = (rays @ ahead).clip(1e-6)
    across, up = np.abs(rays @ right) / depth, np.abs(rays @ np.cross(ahead, right)) / depth
    return _ramp(np.maximum(across - wide, up - high), -0.015, 0.015, (1, 1, 1), (0, 0, 0))
