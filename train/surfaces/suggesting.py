"""Tells the user when a solid is far worse than a surface of the same photo would be."""

import numpy as np
import torch
from torch import Tensor

from texgen.base.notices import ignore, log, notices_to
from texgen.maps.stacks import Stack
from texgen.models.model import Model
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.photos.exemplar import as_image
from texgen.train.scoring.sheets import cut_at
from texgen.train.scoring.structure import StructureDistance
from texgen.train.surfaces.plan import joined
from texgen.train.surfaces.scattering import scattered

FAR_WORSE = 2.0
NOTICEABLE = 0.1  # a surface seldom scores under half of this, so it need not be made
LARGEST_SIDE = 512  # that is compared


@torch.no_grad()
def suggest_surface(solid: Model, photo: Tensor) -> None:
    """By the structure score, made quick: one cut, and the bundled network."""
    photo = photo[:, :LARGEST_SIDE, :LARGEST_SIDE]

    def front(model: Model) -> Tensor:
        frame = torch.tensor(model.planes.frames[0]).float()
        return cut_at(model, frame, photo.shape[1:], 0, frame.sum(0) / 2)[None]

    distance = StructureDistance(load_trunk(RESNET18), photo)
    if (own := distance(front(solid))) < NOTICEABLE:
        return
    with notices_to(ignore):
        sampler = scattered(joined(Stack({"albedo": np.array(as_image(photo))})), solid.texels)
    rival = distance(front(Model(sampler, texels=solid.texels)))
    if own > FAR_WORSE * rival:
        log.info(
            f"This solid scores {own:.2f}, and --method surface would score {rival:.2f} (lower is "
            "better). Use that unless the object must be cut open or can have no textures."
        )
