import torch

from texgen.samplers.mixer import Layout
from texgen.train.fast.replay import KEPT_POINTS, Replay

LAYOUT = Layout(("cloud", "fleck", "mosaic", "rings"), (0, 1, 2, 3), 1, (8,))


def test_it_draws_recent_slices_and_flips_only_what_is_symmetric():
    replay, generator = Replay(LAYOUT, 1, torch.device("cpu")), torch.Generator().manual_seed(0)
    for level in range(1, 7):
        replay.keep(0, torch.full((16, KEPT_POINTS // 4), float(level)))
    drawn = torch.stack([replay.draw(0, generator)[:, 0] for _ in range(40)])
    assert drawn.abs().unique().tolist() == [3, 4, 5, 6]
    assert (drawn < 0).any(0).nonzero().flatten().tolist() == [4, 5, 6, 7, 10, 11]
