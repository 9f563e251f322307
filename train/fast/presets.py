"""The sizes of the methods `fast` and `conv-small`. Periods are in texels of a 512 px photo."""

from dataclasses import dataclass, replace

from texgen.train.structures.spec import NoiseBudget


@dataclass(frozen=True)
class Preset(NoiseBudget):
    widths: tuple[int, ...]
    steps: int
    multiply_adds: int = 10_000  # left by thinning. Pruning may trade idle units for a few more
    rate_factor: float = 1.0  # a long run at the full learning rate wears units away
    pruning: float = 0.04  # how much it may change the colour, as an RMS share of its spread
    uses: int = 4  # steps for each that computes noise. No multiple of the loss's turns
    geometry_rate: float = 0.017  # of the octaves' transforms and warps
    has_detail: bool = True  # for close-ups, which takes up to six more octaves

    def for_materials(self) -> "Preset":
        widths = tuple(width + 4 for width in self.widths)
        return replace(self, widths=widths, multiply_adds=self.multiply_adds * 3 // 2)


_TINY = {"cloud": (8, 3.2, 1.3), "mosaic": (28,)}
_DEFAULT = {"cloud": (64, 10, 4.5, 2.2, 1.2), "mosaic": (90, 14)}
_HIGH = {"cloud": (64, 12, 7, 4.2, 2.6, 1.6, 1.1), "mosaic": (100, 32, 14, 6)}
PRESETS = {
    "tiny": Preset((128, 22), _TINY, (12, 8), 650, 200, has_detail=False),
    "default": Preset((160, 22), _DEFAULT, (16, 8), 650, 380, specks=(4,)),
    "high": Preset(
        (160, 22), _HIGH, (32, 32), 4000, rate_factor=0.6, uses=3, pruning=0.015, specks=(7, 3.5)
    ),
}
_CONV = {"conv": (110, 48, 24, 12, 6, 3, 1.5)}  # the kernels learn in the geometry's place
_CONV_SMALL = Preset((), _CONV, (24, 24), 2000, uses=1, geometry_rate=0)
BY_METHOD = {"fast": PRESETS, "conv-small": {"default": _CONV_SMALL}}
