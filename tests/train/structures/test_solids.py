"""The structures hold in three dimensions: in the bundled models, and after fresh training."""

import drawn
import numpy as np
import pytest
import torch
from helpers import random_points
from PIL import Image, ImageDraw

import texgen
from texgen.models.planes import Planes
from texgen.samplers.mixer import NoiseSampler
from texgen.train import train
from texgen.train.fast.presets import PRESETS
from texgen.train.photos.exemplar import as_image
from texgen.train.structures.builder import SpecBuilder, with_knots
from texgen.train.structures.geometry import Geometry


def brightness(model, points, seed=0):
    return model.sample(points.reshape(-1, 3), seed).mean(1).reshape(points.shape[:-1])


def pith_of(model):
    """Where it passes through y = 0, for a grain along y."""
    rings = model.sampler.freeze().octaves[-1]
    assert rings.kind == "rings"
    x, z = np.linalg.solve(rings.transform[1:, ::2], -rings.offset[1:])
    return np.array([x, 0, z])


def circling(model, centre):
    """On the end grain, the change along circles about a centre over that across them."""
    random = np.random.default_rng(0)
    turn, radius = random.uniform(0, 2 * np.pi, 20_000), random.uniform(0.1, 0.5, (20_000, 1))
    outwards = np.stack([np.cos(turn), 0 * turn, np.sin(turn)], 1)
    # Of several lengths, because a step as wide as a ring would not see it.
    places, steps = centre + radius * outwards, random.uniform(3, 8, radius.shape) / model.texels

    def change(direction):
        pair = (model.sample(places + x * direction, footprint=steps[:, 0] / 2) for x in (0, steps))
        return np.square(np.subtract(*pair)).mean()

    return change(np.cross([0, 1, 0], outwards)) / change(outwards)


def assert_is_a_trunk(model):
    pith = pith_of(model)
    for height in (0, 30):
        assert circling(model, np.add(pith, [0, height, 0])) < 0.6
    assert circling(model, np.add(pith, [3, 0, 0])) > 0.8


def longest_vein(model, seed):
    """The extent in units of the largest connected part among the brightest texels of a cut."""
    side = int(1.5 * model.texels)
    y, x = np.indices((side, side)) / model.texels
    levels = brightness(model, np.dstack([x, 0.8 * y, 0.6 * y]), seed)
    # About the share that veins cover, and far too little for noise to join up.
    mask = Image.fromarray(np.uint8(levels > np.quantile(levels, 0.8))).copy()
    longest = 0
    for index in np.argsort(-levels.ravel())[: side**2 // 20 : side // 2]:
        if mask.getpixel(start := (int(index % side), int(index // side))) == 1:
            before = np.array(mask)
            ImageDraw.floodfill(mask, start, 2)
            longest = max(longest, *map(np.ptp, np.nonzero(np.array(mask) != before)))
    return longest / model.texels


@pytest.mark.parametrize("name", ["redwood", "rosewood", "red_oak"])
def test_bundled_rings_are_concentric(name):
    assert_is_a_trunk(texgen.load(name))


def test_far_from_the_pith_it_is_still_wood():
    model = texgen.load("redwood")
    y, x = np.indices((32, 512)) / model.texels

    def boards(place):
        """Several, because one holds only a few of the broad streaks."""
        points = np.dstack([x, y, 0 * x]) + place
        return np.stack([brightness(model, points, seed) for seed in range(8)])

    near = boards([0, 0, 0])
    for place in ([200, 0, 0], [0, 200, 0], [-150, 40, 150]):
        far = boards(place)
        assert far.mean() == pytest.approx(near.mean(), abs=0.03)
        assert far.std() == pytest.approx(near.std(), rel=0.4)
        assert np.diff(far, axis=2).std() > 1.2 * np.diff(far, axis=1).std()


def test_a_straight_board_shows_no_arches_on_any_side_of_a_block():
    model = texgen.load("wood")  # its grain runs along x
    along, across = (np.indices((200, 200)) / 200 - 0.5)[..., None]

    def lean(side, depth):
        """The change along the grain over that across it."""
        points = along * [1, 0, 0] + across * np.cross([1, 0, 0], side) + np.multiply(depth, side)
        levels = model.sample(points.reshape(-1, 3), footprint=0.005).mean(1).reshape(200, 200)
        return np.diff(levels, axis=0).std() / np.diff(levels, axis=1).std()

    leans = [lean(side, depth) for side in ([0, 1, 0], [0, 0, 1]) for depth in (-0.5, 0, 0.5)]
    assert max(leans) < 1.5 * lean([0, 0, 1], 0)


def test_a_knot_is_dark_and_the_rings_go_around_it():
    wood = SpecBuilder(PRESETS["default"], Planes("grain", 0), 3).straight_wood(9, 0.5)
    spec, points = with_knots(wood), torch.tensor(random_points(20_000))
    geometry = Geometry(spec, (512, 512), lambda _: 8, torch.Generator().manual_seed(0))
    geometry.start(sampler := NoiseSampler(geometry.layout((1,))).requires_grad_(False))
    features = sampler.features(points, 0)
    core, tone = features[4 * len(spec.warps) - 1], spec.tones.flatten() @ features
    sampler.knot[:, 0] = 0
    moved = (features - sampler.features(points, 0))[-4].abs() > 1e-3
    assert 0.001 < (core > 1).float().mean() < 0.02
    assert tone[core > 1].mean() < tone.mean() - 2 * tone.std()
    assert moved[core > 1].float().mean() > 0.9 > 0.4 > moved.float().mean() > 0.05


def test_a_bundled_vein_runs_for_a_photos_width():
    model = texgen.load("marble_veined")
    assert np.median([longest_vein(model, seed) for seed in range(5)]) > 1
    assert longest_vein(texgen.load("granite"), 0) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wood", "veins"])
def test_training_keeps_the_structure(tmp_path, name):
    as_image(getattr(drawn, name)()).save(tmp_path / "a.png")
    model = train(tmp_path / "a.png", tmp_path / "a.pt")
    if name == "wood":
        assert_is_a_trunk(model)
    else:
        assert np.median([longest_vein(model, seed) for seed in range(5)]) > 1
