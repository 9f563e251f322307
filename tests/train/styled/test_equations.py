"""The papers' equations, against small cases that are worked out here by other means."""

import math
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import random_points, styled_model
from torch import nn

from texgen.base.networks import seeded
from texgen.models.planes import Planes
from texgen.noise.hashing import octave_keys
from texgen.octaves import KINDS
from texgen.train.analysis.palette import colour_correction
from texgen.train.analysis.slicing import random_frames
from texgen.train.losses import gram
from texgen.train.spaces.space import Space
from texgen.train.styled.batches import Batches
from texgen.train.styled.designs import DESIGNS, SPACE_DESIGNS
from texgen.train.styled.layers import Scaled
from texgen.train.styled.network import StyledNetwork
from texgen.train.styled.objectives.critic import Critics, critic_loss
from texgen.train.styled.objectives.gramgan import CriticObjective
from texgen.train.styled.styles import OwnStyle

# One image with two features at two pixels: its Gram matrix is [[2.5, 5.5], [5.5, 12.5]].
FEATURES = torch.tensor([[1.0, 2.0], [3.0, 4.0]]).view(1, 2, 1, 2)


def noise_at(model, point, kind, channels):
    """One row for each octave, read at T x + offset."""
    weights, keys = model.sampler.weights, octave_keys(0, list(model.sampler.layout.salts))
    places = (weights["transform"] @ torch.from_numpy(point) + weights["offset"])[..., None]
    rows = [
        KINDS[kind].noise(place, key, {})[:channels, 0]
        for place, key in zip(places, keys, strict=True)
    ]
    return torch.stack(rows).numpy()


def arrays(model):
    return {name: value.double().numpy() for name, value in model.sampler.weights.items()}


def test_gramgans_sampler_is_equation_5():
    model = styled_model(3, "gramgan")
    w = arrays(model)
    for point in random_points(5):
        bins, x = noise_at(model, point, "gaussian", 1).reshape(4, 4), w["constant"]
        for layer in range(5):
            x = w[f"weight.{layer}"] @ x + w[f"bias.{layer}"]
            x += w[f"noise.{layer}"] @ bins[layer] if layer < 4 else 0
            x = w[f"gain.{layer}"] * np.where(x > 0, x, 0.2 * x) + w[f"shift.{layer}"]
        wanted = w["palette"] @ (w["weight.5"] @ x + w["bias.5"]) + w["tint"]
        assert model.sample(point[None])[0] == pytest.approx(wanted.clip(0, 1), abs=1e-4)


def test_henzlers_sampler_is_an_mlp_of_the_code_and_the_octaves():
    model = styled_model(3, "henzler")
    w = arrays(model)
    for point in random_points(5):
        octaves = np.hstack([noise_at(model, point, k, 3) for k in ("nearest", "lerp")])
        x = np.concatenate([w["constant"], octaves.ravel()])
        matrices = [
            np.hstack([w["weight.0"], w["noise.0"]]),
            *(w[f"weight.{i}"] for i in range(1, 5)),
        ]
        for layer, matrix in enumerate(matrices):
            x = np.maximum(matrix @ x + w[f"bias.{layer}"], 0)
            x = w[f"gain.{layer}"] * x + w[f"shift.{layer}"]
        wanted = w["palette"] @ np.tanh(w["weight.5"] @ x + w["bias.5"]) + w["tint"]
        assert model.sample(point[None])[0] == pytest.approx(wanted.clip(0, 1), abs=1e-4)


def untrained_network(design):
    with seeded(0):
        return StyledNetwork(design, 3, OwnStyle.untrained(design, 3), Planes(), None)


def test_henzlers_transforms_are_octaves_of_the_identity_plus_a_change():
    change = torch.linspace(-1, 1, 72).view(8, 3, 3)
    transforms = untrained_network(DESIGNS["henzler"]["paper"]).transforms(change)
    for octave in range(8):
        wanted = (torch.eye(3) + change[octave]) * 2**octave / 64
        assert transforms[octave].allclose(wanted, atol=1e-6)


def test_henzlers_single_texture_starts_at_random():
    style = untrained_network(DESIGNS["henzler"]["paper"]).style()
    for values in (style["change"], style["constant"]):
        assert -1 <= values.min() < -0.8 < 0.8 < values.max() <= 1


@pytest.mark.parametrize(
    ("preset", "moves", "linear"),
    [("perlin", False, True), ("perlin-transformed", True, True), ("no-transform", False, False)],
)
def test_the_baselines_lack_what_their_names_say(preset, moves, linear):
    network = untrained_network(DESIGNS["henzler"][preset])
    assert network.style.change.requires_grad == moves
    assert (not network.layout.widths) == linear
    weights = network.weights(network.style())
    assert (weights["transform"].triu(1) != 0).any() == moves
    if linear:  # one weight for each octave and colour
        assert weights["noise.0"].count_nonzero() == 3 * network.design.octaves


def test_gram_matrices_and_their_losses():
    zero = torch.zeros_like(FEATURES)
    assert gram.gram(FEATURES)[0].tolist() == [[2.5, 5.5], [5.5, 12.5]]
    squares = (2.5**2 + 2 * 5.5**2 + 12.5**2) / 4
    assert gram.squared_gram_error([FEATURES] * 2, [zero] * 2).item() == pytest.approx(2 * squares)
    assert gram.absolute_gram_error([FEATURES] * 2, [zero, FEATURES]).item() == pytest.approx(
        26 / 4 / 2
    )


