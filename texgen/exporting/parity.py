"""Checks a shader against the PyTorch module that it came from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from texgen.base.files import PathLike
from texgen.base.notices import log
from texgen.exporting.exporter import shader_file
from texgen.gl.context import headless_context
from texgen.gl.probe import Rows, ShaderProbe
from texgen.models.model import Model
from texgen.shading.manifest import BRICK
from texgen.shading.parsing import read_shader

EXTENT = 2.0
SEEDS = (0, 1, 0x9E3779B9, 0xFFFFFFFF)
POINTS_PER_SEED = 160**2
CLUSTERS_PER_SEED = 3
REQUIRED_SHARE = 0.999
FOOTPRINT_POWERS = (-12, -2)  # of two
MATERIAL_SCALES = (1, 1, 1, 1, 0.5, 0.5, 0.5, 1)


@dataclass(frozen=True)
class Parity:
    """Errors are in 8-bit levels, of each point's worst channel."""

    points: int
    share_within_one_level: float
    mean_error: float
    max_error: float
    renderer: str

    @property
    def passed(self) -> bool:
        return self.share_within_one_level >= REQUIRED_SHARE


def verify(model: Model, shader: PathLike | None = None) -> Parity:
    """Run a GLSL file, or else a fresh export, at random points in a real GL context.

    Half of the points have a footprint, and a quarter check all of a material.
    """
    file = read_shader(shader) if shader else shader_file(model)
    controls = file.program.shaping.controls if file.program.shaping else model.controls
    if others := controls.changes(model.controls):
        log.info(f"Comparing under the shader's own {', '.join(others)}, not the model's.")
    model = model.shaped(controls, bumps=0)  # those need neighbouring pixels
    generator = np.random.default_rng(0)
    errors = []
    with headless_context() as context:
        probe = ShaderProbe(context, file)
        for index, seed in enumerate(SEEDS):
            points, random = generator.uniform(-EXTENT, EXTENT, (2, POINTS_PER_SEED, 3)).astype(
                "f4"
            )
            if file.program.passes or model.sampler.has_voxels:
                points = _clustered(points, (file.program.passes or model).texels)
            widths = None
            if index > 1 and file.program.filters and model.sampler.filters:
                widths = (2 ** generator.uniform(*FOOTPRINT_POWERS, len(points))).astype("f4")
            points /= controls.scale  # so that they lie within the extent of the solid
            widths = None if widths is None else widths / np.float32(controls.scale)
            normals = random if index % 2 else None
            varies = index % 2 and model.mix is not None
            mix = generator.uniform(-0.1, 1.1, len(points)).astype("f4") if varies else None
            options: dict[str, Any] = {"mix": mix, "footprint": 0 if widths is None else widths}
            if normals is not None and file.program.is_layered:
                given = {x: _random(x, generator, len(points)) for x in file.program.geometry}
                made = model.material(points, normals, seed, geometry=given, **options)
                expected = np.column_stack([made.albedo, made.roughness, made.normal, made.height])
                given |= {} if mix is None else {"amount": mix}
                error = (
                    probe.look(points, seed, normals, widths, given) - expected
                ) * MATERIAL_SCALES
            elif (
                normals is not None and widths is not None and "material" in file.program.functions
            ):
                made = model.material(points, normals, seed, **options)
                expected = np.column_stack([made.albedo, made.roughness, made.normal, made.height])
                # A normal's parts span twice the range of the others.
                error = (probe.material(points, seed, normals, widths) - expected) * MATERIAL_SCALES
            else:
                expected = model.sample(points, seed, normals=normals, **options)
                error = probe(points, seed, normals, mix, widths) - expected
            errors.append(np.abs(error).max(axis=1) * 255)
        renderer = context.info["GL_RENDERER"]
    error = np.nan_to_num(np.concatenate(errors), nan=255, posinf=255)
    share = float((error <= 1).mean())
    return Parity(len(error), share, float(error.mean()), float(error.max()), renderer)


def _random(geometry: str, generator: np.random.Generator, count: int) -> Rows:
    """Zooms span shapes from a centimetre to hundreds of units."""
    values = generator.uniform(-1, 1, count).astype("f4")
    return 100**values if geometry == "zoom" else values


def _clustered(points: Rows, texels: int) -> Rows:
    """Into a few cubes that straddle bricks. Scattered, each point would cost a whole brick."""
    centres = points[np.arange(len(points)) % CLUSTERS_PER_SEED]
    return (centres + points[::-1] * (BRICK / 2 / EXTENT / texels)).astype("f4")
