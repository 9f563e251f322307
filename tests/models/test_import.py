"""The authors' checkpoints."""

from pathlib import Path

import numpy as np
import pytest
import torch
from helpers import ROOT, conv_model

import texgen
from texgen.base.networks import seeded
from texgen.train.conv.paper import PlainGenerator

PUBLISHED = ROOT.parent / "shared" / "data" / "solidtexturenets"


@pytest.fixture(scope="module")
def plain():
    """The paper's generator, with batch norms that are far from the identity."""
    with seeded(0), torch.no_grad():
        generator = PlainGenerator()
        for norm in generator.modules():
            if isinstance(norm, torch.nn.BatchNorm3d):
                norm.momentum = None
                norm.weight.uniform_(0.5, 1.5)
                norm.bias.normal_(0, 0.3)
        generator.last_conv.weight.mul_(40)
        generator.random_box([24, 24, 24], torch.Generator().manual_seed(0))
    return generator.eval().requires_grad_(False)


@pytest.fixture
def checkpoint(plain, tmp_path):
    torch.save(
        plain.state_dict(), tmp_path / "params.pytorch", _use_new_zipfile_serialization=False
    )
    return tmp_path / "params.pytorch"


def test_the_generator_has_the_published_sizes(plain):
    assert sum(parameter.numel() for parameter in plain.parameters()) == 84_963
    boxes = plain.noise_boxes(torch.zeros(3).long(), [32, 32, 32])
    assert [int(-first[0]) for first, _ in boxes] == [4, 5, 6, 6, 6, 4]
    assert [int(last[0] - first[0] + 1) for first, last in boxes] == [40, 26, 20, 16, 14, 9]


@pytest.mark.parametrize("origin", [(0, 0, 0), (-37, 5, 1002), (63, -1, -64)])
def test_an_import_equals_the_generator_with_its_batch_norms(plain, checkpoint, origin):
    sampler, origin, shape = (
        texgen.import_checkpoint(checkpoint).sampler,
        torch.tensor(origin),
        [9, 4, 13],
    )
    noises = []
    for scale, box in enumerate(plain.noise_boxes(origin, shape)):
        ticks = [torch.arange(first, last + 1)[None] for first, last in zip(*box, strict=True)]
        noises.append(sampler.noise(7)(scale, ticks).movedim(-1, 1) / 2 + 0.5)
    expected = plain(noises, origin).movedim(0, -1)
    assert expected.flatten(0, 2).std(0).min() > 0.02
    assert (sampler(origin[None], shape, sampler.noise(7))[0] - expected).abs().max() < 1e-4


@pytest.mark.skipif(not PUBLISHED.exists(), reason="the authors' files may not be redistributed")
def test_the_published_checkpoint_gives_the_authors_block():
    sampler = texgen.import_checkpoint(PUBLISHED / "params.pytorch").sampler
    reference = np.load(PUBLISHED / "reference_block.npz")

    def stored_noise(scale, ticks):
        z, y, x = (axis[0] + (4, 5, 6, 6, 6, 4)[scale] for axis in ticks)
        noise = torch.from_numpy(reference[f"z{scale}"]).movedim(0, -1) / 128 - 1
        return noise[z][:, y][:, :, x][None]

    block = sampler(torch.zeros(1, 3).long(), (32, 32, 32), stored_noise)[0].movedim(-1, 0)
    assert np.abs(block.numpy() - reference["rgb"]).max() < 1e-4


@pytest.mark.slow
def test_an_import_exports_and_verifies(cli, checkpoint):
    assert cli("texgen", "import", checkpoint, "-o", "a.pt")[0] == 0
    assert "6 scales" in cli("texgen", "info", "a.pt")[1]
    assert cli("texgen", "export", "a.pt", "--glsl", "a.frag")[0] == 0
    assert cli("texgen", "verify", "a.pt", "--shader", "a.frag")[0] == 0


class Touch:
    def __reduce__(self):
        return Path.touch, (Path("touched"),)


def without(state, key):
    return {name: value for name, value in state.items() if name != key}


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda state, path: torch.save(state | {"x": Touch()}, path), "pickled code"),
        (lambda state, path: path.write_bytes(path.read_bytes()[:200_000]), "is cut"),
        (lambda state, path: torch.save(without(state, "up3.bn.bias"), path), "up3.bn.bias"),
        (lambda state, path: torch.save([1, 2], path), "not a SolidTextureNets"),
        (
            lambda state, path: torch.save(state | {"last_conv.bias": torch.ones(3) / 0}, path),
            "finite",
        ),
        (lambda state, path: texgen.save(conv_model(0), path, force=True), "texgen file already"),
    ],
)
def test_a_bad_checkpoint_is_named_and_runs_nothing(cli, plain, checkpoint, damage, cause):
    damage(plain.state_dict(), checkpoint)
    status, _, errors = cli("texgen", "import", checkpoint, "-o", "a.pt")
    assert status == 2
    assert cause in errors
    assert list(checkpoint.parent.iterdir()) == [checkpoint]
