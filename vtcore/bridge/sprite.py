"""The task behind a sprite's strip. To Blender, frames are the scene's and so are points."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import OptionError
from ..media.decode import decode_rgb
from ..media.pixels import Frame
from ..media.probe import probe
from ..rendering.edit_list import Media, shown_frames
from .baking import Pictures, bake, laid_over
from .messages import StripReply
from .placement import Pair, Placement, as_pair
from .session import Session

_FAR = 99_999.0  # pixels: just within what the job takes for a position


class View:
    """Between the footage's pixels, from the top left, and the scene's, as Placement has them."""

    def __init__(self, placement: Placement, size: tuple[int, int]) -> None:
        self.placement, self._size = placement, size
        self._middle = complex(size[0] - 1, size[1] - 1) / 2

    def to_scene(self, pixel: Sequence[float]) -> Pair:
        centred = (complex(*pixel) - self._middle).conjugate()
        return as_pair(self.placement.to_scene(centred, self._size))

    def to_footage(self, point: Sequence[float] | None) -> Pair:
        """None is far out of sight."""
        if point is None:
            return _FAR, _FAR
        pixel = self.placement.from_scene(complex(*point), self._size).conjugate() + self._middle
        return as_pair(pixel * _FAR / max(abs(pixel), _FAR))


@dataclass(frozen=True)
class Obstacle:
    positions: list[Pair | None]  # on each frame; None where it is not there
    radius: float


@dataclass(frozen=True)
class SpriteArguments:
    placement: Placement  # of the source
    targets: list[tuple[int, Pair]]
    others: list[Obstacle]


@dataclass(frozen=True, kw_only=True)
class SpriteReply(StripReply):
    positions: list[Pair]  # of its centroid, on each frame
    radius: float
    targets: list[tuple[int, Pair]]
    misses: list[float]
    middles: list[Pair] = field(default_factory=list)  # of its movie; if none, at `positions`
    movie: Media | None = None
    plate: str | None = None


@dataclass(frozen=True)
class SpriteMedia:
    """What a result's strips play, and where."""

    movie: str
    plate: str | None
    placement: Placement
    middles: list[Pair]


def bake_sprite(session: Session, arguments: SpriteArguments) -> SpriteReply:
    layout, frames = session.footage.layout, session.request.options["frames"]
    view = View(arguments.placement, (layout.width, layout.height))
    count = session.output_frames(frames)
    shown, showing = shown_frames(count, frames), shown_frames(frames, count)
    targets = _typed_targets(session, view, frames) or arguments.targets
    result = session.run(
        matte_picture=session.folder / "matte.png",
        key=list({shown[frame]: view.to_footage(point) for frame, point in targets}.items()),
        avoid=[
            {
                "positions": [view.to_footage(other.positions[frame]) for frame in showing],
                "radius": min(other.radius / view.placement.zoom, _FAR),
            }
            for other in arguments.others
        ],
    )
    animation = result.animation
    cutouts, canvas = animation.cutouts(session.progress.muted()), animation.centred_layout
    middles = animation.corners[shown] + complex(canvas.width - 1, canvas.height - 1) / 2
    positions = [view.to_scene(result.positions[k]) for k in shown]
    plate = _write_plate(session, animation) if session.request.options.get("opaque") else None
    return SpriteReply(
        frames=frames,
        positions=positions,
        radius=result.radius * view.placement.zoom,
        targets=targets,
        misses=[round(abs(complex(*positions[k]) - complex(*at)), 1) for k, at in targets],
        middles=[view.to_scene((each.real, each.imag)) for each in middles.tolist()],
        movie=bake(session, "sprite.mkv", cutouts, count, canvas),
        plate=plate,
        clear=not plate,
        warnings=result.warnings,
    )


def sprite_frames(session: Session, media: SpriteMedia) -> Pictures:
    """The baked sprite in its place in the footage's frame, over the plate or over nothing."""
    from ..media.stills import read_still

    layout = session.footage.layout.in_model("rgb", alpha=not media.plate).tone_mapped()
    view, clip = View(media.placement, (layout.width, layout.height)), probe(Path(media.movie))
    blank = np.zeros(layout.plane_shapes[0], np.uint8)
    behind = read_still(Path(media.plate))[..., :3] if media.plate else blank
    half = (np.array([clip.layout.width, clip.layout.height]) - 1) / 2

    def frames() -> Generator[Frame, None, None]:
        with closing(decode_rgb(clip, alpha=True)) as cutouts:
            for cutout, middle in zip(cutouts, media.middles, strict=False):
                left, top = np.round(view.to_footage(middle) - half).astype(int)
                yield (laid_over(behind.copy(), cutout, left, top),)

    return Pictures(frames(), len(media.middles), layout, [])


def _typed_targets(session: Session, view: View, frames: int) -> list[tuple[int, Pair]]:
    """The job's own `key` option, which is in the footage's pixels."""
    keys = sorted(session.request.options.get("key", ()))
    if keys and keys[-1][0] > frames:
        raise OptionError(
            f"The key at frame {keys[-1][0]} is past the result's {frames} frames; "
            "move it, or make the result longer"
        )
    return list({min(frame, frames - 1): view.to_scene(pixel) for frame, pixel in keys}.items())


def _write_plate(session: Session, animation: Any) -> str:
    from ..media.stills import write_png

    path = session.folder / "plate.png"
    write_png(path, animation.subject.background.plate)
    return str(path)
