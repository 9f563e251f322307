"""The files that make a Godot shader a material that is ready to use."""

from dataclasses import replace
from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.shading.shaderfile import Export
from texgen.shading.templates import render, utf8_name


def with_material(made: Export, path: Path) -> Export:
    """The material connects the maps, and holds the script for meshes that deform."""
    shader = made.shader
    if path.suffix != ".gdshader":
        if shader.maps:
            raise TexgenError(f"Godot would not load {path} as a shader. End it in .gdshader.")
        return made
    material = render("godot/material", shader_name=utf8_name(path), **shader.traits)
    importing = render("godot/import").encode()
    imports = {Path(f"{file}.import"): importing for file in shader.map_files.values()}
    return replace(made, settings={path.with_suffix(".tres"): material.encode()}, imports=imports)
