"""Where a sprite is sent: by its strip's keyed Target, by a moving object, or along a curve.

Points are complex, in the scene's pixels from the middle of its picture, with y up.
"""

from collections.abc import Iterable

import bpy
import numpy as np
from bpy.types import FCurve, Object, Scene
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

from ....vtcore import VtexError
from ... import compat
from ...animation import keys, sampling
from ...compat import Strip

TARGET = "vtex_position"
Targets = dict[int, complex]  # by timeline frame

_PIXELS_PER_UNIT = 100  # in a scene with no camera


def key_times(strip: Strip, follow: str) -> list[int]:
    """The timeline frames on which it is due somewhere; none if it is led on every frame."""
    if not follow:
        return _times(sampling.playing_curves(strip, TARGET).values())
    leader = _object(follow)
    is_led = leader.parent or leader.constraints or leader.type == "CURVE"
    if is_led or not leader.animation_data or leader.animation_data.drivers:
        return []
    curves = [each for each in compat.fcurves(leader) if each.data_path == "location"]
    return [] if any(each.modifiers for each in curves) else _times(curves)


def targets_of(strip: Strip, follow: str, frames: range) -> Targets:
    """Of the object called `follow` or else of the strip's Target. With none, it wanders."""
    # Where the keys go on past an end, the sprite should be on its way to them at that end.
    due = sorted({min(max(each, frames[0]), frames[-1]) for each in key_times(strip, follow)})
    times = due or list(frames)
    if follow:
        points = _following(_object(follow), strip.id_data, times)
    elif sampling.is_animated(strip, TARGET):
        points = list(map(complex, *(sampling.sample(strip, TARGET, times, k) for k in (0, 1))))
    else:
        return {}
    return dict(zip(times, points, strict=True))


def key_target(strip: Strip, targets: Targets) -> None:
    """Replace the keys of the strip's Target."""
    for index, part in enumerate(("real", "imag")):
        points = [(frame, getattr(point, part)) for frame, point in targets.items()]
        keys.key_lines(strip, TARGET, points, index)


def _times(curves: Iterable[FCurve]) -> list[int]:
    return sorted({round(key.co.x) for each in curves for key in each.keyframe_points})


def _object(name: str) -> Object:
    found = bpy.data.objects.get(name)
    if not found or not found.users_scene:
        raise VtexError(f"No scene has an object called {name!r}; choose another to follow")
    return found


def _following(leader: Object, edited: Scene, times: list[int]) -> list[complex]:
    scene = edited if edited in leader.users_scene else leader.users_scene[0]

    def seen(local: Vector) -> complex:
        world = leader.matrix_world @ local
        if not scene.camera:
            return _PIXELS_PER_UNIT * complex(world.x, world.y)
        x, y, depth = world_to_camera_view(scene, scene.camera, world)
        if depth <= 0:
            raise VtexError(f"{leader.name!r} goes behind the camera; keep it in view")
        render = edited.render
        return complex((x - 0.5) * render.resolution_x, (y - 0.5) * render.resolution_y)

    def evaluated_at(frames: list[int], spots: list[Vector]) -> list[list[complex]]:
        return sampling.stepping(scene, frames, lambda: [seen(each) for each in spots])

    if leader.type != "CURVE":
        return [point for (point,) in evaluated_at(times, [Vector()])]
    (line,) = evaluated_at(times[:1], _polyline(leader))
    travelled = np.cumsum(np.abs(np.diff(line, prepend=line[0])))
    return list(np.interp(np.linspace(0, travelled[-1], len(times)), travelled, line).tolist())


def _polyline(curve: Object) -> list[Vector]:
    """Its first spline, in its own space, from a copy with no thickness."""
    bare = bpy.data.objects.new("Line", data := curve.data.copy())
    try:
        data.dimensions, data.bevel_mode = "3D", "ROUND"
        data.bevel_depth = data.extrude = data.offset = 0
        for spline in data.splines[1:]:
            data.splines.remove(spline)
        mesh = bare.to_mesh()
        line = [each.co.copy() for each in mesh.vertices] if mesh else []
        if len(line) < 2:
            raise VtexError(f"The curve {curve.name!r} has no line to follow; draw one")
        if not data.splines[0].use_cyclic_u:
            return line
        return [*line, line[0]]
    finally:
        bpy.data.batch_remove([bare, data])
