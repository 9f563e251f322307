from dataclasses import replace

import numpy as np
import pytest
import torch
from colours import seen_from_afar
from helpers import (
    black_and_white_tile,
    blend_model,
    conv_model,
    every_kind,
    random_model,
    random_points,
    styled_model,
    surface_model,
    tile_model,
    with_random_filter,
)

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.probe import ShaderProbe
from texgen.samplers.mixer import Layout
from texgen.samplers.scattered import SurfaceSampler
from texgen.train.analysis.slicing import random_frames
from texgen.train.fitting.filterfit import fit_filter

SAMPLERS = {
    "solid": lambda: with_random_filter(every_kind(3)),
    "surface": lambda: with_random_filter(every_kind(2)),
    "henzler": lambda: with_random_filter(styled_model(0, "henzler")),
    "blend": blend_model,
}


def pixels(model, colour, width, count, side):
    """The centres, normals and supersampled colours of square pixels on trained planes."""
    frames = random_frames(model.planes, 3, count, torch.Generator().manual_seed(1)).numpy()
    centres, jitter = random_points(count), np.random.default_rng(1).random((count, side**2, 2))
    offsets = (np.indices((side, side)).reshape(2, -1).T + jitter) / side - 0.5
    points = (centres[:, None] + offsets * width @ frames).reshape(-1, 3).astype("f4")
    means = seen_from_afar(colour(points).reshape(count, -1, 3), 1)
    return centres, np.cross(frames[:, 0], frames[:, 1]), means


def gain_db(filtered, sharp, means):
    return 10 * np.log10(np.square(sharp - means).mean() / np.square(filtered - means).mean())


NARROW_RINGS = pytest.mark.xfail(strict=True, reason="rings of about a pixel gain under 5 dB")
CASES = [(name, texels) for name in ("granite", "gravel", "terrazzo") for texels in (4, 16)]


@pytest.mark.parametrize(
    ("name", "texels"), [*CASES, ("wood", 16), pytest.param("wood", 4, marks=NARROW_RINGS)]
)
def test_the_shader_is_6_db_closer_to_the_pixels_mean(context, name, texels):
    model = texgen.load(name)
    probe, width = ShaderProbe(context, shader_file(model)), texels / model.texels
    centres, normals, means = pixels(model, lambda p: probe(p, 5), width, 4096, 16)
    filtered = probe(centres, 5, normals, footprints=np.full(len(centres), width))
    assert gain_db(filtered, probe(centres, 5), means) >= 6
    assert np.abs(seen_from_afar(filtered) - seen_from_afar(means)).max() < 2 / 255


@pytest.mark.parametrize("kind", SAMPLERS)
def test_at_footprint_zero_it_is_the_plain_colour(context, kind):
    model, points = SAMPLERS[kind](), random_points(10_000)
    widths = np.zeros(len(points), "f4")
    widths[0] = 0.01  # so that Python cannot skip the filter
    error = np.abs(model.sample(points, footprint=widths) - model.sample(points)).max(1)
    assert error[0] > 0.1 / 255 > np.quantile(error, 0.999)
    probe = ShaderProbe(context, shader_file(model))
    assert np.abs(probe(points, 0, footprints=0 * widths) - probe(points, 0)).max() < 0.01 / 255


@pytest.mark.parametrize("kind", ["solid", "surface", "henzler"])
def test_fitted_corrections_verify(kind):
    assert texgen.verify(SAMPLERS[kind]()).passed


@pytest.mark.parametrize("name", [x.name for x in texgen.bundled_models() if not x.is_layered])
def test_bundled_models_keep_their_mean_at_every_distance(name):
    model, points = texgen.load(name), random_points(30_000) * 5
    assert model.info()["filter"] == "fitted"
    mean = seen_from_afar(model.sample(points))
    for texels in (1, 4, 16, 64, 1e9):
        far = model.sample(points, footprint=texels / model.texels)
        assert np.abs(seen_from_afar(far) - mean).max() < 2 / 255
    assert far.std(0).max() < 0.5 / 255


@pytest.mark.parametrize("mix", [0, 0.3, 0.8, 1])
def test_a_blend_keeps_its_mean_at_every_mix(mix):
    model, points = blend_model(), random_points(20_000)
    for width in (0.03, 0.2, 5):
        far, near = (model.sample(points, mix=mix, footprint=x) for x in (width, 0))
        assert np.abs(seen_from_afar(far) - seen_from_afar(near)).max() < 2 / 255


def black_and_white_solid():
    model = random_model(0, Layout(("value",), (0,), 0, (4,), 3))
    model.sampler.skip.fill_(30)
    model.sampler.output.zero_()
    return model


def black_and_white_surface():
    sampler = SurfaceSampler.of(black_and_white_tile(), surface_model().sampler.layout)
    return replace(surface_model(), sampler=sampler)


@pytest.mark.parametrize(
    ("make", "photo_of"),
    [
        (black_and_white_solid, lambda model: model.sample(random_points(20_000) * 20)),
        (black_and_white_surface, lambda x: x.sampler.stack.maps["albedo"].reshape(-1, 3) / 255),
    ],
)
def test_black_and_white_do_not_darken_with_distance(context, make, photo_of):
    model, points = make(), random_points(20_000) * 20
    near, widths = photo_of(model), np.full(len(points), 20.0)
    assert seen_from_afar(near)[0] > near.mean() + 0.15
    shader = ShaderProbe(context, shader_file(model))
    for far in (model.sample(points, footprint=widths), shader(points, 0, footprints=widths)):
        assert seen_from_afar(far) == pytest.approx(seen_from_afar(near), abs=0.03)


def test_a_fit_beats_the_plain_filter_which_beats_none():
    plain, width = replace(texgen.load("terrazzo"), fitted_filter=None), 4 / 512
    fitted = replace(plain, fitted_filter=fit_filter(plain, 100))
    centres, _, means = pixels(plain, plain.sample, width, 4096, 6)
    sharp = plain.sample(centres)
    gains = [gain_db(m.sample(centres, footprint=width), sharp, means) for m in (plain, fitted)]
    assert 1 < gains[0] < gains[1] - 2


def test_a_saved_filter_comes_back(tmp_path):
    model, points = with_random_filter(random_model(3)), random_points(500)
    texgen.save(model, tmp_path / "a.pt")
    loaded = texgen.load(tmp_path / "a.pt")
    assert np.array_equal(*(m.sample(points, footprint=0.02) for m in (model, loaded)))
    assert loaded.digest == random_model(3).digest


@pytest.mark.parametrize(
    "damage",
    [
        lambda weights: weights.pop("tint"),
        lambda weights: weights["falloff"].neg_(),
        lambda weights: weights["knees"].zero_(),
        lambda weights: weights["shift.0"].fill_(np.nan),
    ],
)
def test_a_damaged_filter_is_named(tmp_path, damage):
    texgen.save(with_random_filter(every_kind(3)), tmp_path / "a.pt")
    content = torch.load(tmp_path / "a.pt", weights_only=True)
    damage(content["filter"])
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match="damaged"):
        texgen.load(tmp_path / "a.pt")


@pytest.mark.parametrize(
    ("model", "footprint", "cause"),
    [
        (lambda: every_kind(3), -1, "negative"),
        (lambda: every_kind(3), np.inf, "infinity"),
        (lambda: every_kind(3), [1, 2], "number or"),
        (lambda: conv_model(0), 1, "no footprint"),
        (tile_model, 1, "no footprint"),
    ],
)
def test_a_bad_footprint_is_named(model, footprint, cause):
    with pytest.raises(texgen.TexgenError, match=cause):
        model().sample(random_points(3), footprint=footprint)
