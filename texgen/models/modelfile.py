"""The model file: tensors and plain values under a format version. See docs/model-format.md."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from texgen import octaves
from texgen.base.errors import Diverged, TexgenError, brief
from texgen.base.files import PathLike
from texgen.base.tensorfile import is_finite, read_tensors, write_tensors
from texgen.maps.stacks import Stack
from texgen.models.library import find_model
from texgen.models.model import Model
from texgen.models.planes import Planes
from texgen.pointwise.filtering import Filter
from texgen.samplers.blended import BlendSampler
from texgen.samplers.freezing import Sampler, freeze
from texgen.samplers.mixer import Layout, MaterialLayout, NoiseSampler
from texgen.samplers.styled import StyledLayout, StyledSampler
from texgen.samplers.tiled import TileLayout, TileSampler
from texgen.voxels.network import ConvLayout, ConvSampler

FORMAT = "texgen"
VERSION = 4
KINDS = {
    NoiseSampler: "sampler",
    StyledSampler: "styled",
    BlendSampler: "blend",
    ConvSampler: "conv",
    TileSampler: "tile",
}
MATERIAL_KIND = "material"
SPACE_KIND, SPACE_VERSION = "space", 2
MAX_TEXELS = 2**20


def save(model: Model, path: PathLike) -> None:
    """Write a model file."""
    write_content(
        path,
        {
            "format": FORMAT,
            "version": _oldest_version(model),
            "kind": KINDS[type(model.sampler)] if model.relief is None else MATERIAL_KIND,
            "layout": asdict(model.sampler.layout),
            "weights": dict(model.sampler.state_dict()),
            "planes": {k: v for k, v in asdict(model.planes).items() if v != ()},
            "texels": model.texels,
            "training": model.training,
            **({"maker": model.sampler.maker} if isinstance(model.sampler, TileSampler) else {}),
            **({"filter": dict(model.fitted_filter.weights)} if model.fitted_filter else {}),
        },
    )


def _oldest_version(model: Model) -> int:
    if model.fitted_filter or model.relief is not None:
        return 4
    if isinstance(model.sampler, TileSampler):
        return 3
    fits_first = (
        isinstance(model.sampler, NoiseSampler)
        and all(octaves.KINDS[kind].version == 1 for kind in model.sampler.layout.kinds)
        and model.planes.family in ("any", "grain", "walls")
    )
    return 1 if fits_first else 2


def load(path_or_name: PathLike) -> Model:
    """Open a model file, or a bundled model by its name."""
    path = find_model(path_or_name)
    with opened(path) as content:
        if content["kind"] == SPACE_KIND:
            raise TexgenError(
                f"{path_or_name} is a texture space, not one texture. "
                f"Make a model with `texgen space encode {path_or_name} photo.png -o model.pt`."
            )
        sampler, planes = _sampler(content), Planes(**content["planes"])
        if content["texels"] not in range(1, MAX_TEXELS + 1):
            raise ValueError("its layout is invalid")
        check_finite(sampler.state_dict())
        fitted = None
        if "filter" in content and isinstance(sampler, Sampler):
            check_finite(content["filter"])
            fitted = Filter.of(freeze(sampler), content["filter"])
        record, texels = training_record(content), int(content["texels"])
        return Model(sampler, planes, texels, record, path.name, fitted, path.absolute())


def is_space(path_or_name: PathLike) -> bool:
    with opened(find_model(path_or_name)) as content:
        return bool(content["kind"] == SPACE_KIND)


@contextmanager
def opened(path: Path) -> Iterator[dict[str, Any]]:
    """The content of a file that this release knows. Errors in using it are reported as damage."""
    content = read_content(path)
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise TexgenError(f"{path} is not a texgen model. Make one with `texgen train`.")
    try:
        kinds = (*KINDS.values(), MATERIAL_KIND, SPACE_KIND)
        if not (isinstance(content["version"], int) and isinstance(content["kind"], str)):
            raise ValueError("its version is invalid")
        if content["version"] > VERSION or content["kind"] not in kinds:
            raise TexgenError(
                f"{path} needs a newer texgen (format version {content['version']}, "
                f"kind {content['kind']!r}). Upgrade texgen."
            )
        yield content
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RuntimeError,
        ArithmeticError,
    ) as error:
        raise TexgenError(
            f"{path} is damaged ({brief(error)}). Restore it or train again."
        ) from error


def read_content(path: Path) -> Any:
    return read_tensors(path, "texgen model", "Restore it or train again.")


def write_content(path: PathLike, content: dict[str, Any]) -> None:
    if not is_finite(content):
        raise Diverged(f"The model's weights are not finite, so {path} is not written.")
    write_tensors(Path(path), content)


def check_finite(weights: Any) -> None:
    if not is_finite(weights):
        raise ValueError("its weights are not finite")


def _sampler(content: dict[str, Any]) -> Sampler | ConvSampler | TileSampler:
    fields, weights = content["layout"], content["weights"]
    if content["kind"] == "tile":
        tile = TileLayout(**fields)
        if tile.texels != content["texels"]:
            raise ValueError("its layout is invalid")
        return TileSampler(Stack.of(weights, tile.convention), int(tile.texels), content["maker"])
    if content["kind"] == "conv":
        return ConvSampler.of(ConvLayout(**fields), weights)
    if content["kind"] == "styled":
        return StyledSampler.of(StyledLayout(**fields), weights)
    if content["kind"] == "blend":
        first, second = (
            StyledSampler.of(
                StyledLayout(**end), {n[2:]: w for n, w in weights.items() if n[0] == str(index)}
            )
            for index, end in enumerate(fields["ends"])
        )
        return BlendSampler((first, second), float(fields["mix"]))
    layout = (MaterialLayout if content["kind"] == MATERIAL_KIND else Layout)(**fields)
    if not (
        set(layout.kinds) <= set(octaves.KINDS)
        and len(layout.salts) == len(layout.kinds) >= layout.warp_count >= 0
        and all(isinstance(salt, int) for salt in layout.salts)
        and layout.dims in (2, 3)
        and 0 <= fields.get("relief", 0) < 1e6
    ):
        raise ValueError("its layout is invalid")
    return NoiseSampler.of(layout, weights)


def training_record(content: dict[str, Any]) -> dict[str, Any]:
    record = {key: content["training"][key] for key in map(str, content["training"])}
    json.dumps(record)  # as `texgen info` will
    return record
