"""The model file: tensors and plain values under a format version. See docs/model-format.md."""

import io
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import torch

from texgen.errors import TexgenError
from texgen.files import PathLike, replacing
from texgen.library import find_model
from texgen.model import Model
from texgen.planes import FAMILIES, Planes
from texgen.sampler import OCTAVE_KINDS, Layout, NoiseSampler

FORMAT = "texgen"
VERSION = 1


def save(model: Model, path: PathLike) -> None:
    """Write a model file."""
    write_tensors(
        path,
        {
            "format": FORMAT,
            "version": VERSION,
            "kind": "sampler",
            "layout": asdict(model.sampler.layout),
            "weights": dict(model.sampler.state_dict()),
            "planes": asdict(model.planes),
            "texels": model.texels,
            "training": model.training,
        },
    )


def load(path_or_name: PathLike) -> Model:
    """Open a model file, or a bundled model by its name."""
    path = find_model(path_or_name)
    content = read_tensors(path)
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise TexgenError(f"{path} is not a texgen model. Make one with `texgen train`.")
    try:
        if content["version"] > VERSION or content["kind"] != "sampler":
            raise TexgenError(
                f"{path} needs a newer texgen (format version {content['version']}, "
                f"kind {content['kind']!r}). Upgrade texgen."
            )
        return _model(content, path.name)
    except (KeyError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:120]
        raise TexgenError(f"{path} is damaged ({cause}). Restore it or train again.") from error


def _model(content: dict[str, Any], file_name: str) -> Model:
    layout, planes = Layout(**content["layout"]), Planes(**content["planes"])
    if not (
        set(layout.kinds) <= set(OCTAVE_KINDS)
        and len(layout.salts) == len(layout.kinds) >= layout.warp_count >= 0
        and all(isinstance(salt, int) for salt in layout.salts)
        and layout.dims in (2, 3)
        and planes.family in FAMILIES
        and content["texels"] > 0
    ):
        raise ValueError("its layout is invalid")
    sampler = NoiseSampler.of(layout, content["weights"])
    if not all(value.isfinite().all() for value in sampler.state_dict().values()):
        raise ValueError("its weights are not finite")
    return Model(sampler, planes, int(content["texels"]), dict(content["training"]), file_name)


def write_tensors(path: PathLike, content: dict[str, Any]) -> None:
    # Through memory, so that a full disk is an OSError and the bytes ignore the file's name.
    encoded = io.BytesIO()
    torch.save(content, encoded)
    with replacing(path) as file:
        file.write(encoded.getbuffer())


def read_tensors(path: Path) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return torch.load(path, map_location="cpu", weights_only=True)
    except PermissionError as error:
        raise TexgenError(f"Cannot read {path}: {error.strerror}.") from error
    except Exception as error:  # the unpickler raises nearly any type on foreign bytes
        raise TexgenError(
            f"{path} is not a texgen file, or is cut short. Restore it or train again."
        ) from error
