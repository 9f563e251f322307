"""What is usual for each material that the recogniser knows."""

from typing import NamedTuple

from texgen.train.recognition.materials import Recognition


class Prior(NamedTuple):
    finish: str
    steepness: float  # the RMS slope of its relief while it is raw
    roughness: float  # likewise
    shade: float = 1.0  # how far what is dark lies low, as in pores and cracks
    edges: float = 0.0  # how far it lies low where parts meet, whatever their colours
    has_joints: bool = False  # which lie low even if they are pale
    crystals: float = 0.0  # how sharply it breaks into grains, close up
    occlusion: float = 0.0
    has_fibres: bool = False
    is_translucent: bool = False


_WOOD = Prior("oiled", 0.14, 0.65, crystals=0.55, occlusion=0.2, has_fibres=True)
_MARBLE = Prior("polished", 0.1, 0.65, 0.5, 0.5, crystals=0.8, occlusion=0.2, is_translucent=True)
PRIORS = {
    "wood": _WOOD,
    "knotty": _WOOD,
    "burl": _WOOD._replace(finish="varnished"),
    "bands": _MARBLE._replace(finish="honed", steepness=0.18),
    "veins": _MARBLE,
    "chips": Prior("honed", 0.2, 0.65, 0.3, 1.0, crystals=1.0, occlusion=0.4),
    "pebbles": Prior("raw", 0.5, 0.55, 0.7, 1.0, crystals=0.35, occlusion=0.6),
    "cells": Prior("raw", 0.35, 0.75, 1.0, 0.5, crystals=0.35, occlusion=0.6),
    "noise": Prior("raw", 0.16, 0.68, crystals=0.9, occlusion=0.25),
    "masonry": Prior("raw", 0.24, 0.62, 1.0, 0.25, True, crystals=0.5, occlusion=0.5),
    "planks": _WOOD._replace(edges=0.7, steepness=0.2),
    "fabric": Prior("raw", 0.22, 0.65, 0.4, 1.0, occlusion=0.4),
    "bark": Prior("raw", 0.16, 0.66, crystals=0.5, occlusion=0.5),
    "plants": Prior("raw", 0.3, 0.6, occlusion=0.5),
    "leather": Prior("raw", 0.2, 0.5, 0.7, 0.7, occlusion=0.3),
    "paint": Prior("raw", 0.05, 0.5),
    "metal": Prior("raw", 0.12, 0.4, 0.7, 0.7, occlusion=0.2),
}


def prior_for(seen: Recognition, finish: str = "auto", has_maps: bool = False) -> Prior:
    """A material's own maps show its finish already."""
    prior = PRIORS[seen.material]
    usual = "raw" if has_maps else prior.finish
    return prior._replace(finish=usual if finish == "auto" else finish)
