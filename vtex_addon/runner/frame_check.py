"""Comparing the frames that Blender finds in a movie with those that the worker found."""

import bpy
import numpy as np

from ...vtcore.bridge.messages import Reply, StripReply
from ...vtcore.rendering.frame_check import FrameCheck

# Whether Blender shows the right frames, by the identity of each movie that has been compared.
VERDICTS: dict[str, bool] = {}


def passes(reply: Reply) -> bool:
    """If not, the same request will now give strips of a conformed copy."""
    checks = reply.edit.checks if isinstance(reply, StripReply) and reply.edit else []
    for check in checks:
        VERDICTS[check.identity] = VERDICTS.get(check.identity, True) and _is_shown(check)
    return all(VERDICTS[check.identity] for check in checks)


def _is_shown(check: FrameCheck) -> bool:
    """An image reads a movie just as a strip does, and gives its pixels without a render."""
    image = bpy.data.images.load(check.path)
    try:
        if tuple(image.size) != check.size:
            return False
        image.colorspace_settings.is_data = True
        pixels = np.empty((check.small[1], check.small[0], 4), np.float32)
        for frame in check.frames:
            image.scale(*check.small, frame=frame + 1)
            image.pixels.foreach_get(pixels.ravel())
            if not check.agrees(frame, pixels[::-1]):
                return False
    except (RuntimeError, TypeError):  # it found no picture there, or one of another size
        return False
    finally:
        bpy.data.images.remove(image)
    return True
