"""Six families of endless thin sheets, which cross, kink, swell and pinch out.

The channels are the veins, the hairlines that branch from them, the nearness to a vein, and a tone
that jumps across each. Its `vein` is the logarithm of their width, and how much of each is open.
"""

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell, shifted
from texgen.noise.octave import Outlined, Own

# Each row is a family's normal over its spacing. They are an icosahedron's axes, so that no
# direction is favoured.
FAMILIES = torch.tensor(
    [
        [0.0, 0.53, 0.85],
        [0.61, 0.98, 0.0],
        [0.75, 0.0, 0.46],
        [0.0, -0.65, 1.05],
        [-0.43, 0.7, 0.0],
        [0.91, 0.0, -0.57],
    ]
)
STARTS = torch.arange(len(FAMILIES)) * 7.37
# A sheet strays at most 0.36 from the middle of its slab, so these keep it within the slab.
WIDEST_VEIN, WIDEST_HAIR, REACH = 0.14, 0.04, 0.12
# The squared width that a pixel adds to each profile.
VEIN_BLUR, HAIR_BLUR = 0.58, 0.42


class Veins(Outlined, kind="veins"):
    version = 5
    half_faded = 0.25
    lopsided = 3
    price = 450

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, span: Tensor | float = 0.0) -> Tensor:
        """A pixel spreads each line without adding to it."""
        thin, opening = Veins.form(own)
        t = FAMILIES[:, : len(q)].to(q) @ shifted(q, key) + STARTS[:, None].to(q)
        cell = t.detach().floor()
        inside = t - cell - 0.5
        place, phase, swell, bend = channels(hash_cell(cell.int()[None], key), 4) * UNIT
        u, v = t.roll(1, 0), t.roll(2, 0)  # other families' coordinates run along this one
        first, second = _zigzag(0.37 * u + phase), _zigzag(0.53 * v + 3 * swell)
        across = inside - 0.14 * place - 0.17 * bend * first - 0.05 * second
        branch = across - 0.1 * _zigzag(0.7 * v + 0.4 * u + 5 * place)
        bulk = (opening + 0.5 * swell + 0.35 * second - 0.25 * first).clamp(0, 1.5)
        present = (3 * bulk).clamp(max=1)

        width = (thin * (0.6 + 5 * bulk * bulk * bulk)).clamp(max=WIDEST_VEIN)
        seen = (width * width + VEIN_BLUR * span).sqrt()
        hair_seen = (thin * thin / 4 + HAIR_BLUR * span).sqrt()
        ratio = across / seen.clamp(max=WIDEST_VEIN)
        vein = present * (1 - ratio * ratio).relu().square() * width / seen
        hair = present * (1 - (branch / hair_seen.clamp(max=WIDEST_HAIR)).square()).relu()
        nearness = present * (1 - across.abs() / REACH).relu() * (0.5 + bulk)
        side = present * (2 * ratio).clamp(-1, 1) * (1 - 4 * inside * inside) * phase
        lines = [2 * vein.amax(0), hair.amax(0) * thin / hair_seen, 2 * nearness.amax(0) - 0.6]
        return torch.stack([*lines, 0.8 * side.sum(0)])

    @staticmethod
    def starting_weights(dims: int) -> dict[str, Tensor]:
        return {"vein": torch.tensor([0.0, 0.4])}

    @staticmethod
    def form(own: Own) -> tuple[Tensor, Tensor]:
        return 0.01 * own["vein"][0].clamp(-4, 2).exp(), own["vein"][1]


def _zigzag(t: Tensor) -> Tensor:
    return 4 * (t - t.detach().floor() - 0.5).abs() - 1
