"""From a texture space and a seed to a material that no photo showed."""

from dataclasses import replace
from pathlib import Path

import torch
from torch import Generator, Tensor

from texgen.base.checks import check_seed
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.images import to_image
from texgen.models.library import find_model
from texgen.models.model import Model
from texgen.models.saving import ModelOutput, saved_controls
from texgen.train.spaces.space import load_space

TRUNCATION = 0.8  # codes nearer the mean are more often plausible
TEXELS = 256  # in one unit


def sample_space(
    space: PathLike, output: PathLike | None = None, *, seed: int = 0, force: bool = False
) -> Model:
    """The texture of a random code, drawn from a Gaussian over those that the space learned.

    `output` gets it, and a preview.
    """
    opened, seed = load_space(space), check_seed(seed)
    if not opened.learned:
        raise TexgenError(
            f"{space} does not hold the codes of its photos, so none can be drawn. "
            "Train it again with `texgen space train`."
        )
    record = {"method": opened.design.method, "space": Path(space).name, "seed": seed}
    random, codes = Generator().manual_seed(seed), opened.learned["codes"]
    shares = torch.randn(len(codes), generator=random) * TRUNCATION / len(codes) ** 0.5
    code = codes.mean(0) + shares @ (codes - codes.mean(0))
    with torch.no_grad():
        model = opened.model(opened.style.expand(code), _swatch(opened.learned, code, random))
    training = record | {"steps": 0, "finished": True}
    model = replace(model, planes=opened.planes, training=training)
    if output is not None:
        target = ModelOutput(output, record, inputs=[find_model(space, "space")], force=force)
        target.write_new(target.files_of(model, to_image(model.slice(2 * TEXELS))))
        return replace(model, file_name=target.path.name, controls=saved_controls(target.path))
    return model


def _swatch(learned: dict[str, Tensor], code: Tensor, random: Generator) -> Tensor:
    """White noise in the place of a photo, in colours between two of those with near codes."""
    nearest = (learned["codes"] - code).norm(dim=1).argsort()[:8]
    pair = nearest[torch.randint(len(nearest), (2,), generator=random)]
    share = float(torch.rand((), generator=random)) / 2
    shares = torch.tensor([1 - share, share])
    mean, covariance = (learned[x][pair].movedim(0, -1) @ shares for x in ("means", "covariances"))
    root = torch.linalg.cholesky(covariance + 1e-7 * torch.eye(3))
    colours = mean[:, None] + root @ torch.randn(3, TEXELS**2, generator=random)
    return colours.clamp(0, 1).view(3, TEXELS, TEXELS)
