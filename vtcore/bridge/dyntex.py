"""The task behind a dynamic texture's strip."""

from dataclasses import asdict, replace

import numpy as np

from ..rendering.edit_list import EditList
from .baking import bake
from .messages import Reply
from .session import Session


def bake_dyntex(session: Session) -> Reply:
    """The extra `keys` holds (scene frame, value) keys for each slider that is animated."""
    from ..rendering.assembly import write_mix

    request, progress = session.request, session.progress
    resolved = {name: _retimed(keys, session.step) for name, keys in request.extras["keys"].items()}
    result = session.run(None, **resolved)
    texture, frames = result.texture, session.scene_frames(result.frames)
    media = bake(session, "dyntex.mkv", texture.frames(progress), result.frames, texture.layout)
    backdrop, sound = texture.region and texture.region.backdrop, None
    if backdrop and backdrop.has_sound:
        sound = write_mix(backdrop, session.folder, frames / request.scene_fps, progress)
    assert media.path
    edit = replace(EditList.of_movie(media.path, frames, frames), media=[media], sound=sound)
    is_layer = bool(texture.region and not backdrop)
    return {
        "edit": asdict(edit),
        "frames": frames,
        "explained": result.explained,
        "clear": is_layer,
        "keeps_source": is_layer,
        "resolved": resolved,
        "warnings": result.warnings,
    }


def _retimed(keys: list[list[float]], step: float) -> list[tuple[int, float]]:
    """The same line, keyed on the whole frames to either side of each corner."""
    scene_frames, values = np.array(keys).T
    corners = scene_frames * step
    output_frames = np.union1d(np.floor(corners), np.ceil(corners)).astype(int)
    retimed = np.interp(output_frames, corners, values).round(6)
    return list(zip(output_frames.tolist(), retimed.tolist(), strict=True))
