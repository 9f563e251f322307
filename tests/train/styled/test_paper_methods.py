import os
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import GRAVEL, command, interrupt_at, random_points
from PIL import Image
from safetensors.torch import save_file
from torch import nn

import texgen
from texgen.base.networks import seeded
from texgen.models.planes import Planes
from texgen.train import evaluate, train
from texgen.train.backbones.features import VGG_BLOCKS, VGG_USES, Vgg, load_features
from texgen.train.losses.gram import squared_gram_error
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.runtime.distributed import ALONE
from texgen.train.styled.batches import Batches
from texgen.train.styled.designs import DESIGNS
from texgen.train.styled.network import StyledNetwork
from texgen.train.styled.objectives.critic import Critics
from texgen.train.styled.objectives.gramgan import CriticObjective
from texgen.train.styled.recipe import PaperRecipe
from texgen.train.styled.styles import OwnStyle
from texgen.train.styled.transforms import Transforms

VGG19 = [64, 64, "M", 128, 128, "M", *[256] * 4, "M", *[512] * 4, "M", *[512] * 4, "M"]


@pytest.fixture(scope="module")
def vgg19():
    """Random weights in torchvision's layout."""
    layers, inputs = [], 3
    with seeded(0):
        for width in VGG19:
            if width == "M":
                layers.append(nn.MaxPool2d(2))
            else:
                layers += [nn.Conv2d(inputs, width, 3, padding=1), nn.ReLU()]
                nn.init.kaiming_normal_(layers[-2].weight)
                inputs = width
    return nn.ModuleDict({"features": nn.Sequential(*layers)}).requires_grad_(False)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "steps"), [("henzler", 80), ("gramgan", 200)])
def test_a_short_run_improves_the_score(cli, photo, tmp_path, method, steps):
    start = evaluate(train(photo, tmp_path / "start.pt", method=method, steps=1), photo, slices=2)
    assert cli("texgen", "train", photo, "-o", "a.pt", "--method", method, "--steps", steps)[0] == 0
    assert cli("texgen", "verify", "a.pt")[0] == 0
    scores = evaluate(texgen.load(tmp_path / "a.pt"), photo, slices=2)
    assert scores.frechet < 0.7 * start.frechet
    assert scores.diversity > 0.9


def test_gramgans_critic_learns_to_tell_the_photo_from_the_slices(photo):
    """A random critic's features teach the network much too, so its score would not show this."""
    design, exemplar = DESIGNS["gramgan"]["default"], read_exemplar(photo)
    with seeded(0):
        network = StyledNetwork(design, 3, OwnStyle.untrained(design, 3), Planes(), exemplar)
        critics = Critics(design)
    batches = Batches([exemplar], replace(design, rate=0), [Planes()], 3, 0)
    recipe = PaperRecipe(network, batches, critics, None, ALONE)
    batch = batches.draw(1000, torch.device("cpu"))
    fake, objective = network(batch).detach(), CriticObjective(design, critics, True)

    def lead():
        real, ours = (objective._seen(batch.palette, x)[0] for x in (batch.real, fake))
        return float((critics.each[0](real)[0] - critics.each[0](ours)[0]).mean().detach())

    before = lead()
    for step in range(40):
        recipe.step(step, 0)
    assert lead() > 1 > abs(before)


@pytest.mark.parametrize("method", ["henzler", "gramgan"])
def test_a_resumed_run_equals_an_unbroken_one(photo, tmp_path, method):
    options = {"method": method, "steps": 6}
    with pytest.raises(KeyboardInterrupt):
        train(photo, tmp_path / "a.pt", on_progress=interrupt_at(3), **options)
    assert texgen.load(tmp_path / "a.pt").info()["steps"] == 3
    resumed = train(photo, tmp_path / "a.pt", **options)
    assert resumed.digest == train(photo, tmp_path / "b.pt", **options).digest


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"method": "henzler", "dims": 2},
        {"method": "henzler", "preset": "perlin", "grain": "y"},
        {"method": "henzler", "preset": "perlin-transformed", "resolution": 64},
        {"method": "henzler", "preset": "paper", "features": "resnet18"},
        {"method": "gramgan", "dims": 2, "grain": "x", "alpha": 1, "beta": 0},
        {"method": "gramgan", "preset": "paper"},
    ],
    ids=str,
)
def test_other_options_train_and_verify(photo, tmp_path, options):
    model = train(photo, tmp_path / "model.pt", steps=1, **options)
    assert model.dims == options.get("dims", 3)
    assert texgen.verify(model).passed


@pytest.mark.parametrize("method", ["henzler", "gramgan"])
def test_a_flat_photo_gives_its_colour(tmp_path, method):
    Image.new("RGB", (64, 90), (200, 30, 90)).save(tmp_path / "flat.png")
    model = train(tmp_path / "flat.png", tmp_path / "model.pt", method=method, steps=3)
    assert np.abs(model.sample(random_points(1000)) * 255 - (200, 30, 90)).max() < 1


