"""Which photo the slices facing each axis should look like, and which way up."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from texgen.base.errors import TexgenError
from texgen.models.planes import Planes
from texgen.options.training import TrainOptions
from texgen.train.photos.exemplar import exemplar_digest, read_exemplar
from texgen.train.photos.framing import Framing


@dataclass(frozen=True)
class View:
    axis: str
    photo: Tensor
    turn: int = 0  # of the photo on its plane, in degrees anticlockwise
    is_main: bool = True  # whether that is the model's own photo

    def __str__(self) -> str:
        source = "" if self.is_main else f" from photo {exemplar_digest(self.photo)}"
        return f"{self.axis} at {self.turn} degrees{source}"

    def shape(self, height: int, width: int) -> list[int]:
        """Of the box, one voxel thick, that gives a picture of this size."""
        sides = [width, height] if self.turn % 180 else [height, width]
        sides = sides[::-1] if self.axis == "x" else sides
        sides.insert("zyx".index(self.axis), 1)
        return sides

    def picture(self, box: Tensor) -> Tensor:
        """(3, z, y, x) to (3, height, width), the same way up as the photo."""
        plane = box.squeeze(1 + "zyx".index(self.axis))
        plane = plane.mT if self.axis == "x" else plane
        return plane.flip(1).rot90(-self.turn // 90, (1, 2))


def chosen_views(
    exemplar: Tensor, planes: Planes, options: TrainOptions, framing: Framing
) -> list[View]:
    """The view along z comes first."""
    photos, turns = options.axis_photos or {}, options.turns or {}
    automatic = "xz" if 45 < planes.grain_degrees < 135 else "yz"
    automatic = automatic if planes.grained and not options.search_turns else "xyz"
    axes = {*(options.axes or automatic), *photos, *turns}
    if axes <= set(photos):
        raise TexgenError("Every axis has an --axis-photo. Leave one for the main photo.")
    views = []
    for axis in sorted(axes, reverse=True):
        view = View(axis, exemplar, turns.get(axis, 0))
        if axis in photos:
            # The crop and the tilt are the main photo's.
            photo = read_exemplar(photos[axis], replace(framing, crop=None, tilt=None))
            photo = with_histogram_of(exemplar, photo) if options.match_histograms else photo
            view = replace(view, photo=photo, is_main=False)
        views.append(view)
    return views


def planes_of_views(views: list[View]) -> Planes:
    return Planes("views", views=tuple((view.axis, view.turn) for view in views if view.is_main))


def with_histogram_of(reference: Tensor, photo: Tensor) -> Tensor:
    """Each channel on its own. Equal values stay equal."""
    matched = []
    for wanted, own in zip(reference.flatten(1).sort().values, photo.flatten(1), strict=True):
        _, levels, counts = own.unique(return_inverse=True, return_counts=True)
        shares = (counts.cumsum(0) - counts / 2).double() / len(own)
        matched.append(wanted[(shares * len(wanted)).long()][levels])
    return torch.stack(matched).view(photo.shape)
