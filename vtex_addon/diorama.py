"""A scene of ordinary objects in which a loop stands in depth. It needs no add-on to render."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Mesh, Node, NodeSocket, Object, Scene

from .work.child import Reply
from .work.media import blender_path

_SENSOR_MM = 36
_SAMPLES = 8  # nothing is lit, so they only smooth edges
_FILTER_PIXELS = 0.5  # the footage has been through a lens already
_COLUMN = 300  # between nodes


def build_scene(name: str, model: Scene, reply: Reply) -> Scene:
    """It has the rate of `model`. The camera looks along Y at the subject, about the origin."""
    scene = bpy.data.scenes.new(name)
    _set_up(scene, model, reply)
    subject, background = (_read_mesh(reply["meshes"][each]) for each in ("subject", "background"))
    seen = subject if len(subject["points"]) else background
    eye = np.array([0, -np.median(seen["points"][:, 1]), 0])
    for part, arrays, material in (
        ("Subject", subject, _subject_material),
        ("Background", background, _background_material),
    ):
        if len(arrays["points"]):  # a scene with no depth edge is all background
            mesh = _mesh(
                f"{name} {part}", arrays["points"] + eye, arrays["quads"], arrays["shares"]
            )
            mesh.materials.append(material(mesh.name, reply))
            _add(scene, mesh)
    lens = bpy.data.cameras.new(f"{name} Camera")
    lens.sensor_fit, lens.sensor_width = "HORIZONTAL", _SENSOR_MM
    lens.lens = _SENSOR_MM * reply["focal"]
    lens.clip_end = max(lens.clip_end, 2 * float(background["points"][:, 1].max()))
    scene.camera = _add(scene, lens)
    scene.camera.location, scene.camera.rotation_euler = eye, (np.pi / 2, 0, 0)
    return scene


def _set_up(scene: Scene, model: Scene, reply: Reply) -> None:
    render = scene.render
    render.engine, render.fps, render.fps_base = (
        model.render.engine,
        model.render.fps,
        model.render.fps_base,
    )
    render.resolution_x, render.resolution_y = reply["size"]
    render.pixel_aspect_x = max(reply["pixel_aspect"], 1)
    render.pixel_aspect_y = max(1 / reply["pixel_aspect"], 1)
    render.filter_size, render.dither_intensity = _FILTER_PIXELS, 0
    scene.frame_start, scene.frame_end = 1, reply["frames"]
    scene.view_settings.view_transform = "Standard"  # any other would change the footage's colours
    scene.eevee.taa_render_samples = _SAMPLES
    if cycles := getattr(scene, "cycles", None):
        cycles.samples, cycles.filter_width, cycles.use_denoising = _SAMPLES, _FILTER_PIXELS, False


def _read_mesh(path: str) -> dict[str, np.ndarray]:
    with np.load(path) as archive:
        arrays = dict(archive)
    right, down, ahead = arrays["points"].T
    return arrays | {"points": np.stack([right, ahead, -down], axis=1)}


def _mesh(name: str, points: np.ndarray, quads: np.ndarray, shares: np.ndarray) -> Mesh:
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points.tolist(), [], quads.tolist())
    corners = shares[quads.ravel()] * (1, -1) + (0, 1)
    mesh.uv_layers.new().uv.foreach_set("vector", corners.astype(np.float32).ravel())
    return mesh


def _add(scene: Scene, data: Any) -> Object:
    added = bpy.data.objects.new(data.name, data)
    scene.collection.objects.link(added)
    return added


class _Shader:
    """A material that glows, since footage has its light in it already."""

    def __init__(self, name: str, frames: int) -> None:
        self.material, self._frames = bpy.data.materials.new(name), frames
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
        self, path: str, row: int, where: NodeSocket | None = None, *, is_data: bool = False
    ) -> Node:
        """A movie repeats from frame 1 on, both ways."""
        image = next(
            (each for each in bpy.data.images if each.filepath == blender_path(path)), None
        )
        if not image:
            image = bpy.data.images.load(path)
            image.filepath, image.colorspace_settings.is_data = blender_path(path), is_data
        node = self.node("TexImage", (0, row), where, image=image, extension="EXTEND")
        node.image_user.frame_duration, node.image_user.frame_start = self._frames, 1
        node.image_user.use_cyclic = node.image_user.use_auto_refresh = True
        return node

    def glow(self, picture: Node, row: int) -> NodeSocket:
        return self.node("Emission", (1, row), picture.outputs["Color"]).outputs[0]

    def mixed(
        self, share: NodeSocket, under: NodeSocket, over: NodeSocket, shown: Node
    ) -> Material:
        """Finish it. `shown` is the picture for the viewport's solid shading."""
        mix = self.node("MixShader", (3, 0), share, under, over)
        self.node("OutputMaterial", (4, 0), mix.outputs[0])
        self.material.node_tree.nodes.active = shown
        return self.material


def _subject_material(name: str, reply: Reply) -> Material:
    shader = _Shader(name, reply["frames"])
    loop, matte = shader.image(reply["loop"], 0), shader.image(reply["matte"], 1, is_data=True)
    # Without its faint border, which a renderer that samples transparency would show as grain.
    cover = shader.node("MapRange", (1, 1), matte.outputs["Color"], 0.1, 0.9).outputs[0]
    clear = shader.node("BsdfTransparent", (2, 1)).outputs[0]
    return shader.mixed(cover, clear, shader.glow(loop, 0), loop)


def _background_material(name: str, reply: Reply) -> Material:
    """The loop where that shows the background, and the backdrop elsewhere."""
    shader, scale = _Shader(name, reply["frames"]), np.array([*reply["backdrop_scale"], 1])
    wide = shader.node("TexCoord", (-2, 0)).outputs["UV"]
    framed = shader.node("Mapping", (-1, 0), wide, (1 - scale) / 2, None, scale).outputs[0]
    loop, backdrop = shader.image(reply["loop"], 0, framed), shader.image(reply["backdrop"], 1)
    matte = shader.image(reply["matte"], 2, framed, is_data=True)
    wrapped = shader.node("VectorMath", (-1, 3), framed, operation="FRACTION").outputs[0]
    beyond = shader.node("VectorMath", (0, 3), framed, wrapped, operation="DISTANCE")  # 0 or ≥ 1
    hidden = shader.node("Math", (1, 2), matte.outputs["Color"], beyond.outputs["Value"])
    limit = reply["hidden_level"]
    live = shader.node("Math", (2, 2), hidden.outputs[0], limit, operation="LESS_THAN")
    return shader.mixed(live.outputs[0], shader.glow(backdrop, 1), shader.glow(loop, 0), backdrop)
