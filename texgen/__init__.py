"""Turn one photo of a material into an infinite 3D texture that ships as a small shader.

Training and evaluation are in `texgen.train`, the viewer is in `texgen.viewer`.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from texgen.errors import TexgenError

if TYPE_CHECKING:
    from texgen.blending import blend, blend_strip
    from texgen.exporter import export
    from texgen.importing import import_checkpoint
    from texgen.library import bundled_models
    from texgen.meshbake import bake_mesh
    from texgen.model import Material, Model
    from texgen.modelfile import load, save
    from texgen.parity import Parity, verify
    from texgen.volumebake import bake_volume

__all__ = [
    "Material",
    "Model",
    "Parity",
    "TexgenError",
    "bake_mesh",
    "bake_volume",
    "blend",
    "blend_strip",
    "bundled_models",
    "export",
    "import_checkpoint",
    "load",
    "save",
    "verify",
]

# Imported on first use, because PyTorch takes seconds to load and `--help` does not need it.
_HOMES = {
    "Material": "model",
    "Model": "model",
    "Parity": "parity",
    "bake_mesh": "meshbake",
    "bake_volume": "volumebake",
    "blend": "blending",
    "blend_strip": "blending",
    "bundled_models": "library",
    "export": "exporter",
    "import_checkpoint": "importing",
    "load": "modelfile",
    "save": "modelfile",
    "verify": "parity",
}

# In a checkout, this folder hides the installed package, and its subpackages lie beside it.
_checkout = Path(__file__).parent.parent
if (_checkout / "shaders" / "function.j2").is_file():
    __path__.append(str(_checkout))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'texgen' has no attribute {name!r}")
    return getattr(import_module(f"texgen.{_HOMES[name]}"), name)
