"""Movies with one frame for each scene frame, which a strip can play as they are."""

from collections import Counter
from collections.abc import Generator
from contextlib import closing
from itertools import repeat

from ..media.encode import write_video
from ..media.pixels import Frame, Layout
from ..options.kinds import exact_rate
from ..rendering.edit_list import Media, shown_frames
from .session import Session


def bake(
    session: Session, name: str, frames: Generator[Frame, None, None], count: int, layout: Layout
) -> Media:
    """Write `count` frames into its folder, skipped or repeated to fit the scene's rate."""
    times_shown = Counter(shown_frames(count, session.scene_frames(count)))
    path, progress = session.folder / name, session.progress
    with closing(frames):
        tracked = enumerate(progress.track("Rendering", frames, count))
        paced = (each for k, frame in tracked for each in repeat(frame, times_shown[k]))
        write_video(path, paced, layout, exact_rate(session.request.scene_fps), progress=progress)
    return Media(0, str(path), session.is_recoloured(layout))
