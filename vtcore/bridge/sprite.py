"""The task behind a sprite's strip. To Blender, frames are the scene's and so are points."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ..errors import OptionError
from ..rendering.edit_list import shown_frames
from .baking import bake
from .messages import Reply
from .placement import Placement, as_pair
from .session import Session

Pair = tuple[float, float]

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


def bake_sprite(session: Session) -> Reply:
    """Takes the extras `placement` of the source, `targets` as (frame, point), and `others`.

    Each other sprite has a `radius`, and `positions` with a point or None for each frame.
    """
    extras, layout = session.request.extras, session.footage.layout
    view = View(Placement(**extras["placement"]), (layout.width, layout.height))
    frames = session.request.options["frames"]
    count = max(round(frames * session.step), 1)
    shown, showing = shown_frames(count, frames), shown_frames(frames, count)
    targets = _typed_targets(session, view, frames) or extras["targets"]
    resolved = {
        "key": list({shown[frame]: view.to_footage(point) for frame, point in targets}.items()),
        "avoid": [
            {
                "positions": [view.to_footage(other["positions"][frame]) for frame in showing],
                "radius": min(other["radius"] / view.placement.zoom, _FAR),
            }
            for other in extras["others"]
        ],
    }
    result = session.run(None, **resolved)
    animation = result.animation
    pictures = animation.centred(session.progress.muted())
    media = bake(session, "sprite.mkv", pictures, count, animation.centred_layout)
    positions = [view.to_scene(result.positions[k]) for k in shown]
    plate = _write_plate(session, animation) if session.request.options.get("opaque") else None
    return {
        "edit": {"sprite": asdict(media), "plate": plate},
        "frames": frames,
        "positions": positions,
        "radius": result.radius * view.placement.zoom,
        "targets": targets,
        "misses": [round(abs(complex(*positions[k]) - complex(*at)), 1) for k, at in targets],
        "clear": not plate,
        "resolved": resolved,
        "warnings": result.warnings,
    }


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