def test_gramgan_needs_no_download(photo, tmp_path):
    offline = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path / "empty")}
    arguments = ["train", photo, "-o", tmp_path / "a.pt", "--method", "gramgan", "--steps", 1]
    assert command("texgen", *arguments, env=offline).returncode == 0


@pytest.mark.parametrize(
    ("paper", "ends", "padding"),
    [("seamlessgan", (2, 7, 12, 21, 30), "zeros"), ("henzler", (4, 9, 18, 27, 36), "circular")],
)
def test_vgg19_gives_each_papers_activations(vgg19, monkeypatch, paper, ends, padding):
    with seeded(0):
        images = torch.rand(1, 3, 32, 32)
    for layer in vgg19.features:
        monkeypatch.setattr(layer, "padding_mode", padding, raising=False)
    mean, spread = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]
    found = Vgg(vgg19.state_dict(), torch.float32, VGG_USES[paper], VGG_BLOCKS["vgg19"])(images)
    for ours, end in zip(found, ends, strict=True):
        assert ours.allclose(vgg19.features[:end]((images - mean) / spread), atol=1e-3)


@pytest.mark.slow
def test_the_real_vgg16_tells_gravel_from_its_shuffled_pixels():
    features = load_features("vgg16", None, torch.device("cpu"), "gutierrez")
    one, other = read_exemplar(GRAVEL)[None, :, :128, :256].chunk(2, 3)
    with seeded(0):
        shuffled = one.flatten(2)[..., torch.randperm(128**2)].view_as(one)
    assert [x.shape[1] for x in features(one)] == [64, 128, 256, 512, 512]
    near, far = (squared_gram_error(features(one), features(x)) for x in (other, shuffled))
    assert far > 10 * near


def test_gatyss_vgg19_takes_bgr_levels(vgg19):
    convs = (layer for layer in vgg19.features if isinstance(layer, nn.Conv2d))
    names = [f"conv{b}_{i + 1}" for b, n in enumerate((2, 2, 4, 4, 4), 1) for i in range(n)]
    weights = nn.ModuleDict(zip(names, convs, strict=True)).state_dict()
    red = torch.tensor([1.0, 0, 0]).view(1, 3, 1, 1).expand(1, 3, 16, 16)
    levels = torch.tensor([-103.94, -116.78, 255 - 123.68]).view(1, 3, 1, 1).expand_as(red)
    found = Vgg(weights, torch.float32, VGG_USES["gutierrez"], VGG_BLOCKS["vgg19"])(red)
    assert found[0].allclose(vgg19.features[:2](levels), atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "write"), [("vgg.pth", torch.save), ("vgg.safetensors", save_file)]
)
def test_henzler_trains_on_a_local_vgg19(cli, photo, vgg19, tmp_path, name, write):
    write(vgg19.state_dict(), tmp_path / name)
    arguments = [
        "train",
        photo,
        "-o",
        "a.pt",
        "--steps",
        1,
        "--weights",
        name,
        "--method",
        "henzler",
    ]
    assert cli("texgen", *arguments, "--features", "vgg19")[0] == 0
    assert texgen.load(tmp_path / "a.pt").info()["features"] == "vgg19"
    status, _, errors = cli("texgen", *arguments, "--features", "resnet18")
    assert status == 2
    assert "does not hold the expected weights" in errors


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--alpha 1", "are for gramgan"),
        ("--method henzler --beta 1", "are for gramgan"),
        ("--method gramgan --features vgg19", "is for --method henzler"),
        ("--method henzler --features alexnet", "resnet18"),
        ("--method gramgan --preset tiny", "paper"),
        ("--method gramgan --alpha -1", "negative"),
        ("--method gramgan --alpha 0 --beta 0", "above 0"),
        ("--method gramgan --beta nan", "no loss"),
        ("--method gramgan --preset paper --resolution 100", "at least 128"),
    ],
)
def test_mistakes_are_named(cli, photo, tmp_path, options, cause):
    status, _, errors = cli("texgen", "train", photo, "-o", "a.pt", *options.split())
    assert status == 2
    assert cause in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_short_run_with_the_real_vgg16_keeps_the_photos_contrast(tmp_path):
    options = {"method": "henzler", "features": "vgg16", "steps": 80}
    model = train(GRAVEL, tmp_path / "a.pt", **options)
    assert model.slice(256).std() > 0.75 * read_exemplar(GRAVEL).std()


def test_the_finest_octave_starts_without_the_grains_direction():
    with seeded(0):
        streaks = torch.rand(1, 128, 1).expand(3, 128, 128)
        stretch = Transforms(DESIGNS["henzler"]["default"], 3, Planes("grain"), streaks).stretch
    ratios = torch.linalg.cond(stretch)
    assert ratios[-1] == pytest.approx(1)
    assert (ratios[:-1] > 5).all()
