"""The task behind a dynamic texture's strip."""

from dataclasses import dataclass, replace

import numpy as np

from ..rendering.edit_list import EditList
from .baking import bake
from .messages import Keys, StripReply
from .session import Session


@dataclass(frozen=True)
class Sliders:
    keys: dict[str, Keys]  # in scene frames, for each option that is animated


@dataclass(frozen=True, kw_only=True)
class DyntexReply(StripReply):
    explained: float  # the share of the motion that the model holds


def bake_dyntex(session: Session, arguments: Sliders) -> DyntexReply:
    from ..rendering.sound.media import write_mixes

    request, progress = session.request, session.progress
    resolved = {name: _retimed(keys, session.step) for name, keys in arguments.keys.items()}
    result = session.run(**resolved)
    texture, frames = result.texture, session.scene_frames(result.frames)
    media = bake(session, "dyntex.mkv", texture.frames(progress), result.frames, texture.layout)
    backdrop, sounds = texture.region and texture.region.backdrop, []
    if backdrop:
        sounds = write_mixes(backdrop, session.folder, frames, request.scene_fps, progress)
    assert media.path
    edit = replace(EditList.of_movie(media.path, frames, frames), media=[media], sounds=sounds)
    is_layer = bool(texture.region and not backdrop)
    return DyntexReply(
        edit=edit,
        frames=frames,
        explained=result.explained,
        clear=is_layer,
        keeps_source=is_layer,
        warnings=result.warnings,
    )


def _retimed(keys: Keys, step: float) -> Keys:
    """The same line, keyed on the whole frames to either side of each corner."""
    scene_frames, values = np.array(keys).T
    corners = scene_frames * step
    output_frames = np.union1d(np.floor(corners), np.ceil(corners)).astype(int)
    retimed = np.interp(output_frames, corners, values).round(6)
    return list(zip(output_frames.tolist(), retimed.tolist(), strict=True))
