"""Stones of many sizes and shapes, in layers that cover and shade one another.

The channels are the depth within the uppermost stone, the light on it, and two values of its own.
Each layer is a body-centred lattice with one stone in each cell, so a point needs no search.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell, shifted
from texgen.noise.octave import FilteredOctave, Footprints, Outlined, Own

# From the lowest layer up: its frequency, and its rotation as a quaternion.
SCALES = torch.tensor([2.1, 1.85, 1.6, 1.45, 1.3, 1.15, 1.0, 0.75])
QUATERNIONS = (
    (7, 2, -3, 1),
    (1, 6, 2, -4),
    (-2, 3, 8, 1),
    (3, -1, 2, 9),
    (5, 7, -1, 3),
    (4, -3, 7, -2),
    (6, 1, 3, -8),
    (2, 9, 4, 1),
)
STARTS = torch.arange(len(SCALES)) * 3.37
ROOM = 0.433  # the radius of the largest ball in a cell
LARGEST = 0.42
WALL = 30.0  # how steeply a shadow ends at the cell's wall
TONE_MIX = 0x2C1B3C6D
GROUND = (-1.0, -0.5, 0.0, 0.0)
DARKEST = -1.5
SHORT_STEP = 0.03


def _rotation(w: int, x: int, y: int, z: int) -> Tensor:
    cross = torch.tensor([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return torch.eye(3) + 2 * (w * cross + cross @ cross) / (w * w + x * x + y * y + z * z)


TURNS = torch.stack([_rotation(*quaternion) for quaternion in QUATERNIONS])
MATRICES = TURNS * SCALES[:, None, None]
DENOMINATORS = [sum(x * x for x in one) for one in QUATERNIONS]  # a shader writes whole numbers


class Form(NamedTuple):
    """The weights `stone`, `light` and `grading`, in the ranges that the noise needs."""

    flatness: Tensor
    facets: Tensor
    sharpness: Tensor
    shade: Tensor
    lights: Tensor  # (layers, 3): the direction of the light in each
    sizes: Tensor  # (layers,): the largest radius
    spreads: Tensor  # (layers,): the share of it that the smallest stone lacks


class Pile(Outlined, kind="pile"):
    version = 5
    half_faded = 0.4
    lopsided = 2
    nudges = True
    price = 1000

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, span: Tensor | float = 0.0) -> Tensor:
        return Pile._stones(*_cells(shifted(q, key), key), Pile.form(own), span)

    def nudged(self, q: Tensor, change: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        """A short step among the same stones, extended. A long one would leave them all behind."""
        spans, form = self.spans(pixels), self.form(self.own)
        offset, words = _cells(shifted(q, key), key)
        times = (1 + change.square().sum(0) / SHORT_STEP**2).sqrt()
        here, there = (
            self._stones(at, words, form, spans[0])
            for at in (offset, offset + MATRICES.transpose(0, 1) @ (change / times))
        )
        return FilteredOctave(here + (there - here) * times, spans)

    @staticmethod
    def _stones(offset: Tensor, words: Tensor, form: Form, span: Tensor | float) -> Tensor:
        shape, tones = channels(words, 4) * UNIT, channels(words * TONE_MIX, 2) * UNIT
        a, b, c, d = shape
        radius = form.sizes[:, None] * (1 - form.spreads[:, None] * ((d + 1).square() / 4))
        x, y, z = (offset - (ROOM - radius) * (shape[:3].roll(1, 0) / 2)) / radius
        # A ball, flattened along one random direction and cut by planes along others.
        flat, left = x * a + y * b + z * c, x * b - y * d + z * tones[0]
        right = y * tones[1] - x * c + z * d
        facet = torch.maximum(torch.maximum(left.abs(), right), -right - flat)
        ball, flat, facet = x * x + y * y + z * z, flat * flat, facet * facet
        fourth = ball * ball + (form.flatness * flat).square() + (form.facets * facet).square()
        depth = 1 - (fourth + 1e-8).sqrt()

        walls = ((ROOM**2 - offset.square().sum(0)) * WALL).clamp(0, 1)
        steepness = (form.sharpness**-2 + 4 * span).rsqrt() / SCALES[:, None].to(offset)
        covers = (depth * radius * steepness + 0.5).clamp(0, 1) * walls
        towards = form.lights.T[..., None]
        lit = x * towards[0] + y * towards[1] + z * towards[2]
        shadows = (1 + (depth - lit) / 1.2).clamp(0, 1) * walls * form.shade

        inside, light, own_tones = offset.new_tensor(GROUND).split([1, 1, 2])
        own_tones = own_tones[:, None]
        layers = zip(covers, shadows, 1.5 * depth, lit + 0.5, tones.unbind(1), strict=True)
        for cover, shadow, its_depth, its_light, its_tones in layers:
            light = light + shadow * (DARKEST - light)
            inside, light = (
                inside + cover * (its_depth - inside),
                light + cover * (its_light - light),
            )
            own_tones = own_tones + cover * (its_tones - own_tones)
        return torch.stack([inside, light, *own_tones])

    @staticmethod
    def starting_weights(dims: int) -> dict[str, Tensor]:
        grading = torch.tensor([[2.5] * len(SCALES), [-0.5] * (len(SCALES) - 2) + [0.0, 1.5]])
        stone = torch.tensor([0.3, 0.3, 3.0, 0.5])
        return {"stone": stone, "light": torch.zeros(dims), "grading": grading}

    @staticmethod
    def form(own: Own) -> Form:
        stone, light, (sizes, spreads) = own["stone"], own["light"], own["grading"].sigmoid()
        flatness, facets, sharpness = stone[:3].clamp(-8, 8).exp()
        lights = TURNS[..., : len(light)].to(light) @ light
        sizes = LARGEST * sizes.clamp(min=0.01)
        return Form(
            flatness, facets, sharpness, stone[3].clamp(0, 1), lights, sizes, 0.99 * spreads
        )


def _cells(q: Tensor, key: int) -> tuple[Tensor, Tensor]:
    """In each layer, the offset from the nearest site (3, layers, N), and that site's hash."""
    rows = MATRICES[..., : len(q)].transpose(0, 1).to(q)
    t = rows @ q + STARTS[:, None].to(q)
    with torch.no_grad():
        middle = t.floor() + 0.5
        at_corner = (t - middle).abs().sum(0) > 0.75
        site = torch.lerp(middle, (t + 0.5).floor(), at_corner.to(t))
    return t - site, hash_cell((2 * site).int(), key)
