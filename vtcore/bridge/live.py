"""The tasks behind the live preview. Each plays on a SharedFrame until Blender lets it go."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NoReturn

import numpy as np

from ..analysis.camera import find_camera
from ..analysis.selection import Selection
from ..cache import Cache
from ..media.decode import decode_rgb
from ..methods.dyntex.edits import Edits
from ..options.common import TextureOptions
from ..pipeline.jumps import jump_graph
from ..pipeline.region import analyze_region
from ..pipeline.region_map import read_match_mask
from ..pipeline.steering import positions
from ..planning.player import Player
from .session import Session
from .shared_frame import SharedFrame

# From the controls to the next frame of the footage, (H, W, 3) uint8 RGB, and any readings.
Step = Callable[[list[float]], tuple[np.ndarray, Sequence[float]]]

_LONGEST_SIDE = 480  # pixels: small, since each picture must be made within a frame's time
_MAX_BYTES = 300 << 20  # of the footage that steering holds; longer footage is shown smaller
_WAIT_SECONDS = 0.003  # between looks for Blender's next question: a small part of a frame


def steer(session: Session) -> NoReturn:
    """The controls are the target, its range and its weight.

    The readings are those, then where play is, then the least and the most that the target can be.
    """
    options = dict(session.request.options)
    follow = options.pop("follow")
    if options.get("blend") != "cut":  # morphs and seams take too long to make
        options["blend"] = "fade"
    checked = TextureOptions(**options)
    ranges = checked.range or [timing.shown for timing in session.timings]
    cache, progress = Cache.from_environment(), session.progress
    selection = Selection(session.footage, ranges, cache, progress)
    mask = read_match_mask(selection, checked)
    region = analyze_region(selection, find_camera(selection), mask, checked)
    graph = jump_graph(region, region.allowed, steering=True)
    position, scale = positions(region, follow)
    player = Player(graph, position, scale, region.rate, seed=checked.seed)
    pictures = _small_pictures(session, region.analysis.stretches)
    held, ends = np.flatnonzero(region.allowed), (position.min(), position.max())

    def step(controls: list[float]) -> tuple[np.ndarray, Sequence[float]]:
        aim = [float(np.clip(controls[0], *ends)), *controls[1:3]]
        mix = player.step(*aim)
        picture = sum(np.float32(weight) * pictures[held[index]] for index, weight in mix)
        clearest, _ = max(mix, key=lambda each: each[1])
        return np.asarray(picture, np.uint8), [*aim, position[clearest], *ends]

    _play(session, pictures.shape[2:0:-1], step)


def dyntex(session: Session) -> NoReturn:
    """The controls are the Edits, and it reads them back."""
    texture = session.run(frames=1).texture
    preview = texture.preview(longest_side=_LONGEST_SIDE, progress=session.progress)

    def step(controls: list[float]) -> tuple[np.ndarray, Sequence[float]]:
        return preview.frame(Edits(*controls[: len(Edits._fields)])), controls

    _play(session, preview.size, step)


def sprite(session: Session) -> NoReturn:
    """The controls are the pointer, and the readings the sprite, from the frame's middle, y up."""
    from ..methods.sprites.live import LiveSprite

    options = session.request.options
    subject = session.run(frames=1, blend="fade").animation.subject
    middle, y_up = (np.array(subject.frame_size) - 1) / 2, np.array([1, -1])
    live = LiveSprite(
        subject,
        middle.tolist(),
        scale=options["scale"],
        longest_side=_LONGEST_SIDE,
        seed=options["seed"],
        progress=session.progress,
    )

    def step(controls: list[float]) -> tuple[np.ndarray, Sequence[float]]:
        picture, position = live.step(middle + y_up * controls[:2])
        return picture, y_up * (position - middle)

    _play(session, live.size, step)


def _play(session: Session, size: Sequence[int], step: Step) -> NoReturn:
    layout, played = session.footage.layout, 0
    shared = SharedFrame.create(session.folder, size, (layout.width, layout.height))
    while True:
        session.progress.check()
        if shared.is_answered:
            time.sleep(_WAIT_SECONDS)
            continue
        # Slower footage holds a frame, and faster footage skips some, as its strip does.
        while played <= (shared.frames - 1) * session.step:
            picture, readings = step(shared.controls())
            played += 1
        shared.answer(picture, readings)


def _small_pictures(session: Session, stretches: list[range]) -> np.ndarray:
    """(T, H, W, 3) uint8 RGB, over black where the footage is transparent."""
    footage, frames = session.footage, sum(map(len, stretches))
    whole = np.array([footage.layout.width, footage.layout.height])
    zoom = min(1, _LONGEST_SIDE / whole.max(), np.sqrt(_MAX_BYTES / (3 * frames * whole.prod())))
    width, height = np.maximum(np.round(whole * zoom), 2).astype(int).tolist()
    pictures, done, alpha = np.zeros((frames, height, width, 3), np.uint8), 0, footage.layout.alpha
    for stretch in stretches:
        clip, first = footage.locate(stretch.start)
        decoded = decode_rgb(clip, first, first + len(stretch), size=(width, height), alpha=alpha)
        with closing(decoded):
            for index, picture in enumerate(decoded, done):
                pictures[index] = picture[..., :3] * (picture[..., 3:] / 255) if alpha else picture
                session.progress.report("Loading", index / frames)
        done += len(stretch)
    return pictures
