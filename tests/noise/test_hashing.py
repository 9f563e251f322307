import itertools

import numpy as np
import pytest
import torch

from texgen.gl.probe import ShaderProbe
from texgen.noise import hashing
from texgen.shading.parsing import parse_shader
from texgen.shading.printer import printed

SIDE = 64
# Five standard errors of a correlation between SIDE^3 independent pairs.
CHANCE = 5 / SIDE**1.5


def block(key, origin=(-32, -32, -32)):
    ticks = [torch.arange(start, start + SIDE, dtype=torch.int32) for start in origin]
    return hashing.hash_cell(torch.cartesian_prod(*ticks).T.contiguous(), key).view([SIDE] * 3)


def worst_correlation(fields):
    matrix = np.corrcoef([field.flatten().double().numpy() for field in fields])
    return np.abs(matrix - np.eye(len(matrix))).max()


def test_shader_hash_is_bit_identical(context):
    functions = printed("noise/hash", "cell", "hash", prefix="h", hashing=hashing)
    source = f"""{functions}
vec3 h_color(vec3 p, uint seed) {{
    uint key = h_hash(h_scramble(seed)) + {hashing.salt_word(5)}u;
    uint h = h_hash(h_word_x(int(p.x), key) + h_word_y(int(p.y), key) + h_word_z(int(p.z), key));
    return vec3(h >> 16u, h & 0xFFFFu, 0.0);
}}"""
    probe = ShaderProbe(context, parse_shader(source, "hash"))
    random = np.random.default_rng(0)
    cells = np.concatenate([random.integers(-limit, limit, (5000, 3)) for limit in (9, 2**24)])
    for seed in (0, 1, 2**31, 2**32 - 1):
        high, low, _ = probe(cells.astype(np.float32), seed).astype(np.uint32).T
        words = hashing.hash_cell(torch.tensor(cells.T).int(), hashing.octave_keys(seed, [5])[0])
        assert np.array_equal(high << 16 | low, words.numpy().view(np.uint32))


def test_seeds_octaves_and_channels_are_uncorrelated():
    keys = [key for seed in (0, 1, 2, 2**31) for key in hashing.octave_keys(seed, [0, 1, 2])]
    assert worst_correlation([block(key) for key in keys]) < CHANCE
    # Each channel's lower bytes are the next channel's upper ones, which accounts for 1/256.
    assert worst_correlation(hashing.channels(block(keys[0]), 4)) < 1 / 256 + CHANCE


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1])
def test_axes_are_uncorrelated(seed):
    words = block(hashing.octave_keys(seed, [0])[0])
    # Only cells with x < y < z, so that no swap maps a cell onto itself.
    x, y, z = torch.combinations(torch.arange(SIDE), 3).T
    swapped = [words[order] for order in itertools.permutations((x, y, z))]
    assert worst_correlation(swapped) < 5 / len(x) ** 0.5
    for axis in range(3):
        below, above = words.chunk(2, axis)
        assert worst_correlation([below.flip(axis), above]) < 5 / below.numel() ** 0.5


@pytest.mark.parametrize(
    "shape", [(2**20, 1, 1), (1, 2**20, 1), (1, 1, 2**20), (1024, 1024, 1), (128, 128, 64)]
)
def test_no_period_at_any_offset(shape):
    ticks = [torch.arange(length, dtype=torch.int32) - length // 2 for length in shape]
    words = hashing.hash_cell(
        torch.cartesian_prod(*ticks).T.contiguous(), hashing.octave_keys(0, [0])[0]
    )
    for channel in hashing.channels(words, 4):
        power = torch.fft.fftn((channel - channel.mean()).double().view(shape)).abs().square()
        correlation = torch.fft.ifftn(power).real.flatten()
        assert (correlation[1:] / correlation[0]).abs().max() < 6 / 1024
        assert power.max() < 22 * power.mean()  # white noise stays under this 99.9% of the time


def test_each_step_flips_each_bit_half_the_time():
    words = block(hashing.octave_keys(3, [1])[0])
    for axis in range(3):
        flips = words.narrow(axis, 0, SIDE - 1) ^ words.narrow(axis, 1, SIDE - 1)
        shares = torch.stack([((flips >> bit) & 1).float().mean() for bit in range(32)])
        assert (shares - 0.5).abs().max() < 0.01
