"""The parts of SeamlessGAN, against the paper's own description of them."""

from dataclasses import replace

import pytest
import torch
from materials import write_wall
from torch.nn import functional

from texgen.base.networks import seeded
from texgen.maps.finding import map_files
from texgen.maps.sources import read_stack
from texgen.train.tiling import search
from texgen.train.tiling.expanding import Expander, ExpandingMaker
from texgen.train.tiling.maker import Example
from texgen.train.tiling.presets import PRESETS
from texgen.train.tiling.recipe import TileRecipe
from texgen.train.tiling.seams.crops import Crop, Span
from texgen.train.tiling.seams.cuts import cheapest_path

SMALL_PAPER = replace(PRESETS["paper"], k=24, width=8)


@pytest.fixture
def maker(tmp_path):
    stack = read_stack(map_files(write_wall(tmp_path), {}))
    with seeded(0):
        return ExpandingMaker(stack, stack.size, 8)


def test_a_tile_is_the_centre_of_the_decoded_tiled_latent():
    with seeded(0):
        generator, source = Expander((3, 1), 8), torch.rand(1, 4, 64, 72)
    assert generator.expand(source).shape == (1, 4, 128, 144)
    # A norm's statistics depend on how much is computed, and would hide a slip of a texel.
    for module in generator.modules():
        if isinstance(module, torch.nn.InstanceNorm2d):
            module.forward = lambda x: x * 4
    field = generator.encoder(generator.standardise(source)).repeat(1, 1, 2, 2)
    whole = torch.cat([decoder(generator.blocks(field)) for decoder in generator.decoders], 1)
    tile = generator(source)
    assert torch.allclose(tile, whole[..., 64:192, 72:216], atol=1e-5)
    assert torch.allclose(tile[..., 0], whole[..., 64:192, 216], atol=1e-5)
    assert (tile[..., 1] - tile[..., 0]).abs().mean() > 1e-3


def test_the_papers_generator_leaves_no_mark_where_its_latent_wraps(maker):
    stripes = maker.stack[None, :, :40, :1].expand(-1, -1, -1, 48)
    tile = maker.generator(stripes)
    # Its decoders repeat every four texels.
    assert torch.allclose(tile, tile.roll(4, 3), atol=1e-4)


def test_the_losses_have_the_papers_weights(maker):
    recipe = TileRecipe(maker, PRESETS["paper"], lambda pictures: [pictures], 0)
    with seeded(0):
        fake, real = torch.rand(2, 1, 7, 64, 64)
    expected = -maker.discriminator(fake).sigmoid().log().mean()
    for part in (slice(0, 3), slice(3, 6), [6, 6, 6]):
        ours, theirs = (x[0, part].flatten(1) for x in (fake, real))
        expected += 10 * functional.l1_loss(ours, theirs)
        expected += functional.mse_loss(ours @ ours.T / 64**2, theirs @ theirs.T / 64**2)
    loss = recipe.generator_loss(Example(fake, real, real, torch.ones(1, 1, 64, 64)))
    assert loss.item() == pytest.approx(expected.item(), rel=1e-6)


def test_the_papers_schedule_and_expansion(maker):
    recipe = TileRecipe(maker, SMALL_PAPER, lambda pictures: [pictures], 0)
    steps, rates = SMALL_PAPER.budget.steps, []
    for step in (29_999, 30_000, 39_999, 40_000):
        recipe.step(step, step / steps)
        rates.append(recipe.optimisers["generator"].param_groups[0]["lr"])
    assert rates == pytest.approx([2e-4, 4e-5, 4e-5, 8e-6])

    def error():
        made = maker.generator.expand(maker.stack[None, :, :24, :24])
        return (made[0].mean((1, 2)) - maker.stack.mean((1, 2))).abs().mean()

    before = error()
    for step in range(100):
        recipe.step(step, 0)
    assert error() < before / 2


@pytest.mark.parametrize(
    ("place", "passes"), [((10, 2), False), ((0, 8), False), ((7, 7), True), ((12, 19), True)]
)
def test_quality_fails_where_the_worst_patch_lies_in_the_central_fifth(place, passes):
    logits = torch.ones(20, 20)
    logits[place] = -1
    assert search.Choice(None, search.quality(logits)).passed == passes


def test_the_search_shrinks_its_crops_until_one_passes(maker, monkeypatch):
    tried = []

    def judged(qualities):
        def judge(_, crop):
            tried.append(crop)
            return search.Choice(crop, qualities.get(len(tried), 0.1))

        tried.clear()
        monkeypatch.setattr(search.Search, "_judged", judge)
        return search.Search(maker, 0).best([])

    assert judged({5: 1.0, 6: 2.0}).crop == tried[4]
    assert tried[0] == Crop(Span(0, 150), Span(0, 200))
    best = judged({9: 0.9})
    assert (best.crop, best.passed) == (tried[8], False)
    assert [crop.rows.length for crop in tried[-4:]] == [102, 100, 100, 100]


def test_a_cut_follows_the_mortar():
    cost = torch.ones(9, 8)
    cost[:4, 1] = cost[3, 1:7] = cost[3:, 6] = 0
    path, total = cheapest_path(cost)
    assert (path.tolist(), total) == ([1, 1, 1, 6, 6, 6, 6, 6, 6], 0)
