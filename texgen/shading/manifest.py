"""A conv model's passes, and the folder that holds them. docs/conv.md is the protocol."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from texgen.base.errors import DAMAGE, TexgenError
from texgen.base.files import read_code

FORMAT = "texgen-passes"
VERSION = 2
BRICK = 16  # voxels along a side
STORED = BRICK + 1  # with the next brick's first layer, so that one brick serves a whole lookup
BATCH = 7  # two inputs for each, and the weights, fit GL 3.3's 16 texture units
WEIGHTS_WIDTH = 1024
MAX_TEXTURE_SIDE = 1024  # that every GL 3.3 driver allows
MAX_PASSES = 100
TABLE_SIDE = 256
TABLE_STEPS = (0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D)
MANIFEST = "manifest.json"
WEIGHTS = "weights.bin"
Uniforms = dict[str, int | list[int]]


@dataclass(frozen=True)
class Pass:
    """One draw, into a texture of this size for each brick of the batch."""

    shader: str
    size: list[int]
    inputs: dict[str, int]  # for each prefix of samplers, the pass whose textures they read
    uniforms: Uniforms


@dataclass(frozen=True)
class Passes:
    digest: str
    texels: int
    passes: list[Pass]
    sources: dict[str, str]
    weights: bytes

    @property
    def weights_size(self) -> tuple[int, int]:
        return WEIGHTS_WIDTH, len(self.weights) // (16 * WEIGHTS_WIDTH)

    def files(self) -> dict[str, bytes]:
        head = {"format": FORMAT, "version": VERSION, "digest": self.digest, "texels": self.texels}
        head |= {"brick": BRICK, "batch": BATCH}
        head |= {"weights": WEIGHTS, "weights_size": self.weights_size}
        lines = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
        passes = ",\n".join(f"    {json.dumps(asdict(one))}" for one in self.passes)
        text = f'{{\n{lines}  "passes": [\n{passes}\n  ]\n}}\n'
        sources = {name: source.encode() for name, source in self.sources.items()}
        return sources | {WEIGHTS: self.weights, MANIFEST: text.encode()}


def read_passes(folder: Path, digest: str | None, label: str) -> Passes:
    """Those that were exported with the shader of this digest."""
    try:
        content = json.loads(read_code(folder / MANIFEST))
        if content["version"] != VERSION:
            age = "a newer" if content["version"] > VERSION else "an older"
            raise ValueError(f"they are from {age} texgen")
        if content["digest"] != digest:
            raise ValueError("they are from another model")
        passes = [Pass(**one) for one in content["passes"]]
        _check(passes)
        width, height = content["weights_size"]
        if not 0 < (folder / WEIGHTS).stat().st_size == 16 * WEIGHTS_WIDTH * height:
            raise ValueError(f"{WEIGHTS} is not {width}x{height} RGBA32F")
        sources = {one.shader: read_code(folder / Path(one.shader).name) for one in passes}
        weights = (folder / WEIGHTS).read_bytes()
        return Passes(content["digest"], int(content["texels"]), passes, sources, weights)
    except (TexgenError, OSError, *DAMAGE) as error:
        cause = f"the manifest has no {error}" if isinstance(error, KeyError) else str(error)
        raise TexgenError(
            f"Cannot use the passes of {label}: {cause.rstrip('.')}. "
            f"Keep the folder {folder.name!r} beside it, or export again."
        ) from error


def _check(passes: list[Pass]) -> None:
    for number, one in enumerate(passes):
        if not (
            number < MAX_PASSES
            and [side in range(1, MAX_TEXTURE_SIDE + 1) for side in one.size] == [True, True]
            and len(one.inputs) <= 2
            and all(source in range(number) for source in one.inputs.values())
        ):
            raise ValueError(f"pass {number} is invalid")
    if passes[-1].size != [STORED**2, STORED]:
        raise ValueError("the last pass makes no bricks")
