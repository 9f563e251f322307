"""The sizes of the methods `fast` and `conv-small`. Periods are in texels of a 512 px photo."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Preset:
    warp_periods: tuple[float, ...]  # value octaves that also displace the rest
    value_periods: tuple[float, ...]
    cell_periods: tuple[float, ...]
    widths: tuple[int, ...]
    seconds: float  # of training; the whole command takes some 10 s more
    rate_factor: float = 1.0  # a long run at the full learning rate wears units away
    pruning: float = 0.04  # how much it may change the colour, as an RMS share of its spread
    conv_periods: tuple[float, ...] = ()
    momentum: float = 0.9


PRESETS = {
    "tiny": Preset((128, 22), (8, 3.2, 1.3), (28,), (16, 12), 160),
    "default": Preset((160, 22), (64, 10, 4.5, 2.2, 1.2), (100, 28, 11), (24, 24), 160),
    "high": Preset(
        (160, 22), (64, 12, 7, 4.2, 2.6, 1.6, 1.1), (100, 32, 14, 6), (32, 32), 600, 0.45, 0.015
    ),
}
CONV_SMALL_PRESETS = {
    "default": Preset(
        (), (), (), (24, 24), 300, conv_periods=(110, 48, 24, 12, 6, 3, 1.5), momentum=0.5
    ),
}
