"""A scene of ordinary objects in which a loop stands in depth. It needs no add-on to render."""

import numpy as np
from bpy.types import Material, Scene

from ....vtcore.bridge.view3d import SceneReply
from ...scenes.building import Shader, add_camera, add_object, new_mesh, new_scene

# Of the matte, 0 to 1. A renderer that samples transparency would show its faint border as grain.
_CLEAR_BELOW, _SOLID_ABOVE = 0.1, 0.9


def build_scene(name: str, model: Scene, reply: SceneReply) -> Scene:
    """It has the rate of `model`. The camera looks along Y at the subject, about the origin."""
    scene = new_scene(name, model, reply.size, reply.frames, reply.pixel_aspect)
    subject, background = (_read_mesh(reply.meshes[each]) for each in ("subject", "background"))
    seen = subject if len(subject["points"]) else background
    eye = np.array([0, -np.median(seen["points"][:, 1]), 0])
    for part, arrays, material in (
        ("Subject", subject, _subject_material),
        ("Background", background, _background_material),
    ):
        if len(arrays["points"]):  # a scene with no depth edge is all background
            mesh = new_mesh(
                f"{name} {part}", arrays["points"] + eye, arrays["quads"], arrays["shares"]
            )
            mesh.materials.append(material(mesh.name, reply))
            add_object(scene, mesh)
    lens = add_camera(scene, reply.focal, eye).data
    lens.clip_end = max(lens.clip_end, 2 * float(background["points"][:, 1].max()))
    return scene


def _read_mesh(path: str) -> dict[str, np.ndarray]:
    with np.load(path) as archive:
        arrays = dict(archive)
    right, down, ahead = arrays["points"].T
    return arrays | {"points": np.stack([right, ahead, -down], axis=1)}


def _subject_material(name: str, reply: SceneReply) -> Material:
    shader, frames = Shader(name), reply.frames
    loop = shader.image(reply.loop, 0, frames=frames)
    matte = shader.image(reply.matte, 1, frames=frames, is_data=True)
    levels = matte.outputs["Color"]
    cover = shader.node("MapRange", (1, 1), levels, _CLEAR_BELOW, _SOLID_ABOVE).outputs[0]
    clear = shader.node("BsdfTransparent", (2, 1)).outputs[0]
    return shader.mixed(cover, clear, shader.glow(loop, 0), loop)


def _background_material(name: str, reply: SceneReply) -> Material:
    """The loop where that shows the background, and the backdrop elsewhere."""
    shader, scale = Shader(name), np.array([*reply.backdrop_scale, 1])
    wide = shader.node("TexCoord", (-2, 0)).outputs["UV"]
    framed = shader.node("Mapping", (-1, 0), wide, (1 - scale) / 2, None, scale).outputs[0]
    loop = shader.image(reply.loop, 0, framed, frames=reply.frames)
    backdrop = shader.image(reply.backdrop, 1, frames=reply.frames)
    matte = shader.image(reply.matte, 2, framed, frames=reply.frames, is_data=True)
    wrapped = shader.node("VectorMath", (-1, 3), framed, operation="FRACTION").outputs[0]
    beyond = shader.node("VectorMath", (0, 3), framed, wrapped, operation="DISTANCE")  # 0 or ≥ 1
    hidden = shader.node("Math", (1, 2), matte.outputs["Color"], beyond.outputs["Value"])
    limit = reply.hidden_level
    live = shader.node("Math", (2, 2), hidden.outputs[0], limit, operation="LESS_THAN")
    return shader.mixed(live.outputs[0], shader.glow(backdrop, 1), shader.glow(loop, 0), backdrop)
