import json
import os
import re
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import BIN, GRAVEL, ROOT, interrupt_at, read_levels
from PIL import Image, ImageFilter
from torch.nn.utils import parameters_to_vector

import texgen
from texgen.models.library import find_model
from texgen.train import adapt, encode, evaluate, sample_space, train_space
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.spaces.space import load_space
from texgen.train.styled.designs import SPACE_DESIGNS

ADAPTED = ("transform", "gain", "shift", "noise")


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    """Fine and coarse, in two colours."""
    folder, gravel = tmp_path_factory.mktemp("photos"), Image.open(GRAVEL)
    fine = gravel.resize((96, 96), Image.Resampling.NEAREST)
    coarse = gravel.filter(ImageFilter.GaussianBlur(3))
    for name, grey, tint in [
        ("a fine.png", fine, (1.0, 0.8, 0.5)),
        ("b coarse.png", coarse.crop((0, 0, 96, 96)), (0.5, 0.8, 1.0)),
        ("c fine.png", fine.rotate(90), (0.5, 0.8, 1.0)),
        ("d coarse.PNG", coarse.crop((200, 200, 296, 320)), (1.0, 0.8, 0.5)),
    ]:
        Image.merge("RGB", [grey.point(lambda v, k=k: v * k) for k in tint]).save(folder / name)
    (folder / "notes.txt").write_text("not a photo")
    return folder


@pytest.fixture(
    scope="module",
    params=[pytest.param(method, marks=pytest.mark.slow) for method in ("gramgan", "henzler")],
)
def space(request, photos, tmp_path_factory):
    path = tmp_path_factory.mktemp("space") / "space.pt"
    train_space(photos, path, method=request.param, steps=200, hold_out=1)
    return path


def test_a_held_out_photos_code_beats_another_and_an_untrained_one(space, photos, tmp_path):
    opened, held_out = load_space(space), photos / "c fine.png"
    assert opened.training["held_out"] == [held_out.name]
    assert opened.training["photos"] == 3
    train_space(photos, tmp_path / "start.pt", method=opened.design.method, steps=1, hold_out=1)
    own, other = (read_exemplar(file) for file in (held_out, photos / "b coarse.png"))
    models = [
        encode(space, held_out),
        opened.model(opened.style_of(other), own),
        encode(tmp_path / "start.pt", held_out),
    ]
    encoded, *others = (evaluate(model, held_out, slices=4).frechet for model in models)
    assert encoded < min(others)


def test_adaptation_improves_the_score_and_moves_nothing_else(space, photo, tmp_path):
    stored, encoded = space.read_bytes(), encode(space, photo)
    adapted = adapt(space, photo, tmp_path / "a.pt", steps=60)
    for name, before in encoded.sampler.weights.items():
        assert adapted.sampler.weights[name].equal(before) != name.startswith(ADAPTED), name
    assert space.read_bytes() == stored
    assert evaluate(adapted, photo, slices=2).frechet < evaluate(encoded, photo, slices=2).frechet


def test_adaptation_leaves_the_critic_and_the_encoder_unchanged(
    space, photo, tmp_path, monkeypatch
):
    opened = load_space(space)
    modules = [module for module in (opened.network.style, opened.critics) if module]
    before = [value.clone() for module in modules for value in module.parameters()]
    monkeypatch.setattr("texgen.train.spaces.encoding.load_space", lambda _: opened)
    adapt(space, photo, tmp_path / "a.pt", steps=2)
    after = [value for module in modules for value in module.parameters()]
    assert all(a.equal(b) for a, b in zip(before, after, strict=True))


def test_each_command_gives_an_ordinary_model(cli, space, photos, tmp_path):
    first, second = photos / "a fine.png", photos / "b coarse.png"
    for name, *arguments in [
        ("a.pt", "encode", space, first),
        ("b.pt", "adapt", space, second, "--steps", 2),
        ("ab.pt", "blend", "a.pt", "b.pt"),
        ("fixed.pt", "blend", space, first, second, "--fixed", "--mix", 0.2),
    ]:
        assert cli("texgen", "space", *arguments, "-o", name)[0] == 0
        assert cli("texgen", "export", name, "--glsl", "out.frag")[0] == 0
        assert cli("texgen", "verify", name, "--shader", "out.frag")[0] == 0
    assert cli("texgen", "space", "blend", space, first, second, "-o", "strip.png")[0] == 0
    redness = (read_levels(tmp_path / "strip.png") @ [1, 0, -1]).mean(0)
    thirds = [part.mean() for part in np.array_split(redness, 3)]
    assert thirds[0] > 30 > abs(thirds[1]) and thirds[2] < -30
    assert json.loads(cli("texgen", "info", space, "--json")[1])["steps"] == 200


