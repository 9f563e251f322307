"""Tells the user when a solid is far worse than a surface of the same photo would be."""

import torch
from torch import Tensor

from texgen.base.notices import ignore, log, notices_to
from texgen.maps.stacks import Stack
from texgen.models.model import Model
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.runtime.workers import side_by_side
from texgen.train.scoring.sheets import cut_at
from texgen.train.scoring.structure import StructureDistance
from texgen.train.surfaces.plan import joined
from texgen.train.surfaces.scattering import scattered

FAR_WORSE = 3.0
NOTICEABLE = 0.02  # a solid that scores below this is as good as the photo, whatever the ratio
LARGEST_SIDE = 512  # that is compared


def suggest_surface(solid: Model, photo: Tensor) -> None:
    own, rival = rivalry(solid, photo)
    if own > max(FAR_WORSE * rival, NOTICEABLE):
        log.info(
            f"This solid scores {own:.2f}, and --method surface would score {rival:.2f} (lower is "
            "better). Use that unless the object must be cut open or needs no textures."
        )


@torch.no_grad()
def rivalry(solid: Model, photo: Tensor) -> tuple[float, float]:
    """The structure score of each, made quick: one cut, and the bundled network."""
    photo = photo[:, :LARGEST_SIDE, :LARGEST_SIDE]
    levels = (photo * 255).round().byte().permute(1, 2, 0).contiguous().numpy()
    with notices_to(ignore):
        sampler = scattered(joined(Stack({"albedo": levels})), solid.texels)
    distance = StructureDistance(load_trunk(RESNET18), photo)

    def score(model: Model) -> float:
        front = torch.tensor(model.planes.frames[0]).float()
        return distance(cut_at(model, front, photo.shape[1:], 0, front.sum(0) / 2)[None])

    own, rival = side_by_side(score, [solid, Model(sampler, texels=solid.texels)])
    return own, rival
