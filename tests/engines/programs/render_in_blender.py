"""Runs in Blender's own Python. Draws a row of squares as the file JOB says, into JOB.npy."""

import json
import runpy
import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

VERSION = "{}.{}".format(*bpy.app.version)
# The wheel leaves `oslquery` off the path.
sys.path += map(str, Path(bpy.utils.resource_path("LOCAL")).glob("python/lib/*/site-packages"))
ENGINES = {"CYCLES": "CYCLES", "EEVEE": "BLENDER_EEVEE_NEXT" if VERSION < "5" else "BLENDER_EEVEE"}


def linked(name, data=None):
    made = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(made)
    return made


def square(pose, place):
    mesh, kind = bpy.data.meshes.new("square"), pose["kind"]
    mesh.from_pydata(pose["rest"], [], [range(4)], shade_flat=kind == "flat-shaded")
    if "colours" in pose:
        painted = mesh.color_attributes.new("paint", "FLOAT_COLOR", "POINT")
        painted.data.foreach_set("color", np.ravel(pose["colours"]).astype("f4"))
        mesh.color_attributes.render_color_index = 0
    thing, matrix = linked(kind, mesh), Matrix(pose["matrix"])
    thing.select_set(True)
    thing.location.x = place
    thing.pass_index = pose.get("seed", 0)
    exec(pose["recipe"], {"thing": thing})
    if kind == "instanced":
        group = bpy.data.collections.new("group")
        group.objects.link(thing)
        thing.location = (0, 0, 0)
        copy = linked("copy")
        copy.instance_type, copy.instance_collection = "COLLECTION", group
        copy.matrix_world = Matrix.Translation((place, 0, 0)) @ matrix
        thing["unlink"] = True
    elif kind == "batched":
        mesh.transform(matrix)
        if matrix.is_negative:
            mesh.flip_normals()
    elif kind == "morphed":
        thing.shape_key_add()
        key = thing.shape_key_add()
        key.data.foreach_set("co", np.ravel(pose["posed"]))
        key.value = 1
    elif kind == "skinned":
        rig = bpy.context.view_layer.objects.active = linked("rig", bpy.data.armatures.new("rig"))
        rig.location.x = place
        bpy.ops.object.mode_set(mode="EDIT")
        rig.data.edit_bones.new("bone").tail = (0, 1, 0)
        bpy.ops.object.mode_set(mode="OBJECT")
        rig.pose.bones["bone"].matrix_basis = matrix
        thing.vertex_groups.new(name="bone").add(range(4), 1, "REPLACE")
        thing.modifiers.new("rig", "ARMATURE").object = rig
    else:
        thing.matrix_world = Matrix.Translation((place, 0, 0)) @ matrix
    return thing


def from_osl(path, things):
    """As docs/engines.md says to wire it."""
    material = bpy.data.materials.new("osl")
    material.use_nodes = bpy.context.scene.cycles.shading_system = True
    tree = material.node_tree
    script = tree.nodes.new("ShaderNodeScript")
    script.mode, script.filepath = "EXTERNAL", path
    for output, label in (("Color", "Base Color"), ("Roughness", "Roughness"), ("Bump", "Normal")):
        tree.links.new(script.outputs[output], tree.nodes["Principled BSDF"].inputs[label])
    for label in ("Position", "Normal") if things[0].data.attributes.get("rest_normal") else ():
        stored = tree.nodes.new("ShaderNodeAttribute")
        stored.attribute_name = f"rest_{label.lower()}"
        tree.links.new(stored.outputs["Vector"], script.inputs[label])
    for thing in things:
        thing.data.materials.append(material)


def draw(job):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene, count = bpy.context.scene, len(job["poses"])
    bpy.context.preferences.system.anisotropic_filter = "FILTER_0"  # llvmpipe's is a blur
    scene.render.engine = ENGINES[job["engine"]]
    scene.render.resolution_x, scene.render.resolution_y = job["side"] * count, job["side"]
    scene.cycles.samples = scene.eevee.taa_render_samples = 1
    scene.cycles.use_denoising, scene.cycles.filter_width, scene.render.filter_size = False, 0, 0
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.camera = linked("camera", bpy.data.cameras.new("camera"))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", count
    scene.camera.location = ((count - 1) / 2, 0, 5)
    things = [square(pose, place) for place, pose in enumerate(job["poses"])]
    (runpy.run_path if job["file"].endswith(".py") else lambda f: from_osl(f, things))(job["file"])
    for thing in (thing for thing in things if "unlink" in thing):
        scene.collection.objects.unlink(thing)
    tree = things[0].data.materials[0].node_tree
    for node in [node for node in tree.nodes if node.type in ("GROUP", "SCRIPT")]:
        for label, value in job["inputs"].items():
            if value is not None:
                node.inputs[label].default_value = value
        if any(thing.pass_index for thing in things):
            seeds = tree.nodes.new("ShaderNodeObjectInfo").outputs["Object Index"]
            tree.links.new(seeds, node.inputs["Seed"])
    outputs = [node.inputs["Surface"] for node in tree.nodes if node.type == "OUTPUT_MATERIAL"]
    surfaces = [(socket, socket.links[0].from_node) for socket in outputs]
    for label in job["shown"]:
        for socket, surface in surfaces:  # emit what it receives, and nothing negative
            shifted = tree.nodes.new("ShaderNodeVectorMath")
            shifted.inputs[1].default_value = [label == "Normal"] * 3
            if (shown := surface.inputs[label]).links:
                tree.links.new(shown.links[0].from_socket, shifted.inputs[0])
            else:
                shifted.inputs[0].default_value = [shown.default_value] * 3
            tree.links.new(shifted.outputs[0], socket)
        scene.render.filepath = f"{job['file']}.{label}.exr"
        bpy.ops.render.render(write_still=True)
        pixels = np.array(bpy.data.images.load(scene.render.filepath).pixels)
        yield np.hsplit(
            pixels.reshape(job["side"], -1, 4)[::-1, :, :3] - (label == "Normal"), count
        )


if __name__ == "__main__":
    np.save(sys.argv[1] + ".npy", list(draw(json.loads(Path(sys.argv[1]).read_text()))))