@pytest.mark.parametrize("name", ["stone", pytest.param("materials", marks=pytest.mark.slow)])
def test_a_bundled_space_encodes_a_photos_colours(cli, photo, tmp_path, name):
    assert f"{name} " in cli("texgen", "list")[1]
    assert cli("texgen", "space", "encode", name, photo, "-o", "a.pt")[0] == 0
    assert evaluate(texgen.load(tmp_path / "a.pt"), photo, slices=2).colour_error < 5


@pytest.mark.slow
def test_random_codes_give_different_materials_that_blend(cli, tmp_path):
    assert cli("texgen", "space", "sample", "stone", "-o", "a.pt", "--seed", 1)[0] == 0
    assert cli("texgen", "verify", "a.pt")[0] == 0
    models = [sample_space("stone", seed=seed) for seed in range(8)]
    assert texgen.load(tmp_path / "a.pt").digest == models[1].digest
    greys = np.array([model.slice(128).mean(2) for model in models])
    fineness = np.diff(greys).std((1, 2)) / greys.std((1, 2))
    assert fineness.max() > 1.5 * fineness.min()
    assert greys.mean((1, 2)).std() > 0.05
    assert texgen.blend(*models[:2]).mix == 0.5


def test_a_space_without_codes_says_why_it_cannot_be_sampled():
    with pytest.raises(texgen.TexgenError, match="Train it again"):
        sample_space(ROOT / "tests" / "fixtures" / "v2-space-henzler.pt")


def test_the_bundled_space_follows_a_photos_grain(tmp_path):
    Image.open(GRAVEL).resize((48, 256)).resize((256, 256)).save(tmp_path / "a.png")
    grey = encode("stone", tmp_path / "a.png").slice(128).mean(2)
    assert np.diff(grey, axis=0).std() > 2 * np.diff(grey, axis=1).std()


def test_a_blend_frames_its_photos_as_encode_does(cli, photo, tmp_path):
    framing = ["--crop", 0.8, "--flatten"]
    assert cli("texgen", "space", "blend", "stone", photo, GRAVEL, *framing, "-o", "a.pt")[0] == 0
    ends = (encode("stone", file, crop=0.8, flatten=True) for file in (photo, GRAVEL))
    assert texgen.load(tmp_path / "a.pt").digest == texgen.blend(*ends).digest


@pytest.mark.slow
def test_a_folder_too_large_to_pool_trains_on_pairs(photos, tmp_path, monkeypatch):
    presets = SPACE_DESIGNS["henzler"]
    rules = replace(presets["default"].rules, pooled_photos=1)
    monkeypatch.setitem(presets, "default", replace(presets["default"], rules=rules))
    scores, photo = [], photos / "b coarse.png"
    for steps in (1, 40):
        train_space(photos, tmp_path / "a.pt", steps=steps)
        scores.append(evaluate(encode(tmp_path / "a.pt", photo), photo, slices=2).frechet)
    assert scores[1] < scores[0]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["henzler", "gramgan"])
def test_a_paper_space_trains_and_adapts(photo, tmp_path, monkeypatch, method):
    presets = SPACE_DESIGNS[method]
    monkeypatch.setitem(presets, "paper", replace(presets["paper"], batch=2))
    monkeypatch.setattr("texgen.train.spaces.space.ENCODED_PATCHES_ALONG_A_SIDE", 2)
    for turn in (0, 180):
        Image.open(photo).rotate(turn).save(tmp_path / f"{turn}.png")
    extra = {"features": "resnet18"} if method == "henzler" else {}
    train_space(tmp_path, tmp_path / "space.pt", method=method, preset="paper", steps=1, **extra)
    adapted = adapt(tmp_path / "space.pt", photo, tmp_path / "a.pt", steps=1)
    assert adapted.digest != encode(tmp_path / "space.pt", photo).digest
    assert texgen.verify(adapted).passed


def same_weights(first, second):
    a, b = (load_space(path).network.state_dict() for path in (first, second))
    return all(value.equal(b[name]) for name, value in a.items())


