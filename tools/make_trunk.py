"""Writes the part of ResNet-18 that training reads, in half precision, into assets/."""

from huggingface_hub import hf_hub_download
from safetensors.torch import load_file, save_file

from texgen.train.backbones.download import WEIGHTS_FILE
from texgen.train.backbones.resnet import RESNET18

KEPT = ("conv1", "bn1", *(f"layer{stage + 1}" for stage in range(len(RESNET18.blocks))))

weights = load_file(hf_hub_download(RESNET18.repository, WEIGHTS_FILE))
# A variance may be too small for half precision, so only the kernels are rounded.
kept = {
    name: x.half() if x.ndim == 4 else x
    for name, x in weights.items()
    if name.startswith(KEPT) and x.ndim
}
save_file(kept, RESNET18.bundled)
