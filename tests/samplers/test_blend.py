import numpy as np
import pytest
import torch
from helpers import KNOT, blend_model, random_points, read_levels, styled_model

import texgen
from texgen.models.model import Model
from texgen.samplers.styled import StyledSampler
from texgen.train.styled.designs import DESIGNS

POINTS = random_points(2000)


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("method", ["henzler", "gramgan"])
def test_a_blend_of_a_texture_with_itself_is_that_texture(method, fixed):
    model = styled_model(1, method)
    blend = texgen.blend(model, model, 0.4, fixed=fixed)
    assert np.abs(blend.sample(POINTS, 3) - model.sample(POINTS, 3)).max() < 1e-4


@pytest.mark.parametrize("dims", [2, 3])
def test_each_point_takes_its_own_mix(dims):
    ends = styled_model(1, dims=dims), styled_model(2, dims=dims)
    options = {"seed": 5, "normals": random_points(len(POINTS), 1)}
    mixes = np.resize([-1, 0, 0.25, 1, 3], len(POINTS))
    colours = texgen.blend(*ends).sample(POINTS, mix=mixes, **options)
    expected = [ends[0], ends[0], texgen.blend(*ends, 0.25), ends[1], ends[1]]
    for index, model in enumerate(expected):
        assert np.abs(colours - model.sample(POINTS, **options))[index::5].max() < 1e-4


def test_the_middle_keeps_its_contrast():
    def bare_noise(first_salt):
        layout = DESIGNS["henzler"]["perlin"].layout(3, first_salt)
        weights = {name: torch.zeros(shape) for name, shape in layout.shapes().items()}
        weights["transform"] += 9 * torch.eye(3)
        weights["noise.0"] += 0.05
        weights |= {"palette": torch.eye(3), "tint": torch.full((3,), 0.5)}
        return Model(StyledSampler.of(layout, weights))

    blend = texgen.blend(bare_noise(0), bare_noise(50))
    spreads = [blend.sample(random_points(20_000), mix=mix).std() for mix in (0, 0.5, 1)]
    assert spreads == pytest.approx([spreads[0]] * 3, rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--fixed"]])
def test_the_command_writes_a_model_and_a_strip(cli, tmp_path, options):
    first = styled_model(1)
    texgen.save(first, tmp_path / "a.pt")
    texgen.save(styled_model(2), tmp_path / "b.pt")
    for output in ("ab.pt", "strip.png"):
        assert cli("texgen", "space", "blend", "a.pt", "b.pt", "-o", output, *options)[0] == 0
    assert texgen.load(tmp_path / "ab.pt").mix == (None if options else 0.5)
    assert cli("texgen", "verify", "ab.pt")[0] == 0
    strip = read_levels(tmp_path / "strip.png")
    assert np.array_equal(strip, read_levels(tmp_path / "ab.preview.png"))
    assert np.abs(strip[:, :100] - first.slice(256)[:, :100] * 255).max() < 0.6
    assert np.abs(strip[:, :100].mean((0, 1)) - strip[:, -100:].mean((0, 1))).max() > 3


def test_texview_sweeps_the_mix_across_the_mesh(cli, tmp_path):
    def panes(name, *options):
        arguments = [KNOT, "--model", name, "--size", "320x160", "--screenshot", "shot.png"]
        assert cli("texview", *arguments, *options)[0] == 0
        return np.hsplit(read_levels(tmp_path / "shot.png")[35:], 2)

    texgen.save(blend_model(), tmp_path / "ab.pt")
    texgen.save(styled_model(2), tmp_path / "b.pt")
    shader, reference = panes("ab.pt")
    assert (np.abs(shader - reference).max(2) <= 2).mean() > 0.99
    assert np.abs(shader - panes("ab.pt", "--no-sweep")[0]).max() > 10
    assert np.abs(panes("ab.pt", "--mix", 1)[0] - panes("b.pt")[0]).max() <= 1


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: texgen.blend(styled_model(1), styled_model(2, shared=1)), "same texture space"),
        (lambda: texgen.blend(styled_model(1), styled_model(2, "henzler")), "same texture space"),
        (lambda: texgen.blend(styled_model(1), texgen.load("granite")), "second model"),
        (lambda: texgen.blend(styled_model(1), styled_model(2), 1.5), "mix 1.5"),
        (lambda: styled_model(1).sample(POINTS, mix=0.5), "Only a blend"),
        (lambda: blend_model().sample(POINTS, mix=[0, 1]), "must be a number"),
        (lambda: blend_model().sample(POINTS, mix=np.nan), "NaN"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(texgen.TexgenError, match=cause):
        mistake()
