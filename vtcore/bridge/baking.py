"""Movies with one frame for each scene frame, which a strip can play as they are."""

from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from ..media.encode import for_baking, write_video
from ..media.pixels import Frame, Layout
from ..options.kinds import exact_rate
from ..rendering.conforming import baking_rate
from ..rendering.edit_list import Media, shown_frames
from .session import Session


@dataclass(frozen=True)
class Pictures:
    frames: Generator[Frame, None, None]  # one for each scene frame
    count: int
    layout: Layout
    warnings: list[str]


def bake(
    session: Session, name: str, frames: Generator[Frame, None, None], count: int, layout: Layout
) -> Media:
    """Write `count` frames into its folder, skipped or repeated to fit the scene's rate."""
    times_shown = Counter(shown_frames(count, session.scene_frames(count)))
    path, progress = session.folder / name, session.progress
    rate = exact_rate(session.request.scene_fps)
    encoding = for_baking(session.request.media_codec, layout, times_shown.total())
    with closing(frames):
        tracked = enumerate(progress.track("Rendering", frames, count))
        paced = (each for k, frame in tracked for each in repeat(frame, times_shown[k]))
        write_video(
            path, paced, layout, baking_rate(path, rate), encoding=encoding, progress=progress
        )
    return Media(0, str(path), session.is_recoloured(layout))


def laid_over(picture: np.ndarray, layer: np.ndarray, left: int, top: int) -> np.ndarray:
    """Lay straight RGBA over an RGB `picture`, or put it into a clear RGBA one, in place."""
    layer = layer[max(-top, 0) :, max(-left, 0) :]
    under = picture[max(top, 0) :, max(left, 0) :][: layer.shape[0], : layer.shape[1]]
    layer = layer[: under.shape[0], : under.shape[1]]
    if picture.shape[2] == 4:
        under[:] = layer
    else:
        alpha = layer[..., 3:] / np.float32(np.iinfo(layer.dtype).max)
        under[:] = np.round(alpha * layer[..., :3] + (1 - alpha) * under)
    return picture
