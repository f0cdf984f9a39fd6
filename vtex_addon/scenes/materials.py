"""Movies on objects."""

import bpy
from bpy.types import Material, Object, Scene

from ..runner.media import blender_path


def movie_material(name: str, path: str, frames: int, start: int, *, alpha: bool) -> Material:
    """It glows with the movie, which begins on scene frame `start` and repeats both ways."""
    material = bpy.data.materials.new(name)
    if not material.node_tree:  # before 5.0
        material.use_nodes = True
    nodes, links = material.node_tree.nodes, material.node_tree.links
    surface = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    texture = nodes.new("ShaderNodeTexImage")
    texture.location = (surface.location.x - 350, surface.location.y)
    texture.image = bpy.data.images.load(path)
    texture.image.name, texture.image.filepath = name, blender_path(path)
    texture.extension = "EXTEND"
    playback = texture.image_user
    playback.frame_duration, playback.frame_start = frames, start
    playback.use_cyclic = playback.use_auto_refresh = True
    # Footage has its light in it already, so the scene's should add none.
    surface.inputs["Base Color"].default_value = (0, 0, 0, 1)
    surface.inputs["Specular IOR Level"].default_value = 0
    surface.inputs["Emission Strength"].default_value = 1
    links.new(texture.outputs["Color"], surface.inputs["Emission Color"])
    if alpha:
        links.new(texture.outputs["Alpha"], surface.inputs["Alpha"])
    return material


def add_plane(scene: Scene, name: str, aspect: float) -> Object:
    """Upright at the 3D cursor, facing the front view, and two units high."""
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata([(aspect * (2 * u - 1), 0, 2 * v - 1) for u, v in corners], [], [range(4)])
    mesh.uv_layers.new().uv.foreach_set("vector", [each for corner in corners for each in corner])
    plane = bpy.data.objects.new(name, mesh)
    plane.location = scene.cursor.location
    scene.collection.objects.link(plane)
    return plane
