"""Runs in Blender's Python, which has USD. Prints the inputs that USD knows of each shader."""

import json
import sys

import bpy

bpy.utils.expose_bundled_modules()
from pxr import Sdr, Usd, UsdShade  # noqa: E402

stage = Usd.Stage.Open(sys.argv[1])
shaders = [UsdShade.Shader(prim) for prim in stage.TraverseAll() if prim.IsA(UsdShade.Shader)]
nodes = {
    x.GetShaderId(): Sdr.Registry().GetShaderNodeByIdentifier(x.GetShaderId()) for x in shaders
}
print(json.dumps({name: node.GetInputNames() for name, node in nodes.items() if node}))
