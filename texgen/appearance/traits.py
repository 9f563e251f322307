"""What training learned of a material beside its colour, as a model file holds it."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from texgen.appearance.detail import Detail
from texgen.appearance.heights import HeightLayer
from texgen.controls.finishes import FINISHES, Finish
from texgen.controls.swatches import FEWEST, MOST, Triple, read_colour
from texgen.samplers.kind import Sampler

VERSION = 10


@dataclass(frozen=True)
class Traits:
    """The defaults change nothing."""

    finish: str = "raw"  # which the photo shows
    has_fibres: bool = False
    is_translucent: bool = False
    occlusion: float = 0.0  # the light that the lowest points lose, while it is raw
    heights: HeightLayer | None = None
    detail: Detail | None = None
    swatches: tuple[Triple, ...] = ()  # kept once some are replaced, so that their numbers hold

    @property
    def version(self) -> int:
        return VERSION if self.content() else 1

    def content(self) -> dict[str, Any]:
        own = {name: x for name, x in vars(self).items() if x != getattr(Traits, name)}
        return own | {name: asdict(own[name]) for name in ("heights", "detail") if name in own}

    @classmethod
    def read(cls, content: dict[str, Any], sampler: Sampler) -> Self:
        """Any error counts as damage to the file."""
        own = dict(content)
        own["swatches"] = tuple(map(read_colour, own.get("swatches", ())))
        if "heights" in own:
            own["heights"] = HeightLayer(**own["heights"])
            own["heights"].attached(sampler)
        if "detail" in own:
            own["detail"] = Detail(**own["detail"])
        made = cls(**own)
        has_swatches = len(made.swatches) in (0, *range(FEWEST, MOST + 1))
        if not (made.finish in FINISHES and 0 <= made.occlusion <= 1 and has_swatches):
            raise ValueError("its traits are invalid")
        return made

    def finished(self, name: str) -> Finish:
        """What a finish does to this material. The photo's own leaves the colour as it is."""
        finish = FINISHES[self.finish if name == "auto" else name]
        return finish._replace(
            darkening=round(finish.darkening - FINISHES[self.finish].darkening, 4),
            sheen=finish.sheen if self.has_fibres else 0.0,
            depth=finish.depth if self.is_translucent else 0.0,
            occlusion=round(finish.occlusion * self.occlusion, 4),
        )
