"""A scene in which a panorama loops on a cylinder, around a camera."""

from pathlib import Path

import numpy as np
from bpy.types import Material, Mesh, Node, NodeSocket, Scene

from ....vtcore.bridge.panorama import STILL, Panorama, layer_files
from ...scenes.building import Shader, add_camera, add_object, new_mesh, new_scene
from ...strips.appearance import Appearance

_RADIUS = 10  # scene units. From the centre any looks the same; this leaves room for props
_FACE_DEGREES = 0.5  # so narrow that the flat faces do not bend the picture
_WIDEST_DEGREES = 90  # across the camera's view; a wider one stretches its sides


def build_viewer(
    name: str, model: Scene, frames: int, panorama: Panorama, look: Appearance
) -> Scene:
    """It has the size and rate of `model`. The camera faces the panorama's middle, along Y."""
    size = model.render.resolution_x, model.render.resolution_y
    scene = new_scene(name, model, size, frames)
    angle = np.radians(panorama.degrees)
    rows = np.array([0, panorama.height])
    top, bottom = (panorama.horizon - rows) / panorama.focal_length  # in radii
    mesh = _cylinder(name, angle, top, bottom)
    mesh.materials.append(_material(name, panorama, look))
    add_object(scene, mesh)
    # The widest view that the panorama fills.
    widest = np.tan(min(angle, np.radians(_WIDEST_DEGREES)) / 2)
    half_width = min(widest, (top - bottom) / 2 * size[0] / size[1])
    lens = add_camera(scene, 0.5 / half_width, (0, 0, 0)).data
    lens.shift_y = (top + bottom) / 4 / half_width  # so that it stays level as it turns
    return scene


def _cylinder(name: str, angle: float, top: float, bottom: float) -> Mesh:
    faces = int(np.ceil(np.degrees(angle) / _FACE_DEGREES))
    across, down = (each.ravel() for each in np.meshgrid(np.linspace(0, 1, faces + 1), (0, 1)))
    heading = (across - 0.5) * angle
    points = np.c_[np.sin(heading), np.cos(heading), np.where(down, bottom, top)]
    quads = np.arange(faces)[:, None] + (0, faces + 1, faces + 2, 1)
    return new_mesh(name, _RADIUS * points, quads, np.c_[across, down])


def _material(name: str, panorama: Panorama, look: Appearance) -> Material:
    shader, width, height = Shader(name), panorama.width, panorama.height

    def picture(file: str, row: int, where: NodeSocket | None = None, frames: int = 1) -> Node:
        node = shader.image(str(Path(panorama.folder, file)), row, where, frames=frames)
        if not panorama.recoloured:
            look.set_colour_space(node.image)
        return node

    still, whole = picture(STILL, 0), shader.node("TexCoord", (-2, 0)).outputs["UV"]
    surface = shader.glow(still, 0)
    for row, layer in enumerate(panorama.layers, 1):
        left, top, right, bottom = layer.box
        corner = (left / width, 1 - bottom / height, 0)
        extent = ((right - left) / width, (bottom - top) / height, 1)
        within = shader.node(
            "Mapping", (-1, row), whole, corner, None, extent, vector_type="TEXTURE"
        )
        loop = picture(layer_files(row, 1)[0], row, within.outputs[0], layer.frames)
        loop.image.source, loop.extension = "SEQUENCE", "CLIP"
        mix = shader.node(
            "MixShader", (2, row), loop.outputs["Alpha"], surface, shader.glow(loop, row)
        )
        surface = mix.outputs[0]
    return shader.finished(surface, still)
