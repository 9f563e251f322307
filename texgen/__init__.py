"""Turn one photo of a material into an infinite 3D texture that ships as a small shader.

Training and evaluation are in `texgen.train`, the viewer is in `texgen.viewer`.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from texgen.base.errors import TexgenError as TexgenError

if TYPE_CHECKING:
    from texgen.baking.mesh import bake_mesh as bake_mesh
    from texgen.baking.volume import bake_volume as bake_volume
    from texgen.controls.values import Controls as Controls
    from texgen.exporting.exporter import export as export
    from texgen.exporting.parity import Parity as Parity, verify as verify
    from texgen.models.blending import blend as blend, blend_strip as blend_strip
    from texgen.models.importing import import_checkpoint as import_checkpoint
    from texgen.models.layering import layer as layer
    from texgen.models.library import bundled_models as bundled_models
    from texgen.models.model import Material as Material, Model as Model
    from texgen.models.modelfile import load as load
    from texgen.models.saving import save as save
    from texgen.viewer.session import render as render


# Imported on first use, because PyTorch takes seconds to load and `--help` does not need it.
_HOMES = {
    "Controls": "controls.values",
    "Material": "models.model",
    "Model": "models.model",
    "Parity": "exporting.parity",
    "bake_mesh": "baking.mesh",
    "bake_volume": "baking.volume",
    "blend": "models.blending",
    "blend_strip": "models.blending",
    "bundled_models": "models.library",
    "export": "exporting.exporter",
    "import_checkpoint": "models.importing",
    "layer": "models.layering",
    "load": "models.modelfile",
    "render": "viewer.session",
    "save": "models.saving",
    "verify": "exporting.parity",
}

__all__ = ["TexgenError", *_HOMES]

# In a checkout, this folder hides the installed package, and its subpackages lie beside it.
_checkout = Path(__file__).parent.parent
if (_checkout / "shaders" / "__init__.py").is_file():
    __path__.append(str(_checkout))


def __getattr__(name: str) -> Any:
    if name in ("train", "viewer"):
        return import_module(f"texgen.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'texgen' has no attribute {name!r}")
    return getattr(import_module(f"texgen.{_HOMES[name]}"), name)
