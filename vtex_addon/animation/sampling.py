"""Reading an animated property of a strip on frames other than the current one."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from bpy.types import FCurve, Scene

from ..compat import Strip
from . import keys

T = TypeVar("T")


def stepping(scene: Scene, frames: Sequence[int], read: Callable[[], T]) -> list[T]:
    """What `read` finds on each frame. The playhead is put back."""
    frame, subframe = scene.frame_current, scene.frame_subframe
    found = []
    try:
        for each in frames:
            scene.frame_set(each)
            found.append(read())
    finally:
        scene.frame_set(frame, subframe=subframe)
    return found


def playing_curves(strip: Strip, path: str) -> dict[int, FCurve]:
    """A property's F-curves that have an effect, by index."""
    return {
        index: curve
        for (name, index), curve in keys.curves_of(strip).items()
        if name == path and not curve.mute and not curve.is_empty
    }


def is_driven(strip: Strip, path: str) -> bool:
    animation, whole_path = strip.id_data.animation_data, f"{strip.path_from_id()}.{path}"
    return bool(animation) and any(each.data_path == whole_path for each in animation.drivers)


def is_animated(strip: Strip, path: str) -> bool:
    return bool(playing_curves(strip, path)) or is_driven(strip, path)


def sample(strip: Strip, path: str, frames: Sequence[int], index: int = 0) -> list[float]:
    """Its value on each timeline frame, within its range."""
    field = strip.bl_rna.properties[path]

    def read() -> float:
        value = getattr(strip, path)
        return float(value[index] if field.is_array else value)

    if is_driven(strip, path):
        return stepping(strip.id_data, frames, read)
    if curve := playing_curves(strip, path).get(index):
        return [min(max(curve.evaluate(each), field.hard_min), field.hard_max) for each in frames]
    return [read()] * len(frames)
