"""One layer: a model, and where it shows."""

from dataclasses import asdict, dataclass
from typing import Any, Protocol, Self

from torch import Tensor

from texgen.controls.shaping import Shaping
from texgen.layers.masks import Mask, read_masks
from texgen.layers.reliefs import Relief
from texgen.layers.shapes import Shape
from texgen.samplers.kind import Sampler
from texgen.samplers.samples import Samples
from texgen.shading.program import ShaderProgram


class Part(Protocol):
    """What a layer reads of its `Model`."""

    @property
    def sampler(self) -> Sampler: ...
    @property
    def texels(self) -> int: ...
    @property
    def shaping(self) -> Shaping: ...
    @property
    def surface_maps(self) -> tuple[str, ...]: ...
    def colours_at(self, samples: Samples, seed: int) -> Tensor: ...
    def rows_at(self, samples: Samples, seed: int) -> Tensor: ...
    def program(self) -> ShaderProgram: ...


@dataclass(frozen=True, eq=False)
class Layer:
    """The lowest has no masks."""

    model: Part
    name: str
    relief: Relief
    masks: tuple[Mask, ...] = ()  # which multiply
    shape: Shape | None = None  # for a depth
    coverage: float = 0.5
    softness: float = 0.0

    def __post_init__(self) -> None:
        crusts = [mask for mask in self.masks if mask.kind == "depth"]
        is_placed = all(self.shape and mask.numbers for mask in crusts)
        if not (is_placed and 0 <= self.coverage <= 1 and 0 <= self.softness <= 1):
            raise ValueError("a layer is invalid")

    @classmethod
    def read(cls, content: dict[str, Any], model: Part) -> Self:
        """Any error counts as damage to the file."""
        masks = read_masks(content["mask"]) if content["mask"] else ()
        shape = Shape(**content["shape"]) if "shape" in content else None
        shares = float(content["coverage"]), float(content["softness"])
        return cls(model, str(content["name"]), Relief(**content["relief"]), masks, shape, *shares)

    def content(self) -> dict[str, Any]:
        """But for its model."""
        own: dict[str, Any] = {"name": self.name, "relief": asdict(self.relief), "mask": self.mask}
        own |= {"coverage": self.coverage, "softness": self.softness}
        return own | ({"shape": dict(vars(self.shape))} if self.shape else {})

    @property
    def mask(self) -> str:
        return "*".join(map(str, self.masks))

    @property
    def cavity(self) -> int:
        """1 if it keeps to the hollows beneath, -1 if to the peaks, and else 0."""
        return next((-1 if x.is_inverted else 1 for x in self.masks if x.kind == "cavity"), 0)

    @property
    def is_nested(self) -> bool:
        return bool(self.model.sampler.blending)
