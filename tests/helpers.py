"""Models, photos and commands for the tests."""

import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from PIL import Image

import texgen
from texgen.appearance.traits import Traits
from texgen.maps.stacks import Stack
from texgen.models.model import Model
from texgen.octaves import KINDS
from texgen.pointwise.filtering import Filter, is_positive, shapes
from texgen.samplers.conv import ConvSampler
from texgen.samplers.mixer import Layout, MaterialLayout, NoiseSampler
from texgen.samplers.scattered import SurfaceLayout, SurfaceSampler
from texgen.samplers.styled import StyledSampler
from texgen.samplers.tiled import TileSampler
from texgen.train.styled.designs import DESIGNS
from texgen.voxels.network import ConvLayout

ROOT = Path(__file__).parent.parent
GRAVEL = ROOT / "assets" / "exemplars" / "gravel.png"
KNOT = ROOT / "assets" / "meshes" / "knot.obj"
BIN = Path(sys.executable).parent
SMALL_CONV = ConvLayout(3, (((3, 4),),) * 3, (((3, 6), (1, 5)), ((3, 4), (3, 4))))
EVERY_CONTROL = {"turn": (20, -50, 130), "stretch": 1.7, "shift": (0.1, -0.3, 0.2)}
EVERY_CONTROL |= {"tint": (1.1, 0.9, 0.8), "contrast": 1.3, "saturation": 0.6, "roughen": -0.2}
EVERY_CONTROL |= {
    "bumps": 1.5,
    "drift": (0.02, 0.01, -0.03),
    "time": 3.5,
    "spread": 1.5,
    "piece": 37,
}


def random_layout(seed):
    random = np.random.default_rng(seed)
    kinds = tuple(str(kind) for kind in random.choice(list(KINDS), random.integers(2, 8)))
    salts = tuple(random.integers(1000, size=len(kinds)).tolist())
    widths = tuple(random.integers(1, 19, random.integers(1, 4)).tolist())
    warps = int(random.integers(min(len(kinds), 3)))
    return Layout(kinds, salts, warps, widths, int(random.choice([2, 3, 3])))


def random_model(seed, layout=None):
    """An untrained model whose colours spread over the range, with little clamping."""
    sampler = NoiseSampler(layout or random_layout(seed)).requires_grad_(False)
    generator = torch.Generator().manual_seed(seed)
    for name, value in sampler.state_dict().items():
        spread = {"transform": 12, "warp": 0.3}.get(name, max(value.shape[-1], 1) ** -0.5)
        value.normal_(0, spread, generator=generator)
    sampler.output.mul_(0.15)
    sampler.skip.mul_(0.15)
    sampler.bias.fill_(0.5)
    return Model(sampler, file_name="random.pt")


def every_kind(dims):
    salts = (0, 1, 2, 3, 9, *range(4, len(KINDS)))
    layout = Layout(("value", *KINDS), salts, 1, (7, 5), dims)
    return random_model(dims, layout)


def with_random_filter(model):
    """Every correction that a fit may make, each large enough to show."""
    frozen, generator = model.sampler.freeze(), torch.Generator().manual_seed(0)
    weights = {}
    for name, shape in shapes(frozen, fitted=True).items():
        values = torch.randn(shape, generator=generator)
        weights[name] = values.abs() if is_positive(name) else values * 0.1
    weights["knees"] = model.filter.weights["knees"]
    return replace(model, fitted_filter=Filter.of(frozen, weights))


def material_model(dims):
    kinds = ("cellular", "value", "cellular", "wave")
    layout = MaterialLayout(kinds, (0, 1, 2, 3), 1, (7, 5), dims, relief=0.03)
    return with_random_filter(random_model(1, layout))


def random_conv_layout(seed):
    random = np.random.default_rng(seed)

    def block(first_kernels):
        kernels = [random.choice(first_kernels), *random.choice([1, 3], random.integers(3))]
        return tuple((int(kernel), int(random.integers(2, 10))) for kernel in kernels)

    scales = 1 + seed % 7
    branches = tuple(block([1, 3]) for _ in range(scales))
    return ConvLayout(1 + seed % 4, branches, tuple(block([3]) for _ in range(scales - 1)))


def conv_model(seed, layout=SMALL_CONV, texels=32):
    """Untrained, with colours that spread over the range."""
    sampler = ConvSampler(layout).requires_grad_(False)
    generator = torch.Generator().manual_seed(seed)
    for name, value in sampler.state_dict().items():
        spread = 0.1 if name.endswith("bias") else 0.3
        fan_in = value[0].numel()
        value.normal_(0, (2 / fan_in) ** 0.5 if value.ndim > 1 else spread, generator=generator)
    colours = sampler(torch.zeros(1, 3).long(), (8, 8, 8), sampler.noise(0)).flatten(0, 3)
    gain = 0.15 / colours.std(0)
    sampler.output.mul_(gain[:, None])
    sampler.bias.sub_(colours.mean(0)).mul_(gain).add_(0.5)
    return Model(sampler, texels=texels, file_name="conv.pt")


