import pytest
import torch

from texgen.noise.hashing import octave_keys
from texgen.noise.quickhash import octets, quick_corners

SIDE = 256
CHANCE = 6 / SIDE  # six standard deviations of a correlation


def plane(axes, key, start):
    """The four bytes of each cell's first corner, standardised."""
    cells = torch.full((3, SIDE**2), start, dtype=torch.int32)
    cells[list(axes)] += torch.cartesian_prod(*[torch.arange(SIDE).int()] * 2).T
    return (octets(quick_corners(cells, key)[0], 4).view(4, SIDE, SIDE) - 127.5) / 73.9


@pytest.mark.parametrize("start", [-100, 70_000])
@pytest.mark.parametrize("axes", [(0, 1), (1, 2), (0, 2)])
def test_no_byte_seed_or_octave_is_like_another_or_itself_at_any_shift(axes, start):
    keys = [*octave_keys(0, [0, 1]), *octave_keys(1, [0])]
    spectra = torch.fft.fft2(torch.cat([plane(axes, key, start) for key in keys]))
    correlations = torch.fft.ifft2(spectra[:, None] * spectra.conj()).real / SIDE**2
    correlations[..., 0, 0] -= torch.eye(len(spectra))
    assert correlations.abs().max() < CHANCE


def test_neighbouring_cells_share_their_corners():
    cells = torch.randint(-999, 999, (3, 500), generator=torch.Generator().manual_seed(0)).int()
    assert torch.equal(quick_corners(cells, 5)[7], quick_corners(cells + 1, 5)[0])
