"""The parts of SeamlessGAN, against the paper's own description of them."""

from dataclasses import replace

import pytest
import torch
from helpers import GRAVEL
from materials import write_wall
from PIL import Image
from torch.nn import functional

import texgen
from texgen.base.networks import seeded
from texgen.maps.finding import map_files
from texgen.maps.sources import read_stack
from texgen.maps.stacks import Stack
from texgen.train import tile
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.scoring.metrics import spectrum_error_db
from texgen.train.tiling import search
from texgen.train.tiling.expanding import Expander
from texgen.train.tiling.makers import stored_maker
from texgen.train.tiling.networks import Generator
from texgen.train.tiling.presets import PRESETS
from texgen.train.tiling.recipe import TileRecipe
from texgen.train.tiling.seams.crops import Crop, Span
from texgen.train.tiling.seams.cuts import cheapest_path

SMALL_PAPER = replace(PRESETS["paper"], k=24, width=8)


@pytest.fixture
def maker(tmp_path):
    stack = read_stack(map_files(write_wall(tmp_path), {}))
    with seeded(0):
        return Expander(stack, stack.size, 8)


def test_a_tile_is_the_centre_of_the_decoded_tiled_latent():
    with seeded(0):
        generator, source = Generator((3, 1), 8), torch.rand(1, 4, 64, 72)
    assert generator.expand(source).shape == (1, 4, 128, 144)
    # A norm's statistics depend on how much is computed, and would hide a slip of a texel.
    for module in generator.modules():
        if isinstance(module, torch.nn.InstanceNorm2d):
            module.forward = lambda x: x * 4
    field = generator.encoder(generator.standardise(source)).repeat(1, 1, 2, 2)
    whole = torch.cat([decoder(generator.blocks(field)) for decoder in generator.decoders], 1)
    whole, tile = whole / 2 + 0.5, generator(source)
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
        expected += (
            1000 / 3**2 * functional.mse_loss(ours @ ours.T / 64**2, theirs @ theirs.T / 64**2)
        )
    loss = recipe.generator_loss(fake, real)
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
    crops = maker.candidates([], torch.Generator().manual_seed(0))
    assert crops[0] == Crop(Span(0, 150), Span(0, 200))
    assert [crop.rows.length for crop in crops[-4:]] == [102, 100, 100, 100]
    monkeypatch.setattr(maker, "draft", crops.index)
    monkeypatch.setattr(search, "realness", lambda _, place: place)
    for qualities, taken, count in [
        ({4: 1.0, 5: 2.0}, 4, 5),
        ({0: 1.0, 1: 2.0}, 0, search.SHOWN),
        ({8: 0.9}, 8, len(crops)),
    ]:
        monkeypatch.setattr(search, "quality", lambda place, q=qualities: q.get(place, 0.1))
        tried = search.tried(maker, crops)
        assert (search.chosen(tried).crop, len(tried)) == (crops[taken], count)


def test_the_discriminator_sees_the_tile_among_its_repeats(maker):
    """So no border marks it, and its scores move with the tile."""
    tile = maker.stack[None, :, :128, :128]
    tiles, errors = (tile, tile.roll((24, 40), (2, 3))), []
    for judge in (lambda x: search.realness(maker, x), lambda x: maker.discriminator(x)[0, 0]):
        here, moved = map(judge, tiles)
        errors.append((here.roll((3, 5), (0, 1)) - moved).abs().max())
    assert errors[0] < 0.1 * errors[1]


@pytest.mark.slow
def test_training_teaches_the_generator_the_texture_and_the_discriminator_its_faults(tmp_path):
    photo = Image.open(GRAVEL).reduce(4)
    photo.save(tmp_path / "a.png")
    spectrum_errors, leads = [], []
    for steps in (1, 300):
        (folder,) = tile(tmp_path / "a.png", tmp_path / "out", preset="small", steps=steps)
        real, made = (read_exemplar(file) for file in (tmp_path / "a.png", folder / "albedo.png"))
        spectrum_errors.append(spectrum_error_db(made[None, :, :128, :128], real))
        content = texgen.load(folder / "tile.pt").sampler.maker
        source = Stack.of(content["source"], "opengl")
        expander = stored_maker(content, source, torch.device("cpu")).expander
        fake, real = expander.example(48, torch.Generator().manual_seed(0))
        scores = expander.discriminator(torch.cat([real, fake])).mean((1, 2, 3))
        leads.append(float((scores[0] - scores[1]).detach()))
    assert spectrum_errors[1] < spectrum_errors[0] / 2
    assert abs(leads[0]) < 0.2 < leads[1]


def test_a_cut_follows_the_mortar():
    cost = torch.ones(9, 8)
    cost[:4, 1] = cost[3, 1:7] = cost[3:, 6] = 0
    path, total = cheapest_path(cost)
    assert (path.tolist(), total) == ([1, 1, 1, 6, 6, 6, 6, 6, 6], 0)
