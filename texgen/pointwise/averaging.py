"""The mean of a texture's values, as a camera's pixel takes it."""

import torch
from torch import Tensor

from texgen.images.encodings import from_linear, to_linear


def mean_value(values: Tensor, channel_axis: int, axis: int) -> Tensor:
    """The first three channels are sRGB, and are averaged in linear light. The rest are data."""
    colour, data = values.tensor_split([3], channel_axis)
    light = to_linear(colour.numpy()).mean(axis, keepdims=True)
    means = torch.from_numpy(from_linear(light)), data.mean(axis, keepdim=True)
    return torch.cat(means, channel_axis).squeeze(axis)
