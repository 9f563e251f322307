"""Finds the rows and tiles of a regular pattern, such as brick or a weave, from its spectrum."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

# A regular pattern's row profile repeats at least this well, and carries this share of its edges.
MIN_REPEAT = 0.7
MIN_SHARE = 0.15
MIN_ROWS = 4
MIN_PERIOD = 4
TILE_SAMPLES = 64
TICKS = (torch.arange(TILE_SAMPLES) + 0.5) / TILE_SAMPLES


@dataclass(frozen=True)
class Lattice:
    basis: Tensor  # (2, 2): texels (right, up) to tiles (along a row, across rows)
    stagger: float  # shift from one row to the next, in tiles
    regular: bool  # false if each row is shifted at random instead
    mean_tile: Tensor  # (3, across, along), with the joints at its edges


def find_lattice(image: Tensor) -> Lattice | None:
    """The lattice of an sRGB image (3, H, W), or None if it has no regular rows."""
    tilt = _tilt(image)
    best, best_share = None, MIN_SHARE
    for angle in (tilt, tilt + math.pi / 2):
        upright = _rotate(image, angle)
        edges = _edges(upright, dim=1)
        profile = edges.mean(1)
        height, repeat = _period(profile[None], len(profile) / MIN_ROWS)
        share = float(profile.var() / edges.var().clamp(min=1e-12))
        # Horizontal rows win a near tie: they are what walls and weaves usually have.
        if repeat > MIN_REPEAT and share > best_share:
            best, best_share = (upright, profile, height, angle), share * 2
    return None if best is None else _fit_tiles(*best)


def _fit_tiles(upright: Tensor, profile: Tensor, height: float, angle: float) -> Lattice:
    first_joint = float(_peak_position(_coefficient(profile, height))) * height
    count = int((upright.shape[1] - 1 - first_joint) / height)
    across = first_joint + (torch.arange(count)[:, None] + TICKS) * height
    rows = upright[:, across.round().long()]  # (3, rows, across, texels)

    middle = rows[:, :, TILE_SAMPLES // 4 : -TILE_SAMPLES // 4].mean(2)
    joints = _edges(middle, dim=2)
    length, _ = _period(middle.transpose(0, 1).flatten(0, 1), joints.shape[1] / 2.5)
    coefficients = _coefficient(joints, length)
    steps = coefficients[1:] * coefficients[:-1].conj()
    regular = float(steps.sum().abs() / steps.abs().sum().clamp(min=1e-12)) > 0.8

    # Real bricks differ in length, and their mean has no joint unless each is cut at its own.
    starts = (_peak_position(coefficients) * length).tolist()
    evenly = [torch.arange(start, joints.shape[1] - 1, length) for start in starts]
    cuts = (evenly, _visible_joints(middle, length))
    mean_tile = max((_fold(rows, cut) for cut in cuts), key=lambda t: float(t.var((1, 2)).sum()))

    cos, sin = math.cos(angle), math.sin(angle)
    basis = torch.tensor([[cos / length, sin / length], [-sin / height, cos / height]])
    return Lattice(basis, float(steps.sum().angle()) / math.tau, regular, mean_tile)


def _visible_joints(rows: Tensor, length: float) -> list[Tensor]:
    """In each row of (3, rows, texels), the places that stand out most from their surroundings."""
    contrast = (rows - rows.median(2, keepdim=True).values).norm(dim=0)
    contrast = functional.avg_pool1d(contrast, 5, 1, 2)
    reach = int(length * 0.6)
    peaks = contrast == functional.max_pool1d(contrast, 2 * reach + 1, 1, reach)
    return [row.nonzero()[:, 0].float() for row in peaks]


def _fold(rows: Tensor, joints: list[Tensor]) -> Tensor:
    """The mean of the tiles between the joints of each row."""
    tiles = [
        row[:, :, torch.lerp(at[:-1, None], at[1:, None], TICKS).round().long()]
        for row, at in zip(rows.unbind(1), joints, strict=True)
    ]
    return torch.cat(tiles, dim=2).mean(2).nan_to_num()


def _tilt(image: Tensor) -> float:
    """The angle, within 45 degrees of zero, of the axes that most edges follow."""
    grey = functional.avg_pool2d(image.mean(0)[None], 3, 1)[0].flip(0)
    gradient = torch.complex(*reversed(torch.gradient(grey)))
    angle = float((gradient.sgn() ** 4 * gradient.abs() ** 2).sum().angle()) / 4
    return angle if abs(angle) > math.radians(0.75) else 0.0


def _rotate(image: Tensor, angle: float) -> Tensor:
    """The largest central square with its first axis along `angle`, bottom row first."""
    cos, sin = math.cos(angle), math.sin(angle)
    height, width = image.shape[1:]
    side = int(min(height, width) / (abs(cos) + abs(sin)) + 1e-6)
    theta = torch.tensor([[cos / width, -sin / width, 0], [-sin / height, -cos / height, 0]])
    grid = functional.affine_grid(theta[None] * side, [1, 3, side, side], align_corners=False)
    return functional.grid_sample(image[None], grid, padding_mode="border", align_corners=False)[0]


def _edges(image: Tensor, dim: int) -> Tensor:
    return torch.gradient(image, dim=dim)[0].norm(dim=0)


def _period(signals: Tensor, longest: float) -> tuple[float, float]:
    """The period shared by signals (count, length), and their autocorrelation at it."""
    length = signals.shape[1]
    centred = signals - signals.mean(1, keepdim=True)
    power = torch.fft.rfft(centred, 2 * length).abs().square().mean(0)
    correlation = torch.fft.irfft(power)[:length] / (length - torch.arange(length))
    correlation = (correlation / correlation[0].clamp(min=1e-12))[: int(longest) + 2]
    # Height above the lowest earlier dip, so that slow shading does not pass for a repeat.
    rise = (correlation - correlation.cummin(0).values.clamp(min=0))[1:-1]
    is_peak = (correlation[1:-1] >= correlation[:-2]) & (correlation[1:-1] >= correlation[2:])
    rise = torch.where(is_peak & (torch.arange(len(rise)) + 1 >= MIN_PERIOD), rise, 0)
    if rise.max() <= 0:
        return longest, 0.0
    lag = int((rise >= 0.7 * rise.max()).nonzero()[0]) + 1

    candidates = torch.linspace(lag - 1, lag + 1, 201)
    harmonics = candidates[:, None] / torch.arange(1, 4)
    window = torch.hann_window(length)
    strength = _coefficient((centred * window)[:, None, None], harmonics).abs().square()
    return float(candidates[strength.sum((0, 2)).argmax()]), float(rise.max())


def _coefficient(signals: Tensor, period: float | Tensor) -> Tensor:
    """The Fourier coefficient of (..., length) at any period, whole or not."""
    phase = -math.tau * torch.arange(signals.shape[-1]) / torch.as_tensor(period)[..., None]
    centred = signals - signals.mean(-1, keepdim=True)
    return torch.einsum("...n,...n->...", centred.to(torch.cfloat), torch.exp(1j * phase))


def _peak_position(coefficient: Tensor) -> Tensor:
    """Where in its period, from 0 to 1, a wave with this coefficient peaks."""
    return (-coefficient.angle() / math.tau) % 1
