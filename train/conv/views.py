"""Which photo the slices facing each axis should look like, and which way up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import torch
from torch import Tensor

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.models.planes import AXES, TURNS, Planes
from texgen.train.photos.exemplar import exemplar_digest, read_exemplar
from texgen.train.photos.framing import WHOLE, Framing


@dataclass(frozen=True)
class View:
    axis: str
    photo: Tensor
    turn: int = 0  # of the photo on its plane, in degrees anticlockwise
    is_main: bool = True  # whether that is the model's own photo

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


@dataclass(frozen=True)
class ViewOptions:
    """The user's choices. Unless `axes` is given, the grain decides."""

    axes: str | None = None
    photos: Mapping[str, PathLike] = field(default_factory=dict)
    turns: Mapping[str, int] = field(default_factory=dict)
    match_histograms: bool = False
    search_turns: bool = False

    def __post_init__(self) -> None:
        if self.axes is not None and not 0 < len(self.axes) == len(set(self.axes) & set(AXES)):
            raise TexgenError(f"Cannot read the axes {self.axes!r}. Write them like xyz, xz or z.")
        for axis in (*self.photos, *self.turns):
            if axis not in list(self.axes or AXES):
                raise TexgenError(
                    f"The axis {axis!r} is not trained. Use one of {', '.join(self.axes or AXES)}."
                )
        if not set(self.turns.values()) <= set(TURNS):
            raise TexgenError("A turn must be 0, 90, 180 or 270 degrees.")
        if self.match_histograms and not self.photos:
            raise TexgenError("--match-histograms needs a second photo. Add an --axis-photo.")

    def views(
        self,
        exemplar: Tensor,
        planes: Planes,
        resolution: int,
        on_notice: Callable[[str], None],
        framing: Framing = WHOLE,
    ) -> list[View]:
        """The view along z comes first."""
        axes = {*(self.axes or self._automatic_axes(planes)), *self.photos, *self.turns}
        if axes <= set(self.photos):
            raise TexgenError("Every axis has an --axis-photo. Leave one for the main photo.")
        views = []
        for axis in sorted(axes, reverse=True):
            view = View(axis, exemplar, self.turns.get(axis, 0))
            if axis in self.photos:
                photo = read_exemplar(self.photos[axis], resolution, on_notice, framing=framing)
                photo = with_histogram_of(exemplar, photo) if self.match_histograms else photo
                view = replace(view, photo=photo, is_main=False)
            views.append(view)
        return views

    def _automatic_axes(self, planes: Planes) -> str:
        if not planes.grained or self.search_turns:
            return "xyz"
        return "xz" if 45 < planes.grain_degrees < 135 else "yz"


def planes_of_views(views: list[View]) -> Planes:
    return Planes("views", views=tuple((view.axis, view.turn) for view in views if view.is_main))


def views_record(views: list[View]) -> dict[str, list[str]]:
    return {
        "views": [
            f"{view.axis} at {view.turn} degrees"
            + ("" if view.is_main else f" from photo {exemplar_digest(view.photo)}")
            for view in views
        ]
    }


def with_histogram_of(reference: Tensor, photo: Tensor) -> Tensor:
    """Each channel on its own. Equal values stay equal."""
    matched = []
    for wanted, own in zip(reference.flatten(1).sort().values, photo.flatten(1), strict=True):
        _, levels, counts = own.unique(return_inverse=True, return_counts=True)
        shares = (counts.cumsum(0) - counts / 2).double() / len(own)
        matched.append(wanted[(shares * len(wanted)).long()][levels])
    return torch.stack(matched).view(photo.shape)