@pytest.mark.slow
def test_a_resumed_space_equals_an_unbroken_one(photos, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        train_space(photos, tmp_path / "a.pt", steps=4, dims=2, on_progress=interrupt_at(2))
    assert encode(tmp_path / "a.pt", GRAVEL).dims == 2
    for name in ("a.pt", "b.pt"):
        train_space(photos, tmp_path / name, steps=4, dims=2)
    assert same_weights(tmp_path / "a.pt", tmp_path / "b.pt")


def two_ranks(program, photos, output, steps):
    launch = [BIN / "torchrun", "--standalone", "--local-addr=127.0.0.1", "--nproc-per-node=2"]
    options = ["-o", output, f"--steps={steps}", "--method=gramgan"]
    return subprocess.Popen(
        [*launch, *program, "space", "train", photos, *options],
        env=os.environ | {"GLOO_SOCKET_IFNAME": "lo"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def finish(process):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == 0, output
    return output


# The command, but each rank writes out its last batch, its weights and the threads that it left.
WATCHED = """
import atexit, pathlib, sys, torch
from texgen.cli import main
from texgen.train.styled.recipe import PaperRecipe

def watch(frame, event, _):
    if event == "return" and frame.f_code is PaperRecipe.step.__code__:
        recipe, batch = frame.f_locals["self"], frame.f_locals["batch"]
        weights = [*recipe.network.parameters(), *recipe.objective.critics.parameters()]
        torch.save((batch.real, weights), f"{__file__}.{recipe.group.rank}")

@atexit.register
def list_threads():
    print(*(f"Left: {name.read_text()}" for name in pathlib.Path("/proc/self/task").glob("*/comm")))

sys.setprofile(watch)
main()
"""


@pytest.mark.slow
@pytest.mark.linux
def test_two_ranks_share_their_gradients_and_stop_and_resume(photos, tmp_path):
    with two_ranks(["-m", "texgen"], photos, tmp_path / "a.pt", 30) as process:
        next(line for line in process.stdout if "left" in line)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=120)[0].count("the same command resumes") == 1
    stopped_at = load_space(tmp_path / "a.pt").training["steps"]
    assert 0 < stopped_at < 30
    output = finish(two_ranks(["-m", "texgen"], photos, tmp_path / "a.pt", 30))
    assert re.findall(r"Resuming from step (\d+)", output) == [str(stopped_at)]
    assert output.count("Wrote") == 1

    (tmp_path / "watched.py").write_text(WATCHED)
    output = finish(two_ranks([tmp_path / "watched.py"], photos, tmp_path / "b.pt", 30))
    assert not re.findall(r"Left: .*gloo.*", output)  # such a thread can abort the exit
    assert same_weights(tmp_path / "a.pt", tmp_path / "b.pt")
    assert not list(tmp_path.glob("*.resume"))
    batches, weights = zip(*(torch.load(tmp_path / f"watched.py.{r}") for r in (0, 1)), strict=True)
    assert not torch.equal(*batches)
    assert torch.equal(*map(parameters_to_vector, weights))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("space train nowhere -o a.pt", "Cannot read the folder"),
        ("space train . -o a.pt", "at least two photos"),
        ("space train PHOTOS -o a.pt --hold-out 3", "held out"),
        ("space train PHOTOS -o a.pt --method fast", "gramgan"),
        ("space train PHOTOS -o a.pt --method gramgan --beta 0 --alpha 1", "--beta 0"),
        ("space train PHOTOS -o a.pt --preset paper", "at least 128"),
        ("space encode granite PHOTO -o a.pt", "not a space"),
        ("space encode pebble PHOTO -o a.pt", "bundled space"),
        ("space adapt stone missing.png -o a.pt", "missing.png"),
        ("space blend PHOTO PHOTO -o a.pt", "a space and two photos"),
        ("space blend granite marble -o a.pt", "texgen space encode"),
        ("space blend granite marble --flatten -o a.pt", "are for photos"),
        ("export stone --glsl a.frag", "texgen space encode stone"),
    ],
)
def test_mistakes_are_named(cli, photos, photo, tmp_path, arguments, cause):
    words = [{"PHOTOS": photos, "PHOTO": photo}.get(word, word) for word in arguments.split()]
    status, _, errors = cli("texgen", *words)
    assert status == 2
    assert cause in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content["weights"].pop("noise.0"),
        lambda content: content["weights"]["offset"].fill_(np.nan),
        lambda content: content["design"].update(widths=(10**6,) * 5),
        lambda content: content["design"].update(patch=10**5),
        lambda content: content["design"]["rules"].update(encoder="none"),
        lambda content: content["learned"].pop("means"),
        lambda content: content["design"].update(strides=(0, 1)),
    ],
)
def test_a_damaged_space_is_named(photo, tmp_path, damage):
    content = torch.load(find_model("stone", "space"), weights_only=True)
    damage(content)
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match="damaged"):
        encode(tmp_path / "a.pt", photo)
