"""Folds EfficientNet's batch norms, and rounds its weights."""

from huggingface_hub import hf_hub_download
from safetensors.torch import load_file

from texgen.train.backbones.download import WEIGHTS_FILE
from texgen.train.backbones.efficientnet import REPOSITORY, STAGES


def packed():
    weights, made = load_file(hf_hub_download(REPOSITORY, WEIGHTS_FILE)), {}
    for name, (conv, norm) in _layers().items():
        weight, bias = weights[f"{conv}.weight"], weights.get(f"{conv}.bias")
        if norm:
            gain = weights[f"{norm}.weight"] / (weights[f"{norm}.running_var"] + 1e-5).sqrt()
            weight = weight * gain[:, None, None, None]
            bias = weights[f"{norm}.bias"] - weights[f"{norm}.running_mean"] * gain
        made |= {f"{name}.weight": weight.half(), f"{name}.bias": bias}
        if norm and weight.numel() > 20_000 and weight.shape[-1] == 1:  # the small ones are touchy
            scale = weight.abs().amax((1, 2, 3), keepdim=True).clamp(min=1e-12) / 127
            made |= {f"{name}.weight": (weight / scale).round().char(), f"{name}.scale": scale}
    return {name: x.contiguous() for name, x in made.items()}


def _layers():
    """Each of our names, with timm's for its convolution and its batch norm."""
    layers = {"stem": ("conv_stem", "bn1"), "top": ("conv_head", "bn2")}
    for stage, (blocks, _) in enumerate(STAGES):
        convs = {"depthwise": "conv_dw", "project": "conv_pwl" if stage else "conv_pw"}
        convs = {"expand": "conv_pw"} | convs if stage else convs
        for name in (f"{stage}.{block}" for block in range(blocks)):
            for number, (ours, theirs) in enumerate(convs.items(), 1):
                layers[f"{name}.{ours}"] = f"blocks.{name}.{theirs}", f"blocks.{name}.bn{number}"
            layers[f"{name}.squeeze"] = f"blocks.{name}.se.conv_reduce", None
            layers[f"{name}.excite"] = f"blocks.{name}.se.conv_expand", None
    return layers
