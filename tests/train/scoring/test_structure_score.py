import drawn
import pytest
import torch

from texgen.models.planes import Planes
from texgen.train.analysis.slicing import grain_frame, oblique_frames
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.scoring.frechet import FrechetDistance, own_crops
from texgen.train.scoring.hextiling import hex_tiling
from texgen.train.scoring.metrics import classical_noise


def shuffled(photo, generator):
    """In squares of 64 px."""
    count = photo.shape[1] // 64
    squares = photo.reshape(3, count, 64, count, 64).permute(1, 3, 0, 2, 4).flatten(0, 1)
    squares = squares[torch.randperm(count**2, generator=generator)].unflatten(0, (count, count))
    return squares.permute(2, 0, 3, 1, 4).reshape(photo.shape)


@pytest.mark.parametrize("name", ["veins", "bands"])
def test_own_crops_come_first_and_shuffling_is_punished(name):
    photo, generator = getattr(drawn, name)(), torch.Generator().manual_seed(0)
    distance = FrechetDistance(load_trunk(RESNET50), photo).pooled
    own = distance(own_crops(photo))
    for rival in (shuffled, hex_tiling, classical_noise):
        assert distance(torch.stack([rival(photo, generator) for _ in range(4)])) > 2 * own


def test_hex_tiling_keeps_the_histogram_and_moves_the_picture():
    photo, levels = drawn.noise()[:, :, :200], torch.tensor([0.02, 0.2, 0.5, 0.8, 0.98])
    tiled = hex_tiling(photo, torch.Generator().manual_seed(0))
    assert torch.allclose(*(x.flatten(1).quantile(levels, 1) for x in (photo, tiled)), atol=0.015)
    assert (tiled - photo).std() > photo.std((1, 2)).min()
    assert tiled.diff().abs().max() < 1.5 * photo.diff().abs().max()


@pytest.mark.parametrize("family", ["any", "grain", "layers"])
def test_oblique_cuts_show_the_grain_as_the_photo_does(family):
    planes = Planes(family, 30)
    frames, (along, across, _) = oblique_frames(planes), grain_frame(planes, 3)
    assert torch.allclose(frames @ frames.mT, torch.eye(2), atol=1e-5)
    assert torch.allclose(torch.linalg.cross(*frames.unbind(1)).abs(), torch.tensor(3**-0.5))
    kept, other = (along, across) if family == "grain" else (across, along)
    assert (frames @ kept @ other[:2]).abs().max() < 1e-5
    assert (frames @ kept @ kept[:2]).min() > 0
