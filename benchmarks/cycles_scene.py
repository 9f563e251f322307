"""Runs in Blender's Python. It path-traces the jobs that against_cycles.py wrote into a folder."""

import json
import runpy
import sys
from pathlib import Path

import bpy
import numpy as np


def material_of(job):
    if job["script"]:
        runpy.run_path(job["script"], run_name="__main__")
        material = next(x for x in bpy.data.materials if x.node_tree and len(x.node_tree.nodes) > 2)
    else:
        material = bpy.data.materials.new("plain")
        material.use_nodes = True
    tree = material.node_tree
    surface = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    surface.inputs["Base Color"].default_value = (*job["colour"], 1)
    for name in (x for x in ("Roughness", "Metallic") if x.lower() in job):
        for link in surface.inputs[name].links:
            tree.links.remove(link)
        surface.inputs[name].default_value = job[name.lower()]
    return material


def linked(scene, name, data):
    made = bpy.data.objects.new(name, data)
    scene.collection.objects.link(made)
    return made


def render(job, folder):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene, arrays = bpy.context.scene, np.load(folder / job["mesh"])
    points, mesh = arrays["positions"].reshape(-1, 3), bpy.data.meshes.new("mesh")
    places, indices = np.unique(points.round(6), axis=0, return_inverse=True)
    mesh.from_pydata(places.tolist(), [], indices.reshape(-1, 3).tolist())
    mesh.shade_smooth()
    mesh.normals_split_custom_set(arrays["normals"].reshape(-1, 3).tolist())
    mesh.materials.append(material_of(job))
    linked(scene, "mesh", mesh)
    if job["ground"]:
        bpy.ops.mesh.primitive_plane_add(size=20, location=(0, 0, points[:, 2].min()))
        ground = bpy.context.object
        ground.is_shadow_catcher, ground.visible_diffuse, ground.visible_glossy = True, False, False

    scene.camera = linked(scene, "camera", bpy.data.cameras.new("camera"))
    scene.camera.data.angle, scene.camera.matrix_world = np.radians(30), job["camera"]
    scene.world = bpy.data.worlds.new("world")
    scene.world.use_nodes = True
    tree = scene.world.node_tree
    panorama = tree.nodes.new("ShaderNodeTexEnvironment")
    panorama.image = bpy.data.images.load(str(folder / job["environment"]))
    tree.links.new(panorama.outputs[0], tree.nodes["Background"].inputs[0])

    scene.render.engine, scene.render.film_transparent = "CYCLES", True
    scene.render.resolution_x = scene.render.resolution_y = job["side"]
    scene.cycles.samples, scene.cycles.use_denoising = job["samples"], False
    scene.cycles.pixel_filter_type, scene.cycles.sample_clamp_indirect = "BOX", 0
    scene.view_settings.view_transform = "Khronos PBR Neutral"
    scene.render.dither_intensity, scene.render.filepath = 0, str(folder / job["picture"])
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    for job in json.loads((folder / "jobs.json").read_text()):
        render(job, folder)
