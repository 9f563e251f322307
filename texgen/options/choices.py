"""The names that training takes. The window lists them too, and cannot ask the trainer."""

METHODS = ("auto", "fast", "surface", "henzler", "gramgan", "conv", "conv-small")
PLAIN = ("noise", "wood", "bands", "veins", "pebbles", "chips", "cells", "scales", "pattern")
MIXES = ("wood+knots", "wood+burl", "bands+veins", "pebbles+veins", "chips+veins", "cells+veins")
STRUCTURES = ("auto", *PLAIN, *MIXES)
GRAINS = ("auto", "none", "x", "y")
TURNS = (0, 90, 180, 270)


def split_structure(name: str) -> tuple[str, str]:
    """The main one, and any that is mixed into it."""
    main, _, extra = name.partition("+")
    return main, extra
