"""The model file: tensors and plain values under a format version. See docs/model-format.md."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

from texgen import octaves
from texgen.appearance.traits import Traits
from texgen.base.errors import DAMAGE, Diverged, TexgenError, brief
from texgen.base.files import PathLike
from texgen.base.tensorfile import check_finite, is_finite, read_tensors, tensor_bytes
from texgen.controls import values as controls
from texgen.controls.masks import MOST_LAYERS
from texgen.layers.layered import LayeredSampler
from texgen.models.library import find_model
from texgen.models.model import Model
from texgen.models.planes import Planes
from texgen.pointwise.filtering import Filter, with_true_mean
from texgen.samplers import MODEL_KINDS

FORMAT = "texgen"
# The newest that it reads.
VERSION = max(controls.VERSION, Filter.version, *(kind.version for kind in octaves.KINDS.values()))
KINDS = MODEL_KINDS | dict.fromkeys(LayeredSampler.names, LayeredSampler)
SPACE_KIND = "space"
MAX_TEXELS = 2**20
MIGRATION_POINTS = 4096


def model_bytes(model: Model) -> bytes:
    return content_bytes(_content(model))


def _content(model: Model) -> dict[str, Any]:
    fitted = {"filter": dict(model.fitted_filter.weights)} if model.fitted_filter else {}
    traits = model.traits
    if model.controls.recolour != "none":
        traits = replace(traits, swatches=model.shaping.swatches)
    parts = model.sampler, model.planes, model.fitted_filter, model.controls, traits
    version = max(x.version for x in parts if x)
    content: dict[str, Any] = {"format": FORMAT, "version": version} | model.sampler.content()
    content["planes"] = {key: value for key, value in asdict(model.planes).items() if value != ()}
    if changes := model.controls.changes():
        content["controls"] = changes
    if own := traits.content():
        content["traits"] = own
    if isinstance(model.sampler, LayeredSampler):
        content["parts"] = [_content(cast(Model, one.model)) for one in model.sampler.layers]
        content["version"] = max(version, *(part["version"] for part in content["parts"]))
    return content | {"texels": model.texels, "training": model.training} | fitted


def load(path_or_name: PathLike) -> Model:
    """Open a model file, or a bundled model by its name."""
    path = find_model(path_or_name)
    with opened(path) as content:
        if content["kind"] == SPACE_KIND:
            raise TexgenError(
                f"{path_or_name} is a texture space, not one texture. "
                f"Make a model with `texgen space encode {path_or_name} photo.png -o model.pt`."
            )
        return replace(_model(content, MOST_LAYERS), file_name=path.name, source=path.absolute())


def _model(content: dict[str, Any], room: int) -> Model:
    """`room` is the most layers that it may have."""
    if "parts" in content:
        if not 1 < (count := len(content["parts"])) <= room:
            raise ValueError("its layers are invalid")
        content = content | {"parts": [_model(x, room - count + 1) for x in content["parts"]]}
    sampler, planes = KINDS[content["kind"]].read(content), Planes(**content["planes"])
    if content["texels"] not in range(1, MAX_TEXELS + 1):
        raise ValueError("its layout is invalid")
    check_finite(sampler.state_dict())
    fitted, record, texels = None, training_record(content), int(content["texels"])
    if "filter" in content and sampler.freezes:
        check_finite(content["filter"])
        fitted = Filter.of(sampler.freeze(), content["filter"])
        if content["version"] < Filter.version:  # it was fitted to means of sRGB values
            fitted = with_true_mean(sampler.freeze(), fitted, texels, MIGRATION_POINTS)
    traits = Traits.read(content.get("traits", {}), sampler)
    model = Model(sampler, planes, texels, record, fitted_filter=fitted, traits=traits)
    try:
        return model.shaped(controls.UNCHANGED.changed(**content.get("controls", {})))
    except TexgenError as error:
        raise ValueError("its controls are invalid") from error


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
        if not (isinstance(content["version"], int) and isinstance(content["kind"], str)):
            raise ValueError("its version is invalid")
        if content["version"] > VERSION or content["kind"] not in (*KINDS, SPACE_KIND):
            raise TexgenError(
                f"{path} needs a newer texgen (format version {content['version']}, "
                f"kind {content['kind']!r}). Upgrade texgen."
            )
        yield content
    except DAMAGE as error:
        raise TexgenError(
            f"{path} is damaged ({brief(error)}). Restore it or train again."
        ) from error


def read_content(path: Path) -> Any:
    return read_tensors(path, "texgen model", "Restore it or train again.")


def content_bytes(content: dict[str, Any]) -> bytes:
    if not is_finite(content):
        raise Diverged("The model's weights are not finite, so it is not written.")
    return tensor_bytes(content)


def training_record(content: dict[str, Any]) -> dict[str, Any]:
    record = {key: content["training"][key] for key in map(str, content["training"])}
    json.dumps(record)  # as `texgen info` will
    return record
