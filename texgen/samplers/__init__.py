"""The model kinds, by their names in a model file."""

from texgen.samplers.blended import BlendSampler
from texgen.samplers.conv import ConvSampler
from texgen.samplers.kind import Sampler
from texgen.samplers.mixer import NoiseSampler
from texgen.samplers.scattered import SurfaceSampler
from texgen.samplers.styled import StyledSampler
from texgen.samplers.tiled import TileSampler

_CLASSES = (NoiseSampler, StyledSampler, BlendSampler, ConvSampler, TileSampler, SurfaceSampler)
MODEL_KINDS: dict[str, type[Sampler]] = {name: kind for kind in _CLASSES for name in kind.names}
