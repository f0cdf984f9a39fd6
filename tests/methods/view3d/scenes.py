"""Made scenes whose look from any camera is known."""

import cv2
import numpy as np

from tests import made

SIZE = (320, 180)
PERIOD = 12
WALL_PIXELS, CARD_PIXELS = 6, 22  # of parallax, between positions 0 and 1
CARD = np.s_[44:140, 110:220]
RADIUS, HEIGHT = 7, 0.6  # of the circle on which the studio's cameras stand
BALL_DEPTH = 0.75  # from the point that they aim at, to the ball's face before the main one


def psnr(first, second):
    return 10 * np.log10(255**2 / np.mean((np.float32(first) - np.float32(second)) ** 2 + 1e-9))


def save(path, picture):
    cv2.imwrite(str(path), picture[..., ::-1] if picture.ndim == 3 else picture)
    return path


def wall(position=0):
    start = 40 + round(position * WALL_PIXELS)
    return made.texture(SIZE[0] + 80, SIZE[1], seed=1)[:, start : start + SIZE[0]].copy()


def card_before_wall(frame, position=0, *, sway=0):
    """A card that pulses, and sways by that many pixels, from a camera moved to the right."""
    phase = 2 * np.pi * (frame % PERIOD) / PERIOD
    rows, columns = CARD
    face = made.texture(columns.stop - columns.start, rows.stop - rows.start, seed=2)
    face = cv2.add(face, (40, 10, 0, 0))
    dot = (round(55 + 25 * np.cos(phase)), round(48 + 25 * np.sin(phase)))
    cv2.circle(face, dot, 9, (250, 240, 60), -1, cv2.LINE_AA)
    picture = wall(position)
    shift = round(sway * np.sin(phase)) - round(position * CARD_PIXELS)
    picture[rows, columns.start + shift : columns.stop + shift] = face
    return picture


def card_clip(path, position=0, *, sway=0, frames=3 * PERIOD):
    return made.write(path, [card_before_wall(k, position, sway=sway) for k in range(frames)])


def shift_of(picture, part):
    """How far left a part of the main view has gone."""
    scores = cv2.matchTemplate(picture[part[0]], card_before_wall(0)[part], cv2.TM_SQDIFF)
    return part[1].start - int(scores.argmin())


def card_shift(picture):
    return shift_of(picture, np.s_[46:56, 120:210])


def wall_shift(picture):
    return shift_of(picture, np.s_[10:30, 100:220])


def render_studio(folder, degrees):
    """Pictures by Blender of a ball and a crate on a floor, from cameras that circle them."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene

    def paint(scale, tint):
        material = bpy.data.materials.new("paint")
        if not material.node_tree:
            material.use_nodes = True
        nodes, link = material.node_tree.nodes, material.node_tree.links.new
        noise, emission = nodes.new("ShaderNodeTexNoise"), nodes.new("ShaderNodeEmission")
        noise.inputs["Scale"].default_value, noise.inputs["Detail"].default_value = scale, 3
        link(nodes.new("ShaderNodeNewGeometry").outputs["Position"], noise.inputs["Vector"])
        contrast = nodes.new("ShaderNodeVectorMath")
        contrast.operation = "MULTIPLY_ADD"
        contrast.inputs[1].default_value = (1.6,) * 3
        contrast.inputs[2].default_value = [each - 0.8 for each in tint]
        link(noise.outputs["Color"], contrast.inputs[0])
        link(contrast.outputs[0], emission.inputs["Color"])
        link(emission.outputs[0], nodes["Material Output"].inputs["Surface"])
        material.cycles.emission_sampling = "NONE"
        bpy.context.object.data.materials.append(material)

    bpy.ops.mesh.primitive_plane_add(size=30, location=(0, 2.5, 0), rotation=(np.pi / 2, 0, 0))
    paint(3, (0.25, 0.3, 0.4))
    bpy.ops.mesh.primitive_plane_add(size=30, location=(0, 0, -1.2))
    paint(3, (0.3, 0.35, 0.2))
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.9, location=(-0.5, 0, 0))
    paint(5, (0.6, 0.3, 0.2))
    bpy.ops.mesh.primitive_cube_add(size=1, location=(1.2, 0.4, -0.7), rotation=(0, 0, 0.5))
    paint(5, (0.5, 0.5, 0.25))
    bpy.ops.object.camera_add()
    scene.camera = bpy.context.object
    scene.camera.data.lens = 50
    pictures = []
    for angle in np.radians(degrees):
        scene.camera.location = (RADIUS * np.sin(angle), -RADIUS * np.cos(angle), HEIGHT)
        scene.camera.rotation_euler = (np.pi / 2 - np.arctan(HEIGHT / RADIUS), 0, angle)
        pictures.append(render(scene, folder / "studio.png", SIZE))
    return pictures


def render(scene, path, size=None):
    """(H, W, 3) uint8 from Cycles, which needs no display."""
    import bpy

    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.use_denoising = 4, False
    if size:
        scene.render.resolution_x, scene.render.resolution_y = size
        scene.view_settings.view_transform = "Standard"
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return cv2.imread(str(path))[..., ::-1]
