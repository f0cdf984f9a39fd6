"""A Blender mask as polygons, which the worker can paint at any size."""

import bpy
from mathutils.geometry import interpolate_bezier

from ...vtcore import VtexError

_STEPS = 12  # points on each curve of a mask, which is painted as a polygon


def outlines_of(mask_name: str) -> list[list[list[float]]]:
    """Its closed splines, in units of the picture's longer side from the centre, y down."""
    mask = bpy.data.masks.get(mask_name)
    if not mask:
        raise VtexError(f"There is no mask called {mask_name!r}; choose another")
    outlines = []
    for spline in (
        each for layer in mask.layers if not layer.hide_render for each in layer.splines
    ):
        points = list(spline.points)
        if spline.use_cyclic and len(points) > 1:
            curves = (
                interpolate_bezier(a.co, a.handle_right, b.handle_left, b.co, _STEPS)
                for a, b in zip(points, [*points[1:], points[0]], strict=True)
            )
            outlines.append([[each.x - 0.5, 0.5 - each.y] for curve in curves for each in curve])
    if not outlines:
        raise VtexError(f"The mask {mask_name!r} has no closed shape; draw one around each region")
    return outlines