def random_points(count, seed=0):
    return np.random.default_rng(seed).uniform(-2, 2, (count, 3)).astype(np.float32)


def read_levels(path):
    return np.asarray(Image.open(path).convert("RGB"), int)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def worst_names(source):
    """Reserved words, and each name that would spell a word of this source, made with `own`."""
    words = set(re.findall(r"\w+", re.sub("//.*", "", source)))
    endings = {word[3:] for word in words if word.startswith("own_")}
    starts = {word.removesuffix(end) for word in words for end in endings if word.endswith(end)}
    return {x for x in starts if x and not x.startswith("own")} | {"float", "half", "main", "p"}


def code_blocks(page, language=""):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [text for kind, text in found if kind == language]


def command(program, *arguments, folder=BIN, **options):
    words = [str(word) for word in (folder / program, *arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=600, **options)


def succeed(program, *arguments, **options):
    result = command(program, *arguments, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def interrupt_at(step):
    """An `on_progress` that presses Ctrl-C."""
    return lambda progress: progress.step == step and signal.raise_signal(signal.SIGINT)


def write_two_islands(path, u_shift=0):
    """The +z and +x faces of the cube from 0 to 4, each with a square of UVs to itself."""
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    lines = [f"v {4 * a} {4 * b} 4" for a, b in square]
    lines += [f"v 4 {4 * b} {4 - 4 * a}" for a, b in square]
    for left in (1 / 16, 9 / 16):
        lines += [f"vt {u_shift + left + a * 3 / 8} {1 / 16 + b * 3 / 8}" for a, b in square]
    path.write_text("\n".join([*lines, "f 1/1 2/2 3/3 4/4", "f 5/5 6/6 7/7 8/8", ""]))
    return path


def styled_model(seed, method="gramgan", dims=3, width=12, shared=0):
    """Untrained, in the shape of a paper's network. The same `shared` gives the same space."""
    design = replace(DESIGNS[method]["paper"], constant=5)
    design = replace(design, widths=(width,) * len(design.widths))
    layout = design.layout(dims, first_salt=100 * seed)
    own, common = (torch.Generator().manual_seed(number) for number in (seed + 1000, shared))
    weights = {}
    for name, shape in layout.shapes().items():
        generator = common if name.startswith(("weight", "bias")) else own
        spread = {"transform": 12, "palette": 0.1, "tint": 0.03}.get(name, shape[-1] ** -0.5)
        if method == "henzler":  # its noise enters once, and has to outlast five ReLUs
            spread *= {"noise": 16, "shift": 0.2, "palette": 1.5}.get(name.split(".")[0], 1)
        centre = {"gain": 1, "tint": 0.5}.get(name.split(".")[0], 0)
        weights[name] = centre + spread * torch.randn(shape, generator=generator)
    return Model(StyledSampler.of(layout, weights), file_name="styled.pt")


def blend_model(method="gramgan", dims=3, width=12):
    return texgen.blend(*(styled_model(seed, method, dims, width) for seed in (1, 2)), 0.3)


def tile_model(maps=("albedo", "normal", "roughness"), convention="opengl"):
    """Smooth, lopsided and not square, with every map unlike the others."""
    y, x = np.indices((48, 80)) / np.reshape([48, 80], (2, 1, 1)) * 2 * np.pi

    def wave(phase):
        return np.sin(x + phase) * np.cos(2 * y + phase**2) / 2 + np.sin(3 * x + y + phase) / 2

    made = {}
    for index, name in enumerate(maps):
        count = 3 if name in ("albedo", "normal") else 1
        values = np.dstack([wave(3 * index + channel) for channel in range(count)]) * 0.45
        if name == "normal":
            values[..., 2] = np.sqrt(1 - (values[..., :2] ** 2).sum(2))
            values *= [0.5, 0.5 if convention == "opengl" else -0.5, 0.5]
        made[name] = ((values + 0.5) * 255).round().astype(np.uint8)
    return Model(TileSampler(Stack(made, convention), 96), texels=96, file_name="tile.pt")


def black_and_white_tile():
    texels = np.random.default_rng(0).choice(np.uint8([0, 255]), (16, 16, 1))
    return Stack({"albedo": texels.repeat(8, 0).repeat(8, 1).repeat(3, 2)})


def surface_model(maps=("albedo", "normal", "roughness", "height"), texels=40, **changes):
    """That tile, scattered. An engine's square magnifies it, unless it has more `texels`."""
    layout = SurfaceLayout(texels, (3.0, -1.5, 0.2, 3.4), (80, 48, 0), 0.0)
    sampler = SurfaceSampler.of(tile_model(maps).sampler.stack, replace(layout, **changes))
    return Model(sampler, texels=texels, file_name="surface.pt")


def as_trained(name):
    """A bundled model, without the relief, finish and detail that were estimated for it."""
    return replace(texgen.load(name), traits=Traits())
