"""The materials that the recogniser knows, and what follows from their probabilities."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple


class Material(NamedTuple):
    description: str
    is_skin: bool  # over something else, so that it has no inside
    structure: str  # with which `fast` draws it, also if it is a skin


MATERIALS = {
    "wood": Material("wood", False, "wood"),
    "knotty": Material("wood with knots", False, "wood+knots"),
    "burl": Material("burl or figured wood", False, "wood+burl"),
    "bands": Material("banded stone", False, "bands"),
    "veins": Material("veined stone", False, "veins"),
    "pebbles": Material("pebbles", False, "pebbles"),
    "chips": Material("chips or crystals", False, "chips"),
    "cells": Material("cracked plates", False, "cells"),
    "noise": Material("plain stone, concrete or soil", False, "noise"),
    "masonry": Material("bricks, tiles or shingles", True, "pattern"),
    "planks": Material("planks", True, "wood"),
    "fabric": Material("fabric", True, "pattern"),
    "bark": Material("bark", True, "bands"),
    "plants": Material("grass or leaves", True, "noise"),
    "leather": Material("leather or scales", True, "scales"),
    "paint": Material("paint", True, "noise"),
    "metal": Material("worked metal", True, "pattern"),
}


@dataclass(frozen=True)
class Recognition:
    materials: dict[str, float]  # the probability of each

    @property
    def skin(self) -> float:
        return sum(p for name, p in self.materials.items() if MATERIALS[name].is_skin)

    @property
    def is_skin(self) -> bool:
        return self.skin > 0.5

    @property
    def material(self) -> str:
        """The likeliest skin, or the likeliest solid of the likeliest structure."""
        names = [name for name in self.materials if MATERIALS[name].is_skin == self.is_skin]
        if not self.is_skin:
            main = next(iter(self.structures))
            names = [x for x in names if MATERIALS[x].structure.split("+")[0] == main] or names
        return max(names, key=self.materials.__getitem__)

    @property
    def structures(self) -> dict[str, float]:
        """The likeliest first. Knots and burl count as wood."""
        sums = defaultdict[str, float](float)
        for name, p in self.materials.items():
            sums[MATERIALS[name].structure.split("+")[0]] += p
        return dict(sorted(sums.items(), key=lambda item: -item[1]))

    @property
    def wood(self) -> str:
        """The structure that it has if it is wood."""
        return MATERIALS[max(("wood", "knotty", "burl"), key=self.materials.__getitem__)].structure