def test_the_ranked_loss_ignores_the_order_of_a_batch():
    real = [torch.cat([FEATURES, 2 * FEATURES])]
    swapped = [real[0].flip(0)]
    assert gram.absolute_gram_error(real, swapped).item() == pytest.approx(3 * 26 / 4)
    assert gram.absolute_gram_error(real, swapped, ranked=True) == 0


def test_the_relative_loss_ignores_the_features_scale():
    errors = [gram.relative_gram_error([k * FEATURES], [k * FEATURES.flip(1)]) for k in (10, 1000)]
    assert errors[0].item() == pytest.approx(errors[1].item(), rel=1e-3)
    assert errors[0] > 100 * gram.relative_gram_error([FEATURES], [FEATURES.flip(3)])


class HalfSquare(nn.Module):
    """D(x) = |x|^2 / 2, whose gradient is x."""

    def forward(self, images):
        return images.square().flatten(1).sum(1) / 2, []


def test_the_critics_loss_is_wgan_gp():
    real, fake = torch.tensor([6.0, 8.0]).view(1, 2, 1, 1), torch.zeros(1, 2, 1, 1)
    loss = critic_loss(HalfSquare(), real, fake, torch.tensor([0.25]), 10.0)
    assert loss.item() == pytest.approx((0 - 50) + 10 * (7.5 - 1) ** 2 + 0.001 * 50**2)


def test_gramgans_loss_weighs_the_score_by_alpha_and_the_style_by_beta():
    design = replace(
        DESIGNS["gramgan"]["paper"], critic=(4, 5), patch=8, batch=2, alpha=0.3, beta=2
    )
    with seeded(0):
        critics, photo, fake = Critics(design), torch.rand(3, 16, 16), torch.rand(1, 2, 3, 8, 8)
    batch = Batches([photo], design, [Planes()], 3, 0).draw(0, torch.device("cpu"))
    (_, wanted), (scores, levels) = (critics.each[0](x[0]) for x in (batch.real, fake))
    style = 0
    for pair in zip(wanted, levels, strict=True):
        a, b = (torch.einsum("bihw,bjhw->bij", x, x) / x[0, 0].numel() for x in pair)
        style += (a - b).abs().mean() / 2
    loss = CriticObjective(design, critics, True).loss(batch, fake)
    assert loss.item() == pytest.approx((2 * style - 0.3 * scores.mean()).item(), rel=1e-4)


@pytest.mark.parametrize("inputs", [8, 512])
def test_an_equalised_step_is_the_same_share_of_any_layer(inputs):
    with seeded(0):
        layer = Scaled(256, inputs)
    before = layer.weight.detach()
    assert float(before.std()) == pytest.approx(math.sqrt(2 / inputs), rel=0.05)
    layer(torch.ones(inputs)).sum().backward()
    torch.optim.Adam(layer.parameters(), 0.01).step()
    assert (before - layer.weight).allclose(torch.tensor(0.01 * math.sqrt(2 / inputs)), rtol=1e-3)


def test_each_method_cuts_its_own_planes():
    def normals(planes):
        frames = random_frames(planes, 3, 3000, torch.Generator().manual_seed(0))
        return torch.linalg.cross(frames[:, 0], frames[:, 1]).abs()

    assert normals(Planes("axes")).unique(dim=0).tolist() == torch.eye(3).flip(0).tolist()
    assert normals(Planes("any")).mean(0).tolist() == pytest.approx([0.5] * 3, abs=0.02)
    assert normals(Planes("grain", 0.0)).mean(0).tolist() == pytest.approx(
        [0, 2 / math.pi, 2 / math.pi], abs=0.02
    )


def test_the_paper_presets_have_the_published_sizes():
    with torch.device("meta"):
        gramgan, henzler = (
            Space.untrained(SPACE_DESIGNS[method]["paper"], 3, Planes())
            for method in ("gramgan", "henzler")
        )
    assert [tuple(a.shape) for a in gramgan.network.noise] == [(128, 8)] * 4
    assert gramgan.network.layout.widths == (128,) * 5
    assert gramgan.network.style.encoder.output.stored.shape[0] == 32
    convs = gramgan.critics.each[0].pyramid.layers
    assert [len(conv.bias) for conv in convs] == [32, 64, 128, 256, 256, 512, 512]
    assert [tuple(a.shape) for a in henzler.network.noise] == [(128, 8 * 6)]
    assert henzler.network.layout.widths == (128,) * 5
    table_4 = [864, 32_768, 131_072, 524_288, 1_048_576, 1_048_576, 32_768]
    assert [w.numel() for w in henzler.style.encoder.parameters() if w.ndim > 1] == table_4
    assert henzler.network.style.expand.extend.stored.shape == (64, 8)


def test_a_colour_correction_gives_the_mean_and_the_covariance():
    with seeded(0):
        colours, wanted = (torch.randn(3, 3) @ torch.randn(3, 4000) + k for k in (0, 1))
    matrix, shift = colour_correction(colours, wanted)
    corrected = matrix @ colours + shift[:, None]
    assert corrected.mean(1).allclose(wanted.mean(1), atol=1e-4)
    assert corrected.cov().allclose(wanted.cov(), atol=0.01 * float(wanted.var()))
