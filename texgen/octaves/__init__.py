"""The octave kinds, each module with a template of its name. A released one must never change."""

from texgen.noise.octave import REGISTERED

# Importing a kind here registers it. They stand in the order of their release.
from texgen.octaves import value, cellular, pattern, lerp, conv  # isort: skip
from texgen.octaves import strata, veins, pile, cloud, mosaic, knots  # isort: skip

KINDS = REGISTERED
