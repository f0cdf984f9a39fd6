"""Scenes whose objects glow with footage, in its own colours. They need no add-on to render."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Mesh, Node, NodeSocket, Object, Scene

from ..runner.media import blender_path

_SENSOR_MM = 36  # full frame, so that the lens reads as a photographer expects
_SAMPLES = 8  # nothing is lit, so they only smooth edges
_FILTER_PIXELS = 0.5  # the footage has been through a lens already
_COLUMN = 300  # between nodes


def new_scene(
    name: str, model: Scene, size: Sequence[int], frames: int, pixel_aspect: float = 1
) -> Scene:
    """It has the rate and the renderer of `model`."""
    scene = bpy.data.scenes.new(name)
    render = scene.render
    for setting in ("engine", "fps", "fps_base"):
        setattr(render, setting, getattr(model.render, setting))
    render.resolution_x, render.resolution_y = size
    render.pixel_aspect_x, render.pixel_aspect_y = max(pixel_aspect, 1), max(1 / pixel_aspect, 1)
    render.filter_size, render.dither_intensity = _FILTER_PIXELS, 0
    scene.frame_start, scene.frame_end = 1, frames
    scene.view_settings.view_transform = "Standard"  # any other would change the footage's colours
    scene.eevee.taa_render_samples = _SAMPLES
    if cycles := getattr(scene, "cycles", None):
        cycles.samples, cycles.filter_width, cycles.use_denoising = _SAMPLES, _FILTER_PIXELS, False
    return scene


def add_camera(scene: Scene, focal: float, eye: Any) -> Object:
    """It looks along Y. `focal` is in widths of its picture."""
    lens = bpy.data.cameras.new(f"{scene.name} Camera")
    lens.sensor_fit, lens.sensor_width, lens.lens = "HORIZONTAL", _SENSOR_MM, _SENSOR_MM * focal
    scene.camera = add_object(scene, lens)
    scene.camera.location, scene.camera.rotation_euler = eye, (np.pi / 2, 0, 0)
    return scene.camera


def new_mesh(name: str, points: np.ndarray, quads: np.ndarray, shares: np.ndarray) -> Mesh:
    """`shares` are each point's place in its picture, from 0 to 1 and from the top left."""
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points.tolist(), [], quads.tolist())
    corners = shares[quads.ravel()] * (1, -1) + (0, 1)
    mesh.uv_layers.new().uv.foreach_set("vector", corners.astype(np.float32).ravel())
    return mesh


def add_object(scene: Scene, data: Any) -> Object:
    added = bpy.data.objects.new(data.name, data)
    scene.collection.objects.link(added)
    return added


class Shader:
    """A material that glows, since footage has its light in it already."""

    def __init__(self, name: str) -> None:
        self.material = bpy.data.materials.new(name)
        if not self.material.node_tree:  # before 5.0
            self.material.use_nodes = True
        self.material.node_tree.nodes.clear()
        if cycles := getattr(self.material, "cycles", None):
            cycles.emission_sampling = "NONE"  # or else each of its faces becomes a lamp

    def node(self, kind: str, place: tuple[int, int], *inputs: Any, **settings: Any) -> Node:
        """`place` is its column and row. Each input is a socket to link, a value or None."""
        tree = self.material.node_tree
        node = tree.nodes.new(f"ShaderNode{kind}")
        node.location = (_COLUMN * place[0], -_COLUMN * place[1])
        for name, value in settings.items():
            setattr(node, name, value)
        for socket, given in zip(node.inputs, inputs, strict=False):
            if isinstance(given, NodeSocket):
                tree.links.new(given, socket)
            elif given is not None:
                socket.default_value = given
        return node

    def image(
        self,
        path: str,
        row: int,
        where: NodeSocket | None = None,
        *,
        frames: int = 1,
        is_data: bool = False,
    ) -> Node:
        """A movie repeats from frame 1 on, both ways."""
        image = next(
            (each for each in bpy.data.images if each.filepath == blender_path(path)), None
        )
        if not image:
            image = bpy.data.images.load(path)
            image.filepath, image.colorspace_settings.is_data = blender_path(path), is_data
        node = self.node("TexImage", (0, row), where, image=image, extension="EXTEND")
        node.image_user.frame_duration, node.image_user.frame_start = frames, 1
        node.image_user.use_cyclic = node.image_user.use_auto_refresh = True
        return node

    def glow(self, picture: Node, row: int) -> NodeSocket:
        return self.node("Emission", (1, row), picture.outputs["Color"]).outputs[0]

    def mixed(
        self, share: NodeSocket, under: NodeSocket, over: NodeSocket, shown: Node
    ) -> Material:
        return self.finished(self.node("MixShader", (3, 0), share, under, over).outputs[0], shown)

    def finished(self, surface: NodeSocket, shown: Node) -> Material:
        """`shown` is the picture for the viewport's solid shading."""
        self.node("OutputMaterial", (4, 0), surface)
        self.material.node_tree.nodes.active = shown
        return self.material
