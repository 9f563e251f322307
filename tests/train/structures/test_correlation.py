import drawn
import torch

from texgen.train.losses.correlation import CorrelationLoss

RINGS = torch.tensor(drawn.X / 5 % 1 + 0.05 * drawn.clouds(0, 30, 500)).float().flatten()
MOTTLE = torch.tensor(0.15 * drawn.clouds(1, 30)).float().flatten()


def penalty(brightness, sharp, blurred):
    return CorrelationLoss(torch.ones(1), sharp, blurred)(
        RINGS[None], brightness.view(drawn.SIDE, -1)
    )


def test_a_picture_of_its_structure_is_left_alone():
    assert penalty(RINGS, 0.65, 0.65) == 0
    assert penalty(MOTTLE, 0.65, 0) > 0.5


def test_mottle_over_fine_rings_is_noticed_from_afar():
    assert penalty(RINGS + MOTTLE, 0.65, 0) == 0
    assert penalty(RINGS + MOTTLE, 0.65, 0.65) > 0.05
