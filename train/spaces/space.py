"""A texture space: what it holds, its file, and the model that it gives for a photo."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, cast

import torch
from torch import Tensor, nn

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.tensorfile import check_finite
from texgen.models.library import find_model
from texgen.models.model import Model
from texgen.models.modelfile import FORMAT, SPACE_KIND, opened, training_record
from texgen.models.planes import Planes
from texgen.train.analysis.bands import measures
from texgen.train.analysis.planes import planes_of
from texgen.train.analysis.slicing import grid_crops
from texgen.train.analysis.spectrum import find_grain
from texgen.train.photos.exemplar import exemplar_digest
from texgen.train.styled.batches import palette_for, strides_for
from texgen.train.styled.designs import Design
from texgen.train.styled.network import StyledNetwork
from texgen.train.styled.objectives.critic import Critics
from texgen.train.styled.styles import SpaceStyle, Style
from texgen.train.styled.transforms import along_grain

VERSION = 7
ENCODED_PATCHES_ALONG_A_SIDE = 8
SUMMARISED_PHOTOS = 64
MAX_PATCH_TEXELS = 2**24  # in one batch


@dataclass(frozen=True)
class Space:
    network: StyledNetwork
    critics: Critics | None  # GramGAN's, for adaptation
    planes: Planes
    training: dict[str, Any]
    # Of photos that it learned, a row each: `codes`, and their colours' `means` and `covariances`.
    learned: dict[str, Tensor] = field(default_factory=dict)

    @classmethod
    def untrained(cls, design: Design, dims: int, planes: Planes) -> "Space":
        network = StyledNetwork(design, dims, SpaceStyle(design, dims), planes, None)
        return cls(network, Critics(design) if design.critic else None, planes, {})

    @property
    def design(self) -> Design:
        return self.network.design

    @property
    def style(self) -> SpaceStyle:
        return cast(SpaceStyle, self.network.style)

    @property
    def networks(self) -> dict[str, nn.Module]:
        """By their keys in its file."""
        return {"weights": self.network, **({"critics": self.critics} if self.critics else {})}

    @torch.no_grad()
    def style_of(self, photo: Tensor, planes: Planes | None = None) -> Style:
        planes, dims = planes or self.planes_for(photo), self.network.layout.dims
        style = self.style.expand(self.code_of(photo, planes))
        if self.design.measures:
            style["stretch"] = along_grain(photo, planes, self.design, dims).to(self.network.offset)
        return style

    def planes_for(self, photo: Tensor) -> Planes:
        """A space of measures follows each photo's grain, unless it was given one for all."""
        follows = self.design.measures and not self.planes.grained
        return planes_of(self.design.method, find_grain(photo)) if follows else self.planes

    @torch.no_grad()
    def code_of(self, photo: Tensor, planes: Planes) -> Tensor:
        """Its measures, or else the mean of the codes of patches all over it."""
        if self.design.measures:
            return self.style.encoder(measures(photo, planes).to(self.network.offset))
        patches = [
            grid_crops(photo, self.design.patch, stride, ENCODED_PATCHES_ALONG_A_SIDE)
            for stride in strides_for(self.design, photo)
        ]
        seen = palette_for(self.design, photo).whiten(torch.stack(patches))
        codes = [self.style.encoder(part.to(self.network.offset)) for part in seen.split(16, dim=1)]
        return torch.cat(codes).mean(0)

    def model(self, style: Style, photo: Tensor) -> Model:
        palette = self.network.fitted_palette(style, photo)
        sampler = self.network.sampler(style, palette, photo.shape[2], first_salt(photo))
        return Model(sampler, self.planes_for(photo), photo.shape[2])

    def summary(self, photos: list[Tensor]) -> dict[str, Tensor]:
        """For `learned`. A code says too little of a grain, so photos with their own stay out."""
        plain = [photo for photo in photos if self.planes_for(photo) == self.planes] or photos
        plain = plain[:: math.ceil(len(plain) / SUMMARISED_PHOTOS)]
        return {
            "codes": torch.stack([self.code_of(x, self.planes_for(x)).cpu() for x in plain]),
            "means": torch.stack([photo.mean((1, 2)) for photo in plain]),
            "covariances": torch.stack([photo.flatten(1).cov() for photo in plain]),
        }

    def info(self) -> dict[str, Any]:
        layout = self.network.layout
        return {
            "kind": "texture space",
            "dims": layout.dims,
            "octaves": len(layout.salts),
            "layers": " x ".join(map(str, layout.widths)),
            "code": self.design.code,
            "trained_on": str(self.planes) if layout.dims == 3 else "the xy plane",
            **self.training,
        }


def first_salt(photo: Tensor) -> int:
    """Each photo gets noise of its own, which a blend relies on."""
    return int(exemplar_digest(photo)[:7], 16)


def space_content(space: Space) -> dict[str, Any]:
    """Its file's, with copies of its weights."""
    content: dict[str, Any] = {"format": FORMAT, "version": VERSION, "kind": SPACE_KIND}
    content |= {"design": asdict(space.design), "dims": space.network.layout.dims}
    content |= {
        "planes": asdict(space.planes),
        "training": space.training,
        "learned": space.learned,
    }
    for key, module in space.networks.items():
        content[key] = {name: x.to("cpu", copy=True) for name, x in module.state_dict().items()}
    return content


def load_space(path_or_name: PathLike) -> Space:
    with opened(find_model(path_or_name, "space")) as content:
        if content["kind"] != SPACE_KIND:
            raise TexgenError(
                f"{path_or_name} is one texture, not a space. Make one with `texgen space train`."
            )
        return space_of(content)


def space_of(content: dict[str, Any]) -> Space:
    design, planes = Design.read(content["design"]), Planes(**content["planes"])
    texels = design.patch**2 * design.batch * len(design.strides)
    if not (
        design.octaves == len(content["weights"]["offset"])
        and all(isinstance(n, int) and n >= 1 for n in (design.patch, *design.strides))
        and 0 < texels <= MAX_PATCH_TEXELS
    ):
        raise ValueError("its design is invalid")
    with torch.device("meta"):  # allocates nothing for sizes that a design merely claims
        space = Space.untrained(design, content["dims"], planes)
    for key, module in space.networks.items():
        check_finite(content[key])
        module.load_state_dict({n: w.float() for n, w in content[key].items()}, assign=True)
    learned = {name: rows.float() for name, rows in content.get("learned", {}).items()}
    check_finite(learned)
    count = len(learned.get("codes", ()))
    shapes = {"codes": (count, design.code), "means": (count, 3), "covariances": (count, 3, 3)}
    if {name: rows.shape for name, rows in learned.items()} != (shapes if count else {}):
        raise ValueError("its codes are invalid")
    return Space(space.network, space.critics, planes, training_record(content), learned)
